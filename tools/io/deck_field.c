/* From a deck's arrays to a box of cells. */
#include "deck_parts.h"

#include <inttypes.h>
#include <math.h>

/* Sizes that agree as far as single precision prints them are one. */
static const double SAME_SIZE = 1e-5;

/* Stands for a width of 0, which cannot be divided by. */
static const double FLAT_WIDTH = 1e-30;

static double value_or(const struct deck *d, enum property property, int64_t cell,
                       double otherwise) {
    const struct array a = d->arrays[property];
    return a.values != NULL && a.given[cell] ? a.values[cell] : otherwise;
}

static bool is_active(const struct deck *d, int64_t cell) {
    return value_or(d, ACTNUM, cell, 1) != 0;
}

/* The mean over the cell's four edges along the axis: in depth along z, and otherwise in plan. */
static double corner_point_size(const struct deck *d, int32_t axis, const int64_t at[3]) {
    const int64_t nx = d->size[0];
    const int64_t ny = d->size[1];
    double sum[2] = {0, 0};
    for (int32_t corner = 0; corner < 8; corner++) {
        const int64_t i = corner & 1;
        const int64_t j = corner >> 1 & 1;
        const int64_t k = corner >> 2;
        const double sign = corner >> axis & 1 ? 0.25 : -0.25;
        const double z =
            d->arrays[ZCORN]
                .values[((2 * at[2] + k) * 2 * ny + 2 * at[1] + j) * 2 * nx + 2 * at[0] + i];
        const double *pillar = d->arrays[COORD].values + 6 * ((at[1] + j) * (nx + 1) + at[0] + i);
        const double down = pillar[5] != pillar[2] ? (z - pillar[2]) / (pillar[5] - pillar[2]) : 0;
        sum[0] += sign * (axis == 2 ? z : pillar[0] + down * (pillar[3] - pillar[0]));
        sum[1] += sign * (axis == 2 ? 0 : pillar[1] + down * (pillar[4] - pillar[1]));
    }
    return hypot(sum[0], sum[1]);
}

static double cell_size(const struct deck *d, int32_t axis, const int64_t at[3], int64_t cell) {
    if (d->present[ZCORN]) {
        return corner_point_size(d, axis, at);
    }
    const double missing = d->present[DX + axis] ? NAN : 1;
    return value_or(d, (enum property)(DX + axis), cell,
                    value_or(d, (enum property)(DXV + axis), at[axis], missing));
}

/* The mean over the layer's active cells, or over all if none is. */
static double layer_width(const struct deck *d, const struct field *f, int32_t axis, int32_t layer,
                          bool *uneven) {
    const int32_t second = (axis + 1) % 3;
    const int32_t third = (axis + 2) % 3;
    struct {
        double sum, count, least, most;
    } of[2] = {{0, 0, HUGE_VAL, 0}, {0, 0, HUGE_VAL, 0}};
    int64_t at[3] = {layer, layer, layer};
    for (at[third] = 0; at[third] < f->size[third]; at[third]++) {
        for (at[second] = 0; at[second] < f->size[second]; at[second]++) {
            const int64_t cell = (at[2] * f->size[1] + at[1]) * f->size[0] + at[0];
            const double size = cell_size(d, axis, at, cell);
            const int32_t kind = is_active(d, cell);
            of[kind].sum += size;
            of[kind].count++;
            of[kind].least = fmin(of[kind].least, size);
            of[kind].most = fmax(of[kind].most, size);
        }
    }
    const int32_t kind = of[1].count > 0;
    *uneven = *uneven || of[kind].least < of[kind].most * (1 - SAME_SIZE);
    return of[kind].least == of[kind].most || of[kind].least < 0 ? of[kind].least
                                                                 : of[kind].sum / of[kind].count;
}

