/* The keywords that fill and change arrays. */
#include "parts.h"

#include <inttypes.h>

int32_t property_named(struct item name) {
    static const enum property aliased[] = {PERMX, PERMY,       MULTX, MULTX_MINUS,
                                            MULTY, MULTY_MINUS, TRANX, TRANY};
    const int32_t alias =
        item_among(name, "PERMR PERMTHT MULTR MULTR- MULTTHT MULTTHT- TRANR TRANTHT ");
    return alias >= 0 ? (int32_t)aliased[alias] : item_among(name, PROPERTY_NAMES);
}

static bool defaults_to_one(enum property property) {
    return property >= ACTNUM && property <= OPERNUM;
}

static bool is_computed(enum property property) {
    return property >= PORV && property <= TRANZ;
}

static bool is_stored_now(const struct deck *d, enum property property) {
    return d->pass == (property == PORV        ? PASS_PORE_VOLUMES
                       : is_computed(property) ? PASS_TRANSMISSIBILITIES
                                               : PASS_ROCK);
}

int64_t deck_array_length(const struct deck *d, enum property property) {
    return property < COORD    ? deck_cells(d)
           : property == COORD ? 6 * (d->size[0] + INT64_C(1)) * (d->size[1] + INT64_C(1))
           : property == ZCORN ? 8 * deck_cells(d)
                               : d->size[property - DXV];
}

bool deck_need_size(const struct deck *d, struct text *t, const char *keyword) {
    return d->size[0] > 0 || TEXT_FAIL(t,
                                       "%s needs the grid's size, by DIMENS or SPECGRID, before "
                                       "it; if this file is part of a deck, give the deck",
                                       keyword);
}

bool deck_make_array(struct deck *d, struct text *t, enum property property) {
    const int64_t length = d->arrays[property] == NULL ? deck_array_length(d, property) : 0;
    if (length > 0) {
        d->arrays[property] = text_allocate(t, length, sizeof(double));
    }
    for (int64_t n = 0; d->arrays[property] != NULL && n < length; n++) {
        d->arrays[property][n] = defaults_to_one(property) ? 1 : (double)NAN;
    }
    return d->arrays[property] != NULL;
}

/* Gives the array if this pass stores it, and otherwise NULL. */
static bool open_array(struct deck *d, struct text *t, enum property property, double **values) {
    d->present[property] = true;
    const bool opened = !is_stored_now(d, property) || deck_make_array(d, t, property);
    *values = is_stored_now(d, property) ? d->arrays[property] : NULL;
    return opened;
}

bool deck_change_box(const struct deck *d, struct text *t, const char *keyword,
                     const struct item items[6], struct box *box) {
    struct box given = {{0, 0, 0}, {d->size[0], d->size[1], d->size[2]}};
    for (int32_t k = 0; k < 6; k++) {
        double value = 0;
        if (item_is_default(items[k])) {
            continue;
        }
        if (!item_number(t, items[k], keyword, &value)) {
            return false;
        }
        const int32_t cells = d->size[k / 2];
        if (value < 1 || value > cells || value != floor(value)) {
            return TEXT_FAIL(t, "%s names cell %g along %c, where the grid has 1 to %" PRId32,
                             keyword, value, "xyz"[k / 2], cells);
        }
        *(k % 2 == 0 ? &given.low[k / 2] : &given.high[k / 2]) = (int32_t)value - (k % 2 == 0);
        *box = given;
    }
    return (box->low[0] < box->high[0] && box->low[1] < box->high[1] &&
            box->low[2] < box->high[2]) ||
           TEXT_FAIL(t, "a box of %s ends before it starts", keyword);
}

/* A cell with no size takes that of the cell above, and one with no permeability or porosity that
 * of the top layer. */
static void fill_down(const struct deck *d, enum property property) {
    double *values = d->arrays[property];
    const int64_t layer = (int64_t)d->size[0] * d->size[1];
    const bool has_vector = property <= DZ && d->present[DXV + property];
    for (int64_t cell = layer; !has_vector && cell < deck_cells(d); cell++) {
        values[cell] = !isnan(values[cell]) ? values[cell]
                                            : values[property <= DZ ? cell - layer : cell % layer];
    }
}

bool deck_read_array(struct deck *d, struct text *t, const char *keyword, enum property property) {
    double *values = NULL;
    if (!deck_need_size(d, t, keyword) || !open_array(d, t, property, &values)) {
        return false;
    }
    const int64_t wanted = property < COORD ? box_cells(d->box) : deck_array_length(d, property);
    const bool fills_down = property <= PORO && (property <= DZ || d->box.low[2] == 0);
    const bool multiplies = d->section == IN_EDIT && property >= MULTX_MINUS && property <= MULTZ;
    int64_t count = 0;
    bool has_gaps = wanted < deck_cells(d);
    struct item item;
    enum item_result result = ITEM;
    for (; count <= wanted && (result = deck_item(t, false, &item)) == ITEM; count += item.copies) {
        double value = 0;
        if (item_is_default(item)) {
            has_gaps = true;
            continue;
        }
        if (!item_number(t, item, keyword, &value)) {
            return false;
        }
        for (int64_t n = count; values != NULL && n < count + item.copies && n < wanted; n++) {
            double *place = &values[property < COORD ? box_cell(d->size, d->box, n) : n];
            *place = multiplies ? *place * value : value;
        }
    }
    /* Sizes and depths need only the top layer. */
    const int64_t layer =
        (int64_t)(d->box.high[0] - d->box.low[0]) * (d->box.high[1] - d->box.low[1]);
    const bool is_short =
        (property <= DZ || property == TOPS) && count < wanted && count > 0 && count % layer == 0;
    if (count != wanted && !is_short) {
        return TEXT_FAIL(t, "%s needs %" PRId64 " values, but has %s %" PRId64, keyword, wanted,
                         count < wanted ? "only" : "at least", count);
    }
    const bool fills = fills_down && (is_short || (has_gaps && property > DZ));
    if (values != NULL && fills) {
        fill_down(d, property);
    }
    return (result == END_OF_RECORD ||
            TEXT_FAIL(t, "the file ends before the / that closes %s; was it cut short?",
                      keyword)) &&
           deck_spend(d, t, (double)wanted + (fills ? (double)deck_cells(d) / 8 : 0));
}

