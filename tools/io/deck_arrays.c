#include "deck_parts.h"

#include <inttypes.h>
#include <math.h>

static int64_t box_cells(struct box b) {
    return (int64_t)(b.high[0] - b.low[0]) * (b.high[1] - b.low[1]) * (b.high[2] - b.low[2]);
}

/* The grid's number for cell n of the box. */
static int64_t cell_of(const struct deck *d, struct box b, int64_t n) {
    const int64_t nx = b.high[0] - b.low[0];
    const int64_t ny = b.high[1] - b.low[1];
    return nx == d->size[0] && ny == d->size[1]
               ? n + b.low[2] * nx * ny
               : ((b.low[2] + n / nx / ny) * d->size[1] + b.low[1] + n / nx % ny) * d->size[0] +
                     b.low[0] + n % nx;
}

static int64_t array_length(const struct deck *d, enum property property) {
    const int64_t cells = (int64_t)d->size[0] * d->size[1] * d->size[2];
    return property < COORD    ? cells
           : property == COORD ? 6 * (d->size[0] + INT64_C(1)) * (d->size[1] + INT64_C(1))
           : property == ZCORN ? 8 * cells
                               : d->size[property - DXV];
}

static bool need_size(const struct deck *d, struct text *t, const char *keyword) {
    return d->size[0] > 0 || TEXT_FAIL(t,
                                       "%s needs the grid's size, by DIMENS or SPECGRID, before "
                                       "it; if this file is part of a deck, give the deck",
                                       keyword);
}

static bool make_array(struct deck *d, struct text *t, enum property property) {
    struct array *a = &d->arrays[property];
    d->present[property] = true;
    if (d->checking || a->values != NULL) {
        return true;
    }
    a->values = text_allocate(t, array_length(d, property), sizeof *a->values);
    a->given = text_allocate(t, array_length(d, property), sizeof *a->given);
    return a->values != NULL && a->given != NULL;
}

/* Six items, counted from 1 with both ends included. A defaulted one stays as it is. */
static bool change_box(const struct deck *d, struct text *t, const char *keyword,
                       const struct item items[6], struct box *box) {
    for (int32_t k = 0; k < 6; k++) {
        double value = 0;
        if (items[k].start == items[k].end) {
            continue;
        }
        if (!item_number(t, items[k], keyword, &value)) {
            return false;
        }
        const int32_t cells = d->size[k / 2];
        if (value < 1 || value > cells || value != floor(value)) {
            return TEXT_FAIL(t, "%s names cell %g along %c, where the grid has 1 to %" PRId32,
                             keyword, value, "xyz"[k / 2], d -> size[k / 2]);
        }
        *(k % 2 == 0 ? &box->low[k / 2] : &box->high[k / 2]) = (int32_t)value - (k % 2 == 0);
    }
    return (box->low[0] < box->high[0] && box->low[1] < box->high[1] &&
            box->low[2] < box->high[2]) ||
           TEXT_FAIL(t, "a box of %s ends before it starts", keyword);
}

bool deck_read_box(struct deck *d, struct text *t) {
    struct item items[6];
    int64_t length = 0;
    return need_size(d, t, "BOX") && deck_record(t, "BOX", 6, items, &length) &&
           change_box(d, t, "BOX", items, &d->box);
}

void deck_fill_down(const struct deck *d, int32_t axis) {
    const struct array a = d->arrays[DX + axis];
    const int64_t layer = (int64_t)d->size[0] * d->size[1];
    for (int64_t cell = layer;
         a.values != NULL && !d->present[DXV + axis] && cell < layer * d->size[2]; cell++) {
        a.values[cell] = a.given[cell] ? a.values[cell] : a.values[cell - layer];
        a.given[cell] = a.given[cell] || a.given[cell - layer];
    }
}

