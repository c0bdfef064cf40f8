/* The keywords that are lists of records, and those that are one setting. */
#include "parts.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ITEMS = 8 };

static bool number_or(struct text *t, struct item item, const char *keyword, double otherwise,
                      double *value) {
    *value = otherwise;
    return item_is_default(item) || item_number(t, item, keyword, value);
}

static bool read_factor(struct text *t, struct item item, const char *keyword, double otherwise,
                        double *value) {
    return number_or(t, item, keyword, otherwise, value) &&
           (*value >= 0 || TEXT_FAIL(t, "%s has %g, where it needs a number that is not negative",
                                     keyword, *value));
}

static bool read_fault(const struct deck *d, struct text *t, const char *keyword,
                       const struct item *items, struct record *r) {
    const int32_t face =
        item_among(items[7], "X- X Y- Y Z- Z I- I J- J K- K X- X+ Y- Y+ Z- Z+ I- I+ J- J+ K- K+ ");
    r->box = (struct box){{0, 0, 0}, {d->size[0], d->size[1], d->size[2]}};
    r->side = face % 6;
    return deck_change_box(d, t, keyword, items + 1, &r->box) &&
           (face >= 0 || TEXT_FAIL(t, "%s needs a face such as X or Y-, not '%s'", keyword,
                                   item_word(items[7]).text));
}

static bool read_region_factor(const struct deck *d, struct text *t, const char *keyword,
                               const struct item *items, struct record *r) {
    const struct records *earlier = &d->records[REGION_FACTOR];
    const int32_t axes =
        item_is_default(items[3]) ? 6 : item_among(items[3], "X Y XY Z XZ YZ XYZ ");
    const int32_t kinds =
        item_is_default(items[4]) ? 0 : item_among(items[4], "ALL NOAQUNNC NNC NONNC ");
    r->axes = (uint32_t)(axes + 1);
    r->skips[0] = kinds == 2;
    r->skips[1] = kinds == 3;
    for (int32_t k = 0; k < 2; k++) {
        double region = 0;
        if (!number_or(t, items[k], keyword, -1, &region)) {
            return false;
        }
        r->pair[k] = region < 0 ? -1 : (int32_t)fmin(region, INT32_MAX);
    }
    if (axes < 0 || kinds < 0) {
        return TEXT_FAIL(t, "%s needs directions such as XYZ, and then ALL, NNC or NONNC, not '%s'",
                         keyword, item_word(items[axes < 0 ? 3 : 4]).text);
    }
    const bool read = read_factor(t, items[2], keyword, -1, &r->value) &&
                      deck_regions(d, t, keyword, items[5], &r->regions);
    r->regions = item_is_default(items[5]) && earlier->count > 0
                     ? earlier->record[earlier->count - 1].regions
                     : r->regions;
    return read;
}

static bool read_pair(const struct deck *d, struct text *t, const char *keyword,
                      const struct item *items, struct record *r) {
    for (const struct item *at = items; at <= items + 3; at += 3) {
        const struct item twice[6] = {at[0], at[0], at[1], at[1], at[2], at[2]};
        struct box box = {{0, 0, 0}, {1, 1, 1}};
        if (item_is_default(at[0]) || item_is_default(at[1]) || item_is_default(at[2])) {
            return TEXT_FAIL(t, "%s needs i, j and k of two cells", keyword);
        }
        if (!deck_change_box(d, t, keyword, twice, &box)) {
            return false;
        }
        r->pair[at > items] = (int32_t)box_cell(d->size, box, 0);
    }
    return true;
}

static bool read_path(struct text *t, struct item item, struct record *r) {
    r->path = text_allocate(t, item.end - item.start, 1);
    if (r->path != NULL) {
        memcpy(r->path, item.start, (size_t)(item.end - item.start));
    }
    return r->path != NULL;
}

static bool read_record(const struct deck *d, struct text *t, const char *keyword,
                        enum record_kind kind, const struct item *items, struct record *r) {
    *r = (struct record){.name = item_word(items[0])};
    switch (kind) {
    case FAULT:
        return read_fault(d, t, keyword, items, r);
    case FAULT_FACTOR:
        return read_factor(t, items[1], keyword, 1, &r->value);
    case REGION_FACTOR:
        return read_region_factor(d, t, keyword, items, r);
    case PATH_ALIAS:
        return read_path(t, items[1], r);
    default:
        return read_pair(d, t, keyword, items, r) &&
               read_factor(t, items[6], keyword, kind == NNC_FACTOR, &r->value);
    }
}

static bool make_room(struct text *t, struct records *list) {
    if (list->count < list->capacity) {
        return true;
    }
    struct record *larger = text_allocate(t, 2 * (int64_t)list->capacity + 16, sizeof *larger);
    if (larger != NULL && list->count > 0) {
        memcpy(larger, list->record, (size_t)list->count * sizeof *larger);
    }
    if (larger != NULL) {
        free(list->record);
        list->record = larger;
        list->capacity = 2 * list->capacity + 16;
    }
    return larger != NULL;
}

bool deck_read_records(struct deck *d, struct text *t, const char *keyword, enum record_kind kind) {
    struct records *list = &d->records[kind];
    const bool stores = d->pass == PASS_ROCK || kind == PATH_ALIAS;
    struct item items[MOST_ITEMS];
    int64_t length = 0;
    bool read = kind == PATH_ALIAS || deck_need_size(d, t, keyword);
    while (read && (read = deck_record(t, keyword, MOST_ITEMS, items, &length)) && length > 0) {
        struct record r;
        read = deck_spend(d, t, sizeof r / 4.0) && make_room(t, list) &&
               read_record(d, t, keyword, kind, items, &r);
        if (read && stores) {
            list->record[list->count++] = r;
        }
    }
    return read;
}

static bool read_pinch(struct deck *d, struct text *t, const struct item *items) {
    d->pinch.is_on = true;
    d->pinch.keeps_gaps = item_among(items[1], "NOGAP ") == 0;
    d->pinch.takes_least_multiplier = item_among(items[4], "ALL ") == 0;
    if (!item_is_default(items[2]) || item_among(items[3], "ALL ") == 0) {
        text_remark(d->root, "PINCH is applied as if its items 3 and 4 were defaulted");
        deck_leave_out(d, item_of("PINCH"));
    }
    return read_factor(t, items[0], "PINCH", 0.001, &d->pinch.thickness);
}

bool deck_read_setting(struct deck *d, struct text *t, const char *keyword, int32_t setting) {
    enum { PINCH, MINPV, MINPORV, GRIDUNIT };
    struct item items[MOST_ITEMS];
    int64_t length = 0;
    double regions = 0;
    if (!deck_record(t, keyword, MOST_ITEMS, items, &length)) {
        return false;
    }
    switch (setting) {
    case PINCH:
        return read_pinch(d, t, items);
    case MINPV:
    case MINPORV:
        return read_factor(t, items[0], keyword, 1e-6, &d->least_pores);
    case GRIDUNIT:
        d->grid_unit = item_among(items[0], "METRES FEET CM ");
        return true;
    default:
        if (!number_or(t, items[1], keyword, 0, &regions)) {
            return false;
        }
        d->regions = regions > 0 ? MULTNUM : FLUXNUM;
        return true;
    }
}