static bool make_widths(struct deck *d, struct field *f, int32_t axis) {
    const char letter = "XYZ"[axis];
    deck_fill_down(d, axis);
    double *widths = f->widths[axis] = text_allocate(d->root, f->size[axis], sizeof *widths);
    bool uneven = false;
    for (int32_t layer = 0; widths != NULL && layer < f->size[axis]; layer++) {
        widths[layer] = layer_width(d, f, axis, layer, &uneven);
        if (!(widths[layer] >= 0 && isfinite(widths[layer]))) {
            return TEXT_FAIL(d->root,
                             "D%c is %g in layer %" PRId32
                             " along its axis; a cell size must be given, and not negative",
                             letter, widths[layer], layer + 1);
        }
    }
    if (d->present[ZCORN]) {
        text_remark(d->root,
                    "the corner points of COORD and ZCORN count as boxes of their mean sizes");
    } else if (uneven) {
        text_remark(d->root, "D%c varies across its own axis, and each layer takes its mean",
                    letter);
    } else if (!d->present[DX + axis] && !d->present[DXV + axis]) {
        text_remark(d->root, "a missing DX, DY or DZ counts as 1, unless --spacing says otherwise");
    }
    return widths != NULL;
}

static bool make_permeabilities(struct deck *d, struct field *f, int32_t axis) {
    const char letter = "XYZ"[axis];
    const enum property source = d->present[PERMX + axis] ? (enum property)(PERMX + axis) : PERMX;
    if (!d->present[PERMX + axis]) {
        text_remark(d->root, "there is no PERM%c, so PERMX stands for it", letter);
    }
    double *k = f->along[axis].values = text_allocate(d->root, field_cells(f), sizeof *k);
    for (int64_t cell = 0; k != NULL && cell < field_cells(f); cell++) {
        const double net = axis < 2 ? value_or(d, NTG, cell, 1) : 1;
        k[cell] = is_active(d, cell) ? value_or(d, source, cell, NAN) * net : 0;
        if (!(k[cell] >= 0 && isfinite(k[cell]))) {
            return TEXT_FAIL(d->root,
                             "PERM%c%s is %s in the active cell (%" PRId64 ", %" PRId64 ", %" PRId64
                             ")",
                             letter, net != 1 ? " times NTG" : "",
                             isnan(k[cell]) ? "not given"
                             : k[cell] < 0  ? "negative"
                                            : "too large",
                             cell % f->size[0] + 1, cell / f->size[0] % f->size[1] + 1,
                             cell / field_stride(f, 2) + 1);
        }
    }
    return k != NULL;
}

/* A layer that is pinched out holds no rock, and without PINCH nothing crosses it. */
static void close_flat_layers(struct deck *d, struct field *f, int32_t axis) {
    double *widths = f->widths[axis];
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        for (int32_t k = 0; k < 3 && widths[cell / field_stride(f, axis) % f->size[axis]] == 0;
             k++) {
            ((double *)f->along[k].values)[cell] = 0;
        }
    }
    for (int32_t layer = 0; layer < f->size[axis]; layer++) {
        widths[layer] = widths[layer] > 0 ? widths[layer] : FLAT_WIDTH;
    }
    text_remark(d->root, "layers with a D%c of 0 are closed", "XYZ"[axis]);
}

static void remark_on_the_rest(struct deck *d, const struct field *f) {
    bool dips = false;
    bool poreless = false;
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        const double top = value_or(d, TOPS, 0, 0);
        dips = dips || (cell < field_stride(f, 2) && value_or(d, TOPS, cell, top) != top);
        poreless =
            poreless || (value_or(d, PORO, cell, 1) == 0 && field_coefficient(f, 0, cell) > 0);
    }
    if (dips && !d->present[ZCORN]) {
        text_remark(d->root, "the dip of TOPS is not applied");
    }
    if (poreless) {
        text_remark(d->root, "cells whose PORO is 0 stay active");
    }
}

bool deck_make_field(struct deck *d, struct field *f) {
    *f = (struct field){.size = {d->size[0], d->size[1], d->size[2]}};
    for (int32_t axis = 0; axis < 3; axis++) {
        if (!make_widths(d, f, axis) || !make_permeabilities(d, f, axis)) {
            return false;
        }
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        for (int32_t layer = 0; layer < f->size[axis]; layer++) {
            if (f->widths[axis][layer] == 0) {
                close_flat_layers(d, f, axis);
            }
        }
    }
    remark_on_the_rest(d, f);
    return true;
}