/* What one record does, to the cells of a box that lie in a region. */
struct change {
    enum operation operation;
    double operand;
    struct box box;
    bool in_region;
    enum property regions;
    double region;
};

static double operate(enum operation operation, double old, double operand) {
    switch (operation) {
    case MULTIPLY:
        return old * operand;
    case ADD:
        return old + operand;
    case MINVALUE:
        return old < operand ? operand : old;
    case MAXVALUE:
        return old > operand ? operand : old;
    case COPY:
        return old;
    default:
        return operand;
    }
}

static void apply(const struct deck *d, const struct change *c, enum property source,
                  double *values) {
    const double missing = defaults_to_one(source) ? 1 : (double)NAN;
    for (int64_t n = 0; n < box_cells(c->box); n++) {
        const int64_t cell = box_cell(d->size, c->box, n);
        if (!c->in_region || deck_value(d, c->regions, cell, 1) == c->region) {
            values[cell] = operate(c->operation, deck_value(d, source, cell, missing), c->operand);
        }
    }
}

bool deck_regions(const struct deck *d, struct text *t, const char *keyword, struct item letter,
                  enum property *regions) {
    const int32_t place = item_among(letter, "M F O ");
    const enum property other = d->regions == MULTNUM ? FLUXNUM : MULTNUM;
    *regions = place >= 0                                     ? (enum property)(MULTNUM + place)
               : d->present[d->regions] || !d->present[other] ? d->regions
                                                              : other;
    return place >= 0 || item_is_default(letter) ||
           TEXT_FAIL(t, "%s names its regions by M, F or O, not '%s'", keyword,
                     item_word(letter).text);
}

/* One record: an array, a number or a second array, and a box or a region. */
static bool read_operation(struct deck *d, struct text *t, const char *keyword,
                           const struct item items[8], struct change *c) {
    const struct item name = items[c->operation == COPY];
    const int32_t target = property_named(name);
    const int32_t source = property_named(items[0]);
    const bool has_place = c->in_region ? item_number(t, items[2], keyword, &c->region) &&
                                              deck_regions(d, t, keyword, items[3], &c->regions)
                                        : deck_change_box(d, t, keyword, items + 2, &c->box);
    if (!has_place || (c->operation != COPY && !item_number(t, items[1], keyword, &c->operand))) {
        return false;
    }
    if (target < 0 || target >= COORD) {
        if (target >= COORD || word_kind(name) == WORD_CHANGES_FLOW) {
            deck_leave_out(d, name);
        } else if (word_kind(name) == WORD_UNKNOWN) {
            text_remark(d->root, "the array %s is not known, and is passed over",
                        item_word(name).text);
        }
        return true;
    }
    const bool has_source =
        source >= 0 && source < COORD &&
        (is_computed((enum property)source)
             ? is_computed((enum property)target) && (source == PORV) == (target == PORV)
             : d->present[source] || defaults_to_one((enum property)source));
    if (c->operation != EQUALS && !has_source) {
        return TEXT_FAIL(t, "%s needs %s, which is not given before it, or is not read", keyword,
                         item_word(items[0]).text);
    }
    double *values = NULL;
    d->present[source] = d->present[source] || is_computed((enum property)source);
    if (!open_array(d, t, (enum property)target, &values) ||
        !deck_spend(d, t, (double)box_cells(c->box) / (c->in_region ? 8 : 1))) {
        return false;
    }
    if (values != NULL) {
        apply(d, c, (enum property)source, values);
    }
    return true;
}

/* A record with no box has that of the record before. */
bool deck_read_operations(struct deck *d, struct text *t, const char *keyword,
                          enum operation operation) {
    const struct box grid = {{0, 0, 0}, {d->size[0], d->size[1], d->size[2]}};
    const bool in_region = operation >= EQUALREG;
    struct change c = {.operation = in_region ? (enum operation)(operation - EQUALREG) : operation,
                       .box = in_region ? grid : d->box,
                       .in_region = in_region};
    struct item items[8];
    int64_t length = 0;
    bool read = deck_need_size(d, t, keyword);
    while (read && (read = deck_record(t, keyword, 8, items, &length)) && length > 0) {
        read =
            length <= 8
                ? read_operation(d, t, keyword, items, &c)
                : TEXT_FAIL(t, "a record of %s has more than 8 items; each ends with a /", keyword);
    }
    return read;
}