bool deck_read_array(struct deck *d, struct text *t, const char *keyword, enum property property) {
    if (!need_size(d, t, keyword) || !make_array(d, t, property)) {
        return false;
    }
    const struct array a = d->arrays[property];
    const int64_t wanted = property < COORD ? box_cells(d->box) : array_length(d, property);
    int64_t count = 0;
    struct item item;
    enum item_result result = ITEM;
    for (; count <= wanted && (result = deck_item(t, false, &item)) == ITEM; count += item.copies) {
        double value = 0;
        if (item.start == item.end) {
            continue;
        }
        if (!item_number(t, item, keyword, &value)) {
            return false;
        }
        for (int64_t n = count; !d->checking && n < count + item.copies && n < wanted; n++) {
            const int64_t place = property < COORD ? cell_of(d, d->box, n) : n;
            a.values[place] = value;
            a.given[place] = true;
        }
    }
    /* Sizes and depths need only the top layer. */
    const int64_t layer =
        (int64_t)(d->box.high[0] - d->box.low[0]) * (d->box.high[1] - d->box.low[1]);
    const bool enough = count == wanted || ((property <= DZ || property == TOPS) &&
                                            count < wanted && count > 0 && count % layer == 0);
    if (property <= DZ && count < wanted) {
        deck_fill_down(d, (int32_t)property - DX);
    }
    if (!enough) {
        return TEXT_FAIL(t, "%s needs %" PRId64 " values, but has %s %" PRId64, keyword, wanted,
                         count < wanted ? "only" : "at least", count);
    }
    return result == END_OF_RECORD ||
           TEXT_FAIL(t, "the file ends before the / that closes %s; was it cut short?", keyword);
}

static double operate(enum operation operation, double old, double operand) {
    switch (operation) {
    case MULTIPLY:
        return old * operand;
    case ADD:
        return old + operand;
    case MINVALUE:
        return fmax(old, operand);
    case MAXVALUE:
        return fmin(old, operand);
    default:
        return operand;
    }
}

static void apply(struct deck *d, enum operation operation, struct box box, enum property target,
                  enum property source, double operand) {
    const struct array to = d->arrays[target];
    const struct array from = d->arrays[source];
    const bool defaults_to_one = source == NTG || source == ACTNUM;
    for (int64_t n = 0; n < box_cells(box); n++) {
        const int64_t cell = cell_of(d, box, n);
        const double old = !from.given[cell] && defaults_to_one ? 1 : from.values[cell];
        to.given[cell] = operation == EQUALS || from.given[cell] || defaults_to_one;
        to.values[cell] = operate(operation, old, operation == COPY ? old : operand);
    }
}

/* One record: an array, a number or a second array, and a box. */
static bool read_operation(struct deck *d, struct text *t, const char *keyword,
                           enum operation operation, const struct item items[8], struct box *box) {
    const struct item name = items[operation == COPY];
    const int32_t target = item_among(name, PROPERTY_NAMES);
    const int32_t source = item_among(items[0], PROPERTY_NAMES);
    double operand = 0;
    if (!change_box(d, t, keyword, items + 2, box) ||
        (operation != COPY && !item_number(t, items[1], keyword, &operand))) {
        return false;
    }
    if (target < 0 || target >= COORD) {
        deck_remark_if_unapplied(d, name);
        return true;
    }
    if (operation != EQUALS && (source < 0 || source >= COORD ||
                                !(d->present[source] || source == NTG || source == ACTNUM))) {
        return TEXT_FAIL(t, "%s needs %.*s, which is not given before it, or is not read", keyword,
                         (int)fmin((double)(items[0].end - items[0].start), 40), items[0].start);
    }
    if (!make_array(d, t, (enum property)target) || !make_array(d, t, (enum property)source)) {
        return false;
    }
    if (!d->checking) {
        apply(d, operation, *box, (enum property)target, (enum property)source, operand);
    }
    return true;
}

/* A record's box starts as that of the record before. */
bool deck_read_operations(struct deck *d, struct text *t, const char *keyword,
                          enum operation operation) {
    struct box box = d->box;
    struct item items[8];
    int64_t length = 0;
    bool read = need_size(d, t, keyword);
    while (read && (read = deck_record(t, keyword, 8, items, &length)) && length > 0) {
        read =
            length <= 8
                ? read_operation(d, t, keyword, operation, items, &box)
                : TEXT_FAIL(t, "a record of %s has more than 8 items; each ends with a /", keyword);
    }
    return read;
}
