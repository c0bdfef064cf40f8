/* From a deck's sizes, depths and corners to the shape of its cells. */
#include "parts.h"

#include <stdlib.h>

/* Stands for a width of 0, which cannot be divided by. */
static const double FLAT_WIDTH = 1e-30;

static double cell_size(const struct deck *d, int32_t axis, const int32_t at[3]) {
    const int64_t cell = ((int64_t)at[2] * d->size[1] + at[1]) * d->size[0] + at[0];
    if (d->source->spacing != NULL) {
        return d->source->spacing[axis];
    }
    const double missing = d->present[DX + axis] ? (double)NAN : 1;
    return deck_value(d, (enum property)(DX + axis), cell,
                      deck_value(d, (enum property)(DXV + axis), at[axis], missing));
}

/* A cell with no size takes that of the cell above, or if it is inactive 0. Each layer's width is
 * that of its last cell. Clears *is_box if the others differ. */
static bool check_sizes(struct deck *d, const struct field *f, int32_t axis, bool *is_box) {
    double *given = d->source->spacing == NULL ? d->arrays[DX + axis] : NULL;
    double *widths = f->widths[axis];
    const int64_t plane = field_stride(f, 2);
    for (int32_t layer = 0; layer < f->size[axis]; layer++) {
        int32_t at[3] = {0, 0, 0};
        at[axis] = layer;
        widths[layer] = given == NULL ? cell_size(d, axis, at) : -1;
        if (given == NULL && !(widths[layer] >= 0)) {
            return TEXT_FAIL(d->root,
                             "D%cV is %g in layer %d; a cell size must be given, and not negative",
                             "XYZ"[axis], widths[layer], (int)layer + 1);
        }
    }
    for (int64_t cell = 0; given != NULL && cell < field_cells(f); cell++) {
        int32_t at[3];
        field_place(f, cell, at);
        double size = cell_size(d, axis, at);
        size = isnan(size) && cell >= plane ? given[cell - plane] : size;
        given[cell] = size = isnan(size) && deck_value(d, ACTNUM, cell, 1) == 0 ? 0 : size;
        if (!(size >= 0 && isfinite(size))) {
            return TEXT_FAIL(
                d->root,
                "D%c is %g in layer %d along its axis; a cell size must be given, and not negative",
                "XYZ"[axis], size, (int)at[axis] + 1);
        }
        *is_box = *is_box && (widths[at[axis]] < 0 || widths[at[axis]] == size);
        widths[at[axis]] = size;
    }
    if (d->source->spacing == NULL && !d->present[DX + axis] && !d->present[DXV + axis]) {
        text_remark(d->root, "a missing DX, DY or DZ counts as 1, unless --spacing says otherwise");
    }
    return true;
}

static double column_top(const struct deck *d, int64_t column) {
    return d->source->spacing != NULL ? 0 : deck_value(d, TOPS, column, deck_value(d, TOPS, 0, 0));
}

/* Each column is a stack of flat cells from its top down. */
static void stack_cells(const struct deck *d, const struct field *f,
                        const struct corner_grid *grid) {
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        int32_t at[3];
        field_place(f, cell, at);
        const double top = at[2] == 0
                               ? column_top(d, cell)
                               : *corner_depth(grid, (int32_t[3]){at[0], at[1], at[2] - 1}, 4);
        const double bottom = top + cell_size(d, 2, at);
        for (int32_t c = 0; c < 8; c++) {
            *corner_depth(grid, at, c) = c < 4 ? top : bottom;
        }
    }
}

/* A pillar runs from where the sizes of the top layer add up to, to where those of the last one do.
 * As in OPM Flow, it has the top of the column after it, and the height of the one before. */
static void raise_pillars(const struct deck *d, const struct corner_grid *grid) {
    const int32_t nx = d->size[0];
    const int32_t ny = d->size[1];
    const int64_t line = 6 * (nx + INT64_C(1));
    for (int64_t n = 0; n < 2 * (nx + INT64_C(1)) * (ny + 1); n++) {
        const int32_t i = (int32_t)(n / 2 % (nx + 1));
        const int32_t j = (int32_t)(n / 2 / (nx + 1));
        const int32_t at[3] = {i < nx ? i : nx - 1, j < ny ? j : ny - 1,
                               n % 2 == 0 ? 0 : d->size[2] - 1};
        double *end = grid->pillars + 3 * n;
        end[0] = i == 0 ? 0 : end[-6] + cell_size(d, 0, (int32_t[3]){i - 1, at[1], at[2]});
        end[1] = j == 0 ? 0 : end[1 - line] + cell_size(d, 1, (int32_t[3]){at[0], j - 1, at[2]});
        int32_t before[3] = {i - (i > 0), j - (j > 0), 0};
        const double top = *corner_depth(grid, before, 0);
        before[2] = d->size[2] - 1;
        end[2] = n % 2 == 0 ? *corner_depth(grid, at, 0)
                            : end[-1] + (*corner_depth(grid, before, 4) - top);
    }
}

static bool take_corners(struct deck *d, struct corner_grid *grid) {
    *grid = (struct corner_grid){
        {d->size[0], d->size[1], d->size[2]}, d->arrays[COORD], d->arrays[ZCORN]};
    d->arrays[COORD] = d->arrays[ZCORN] = NULL;
    bool is_whole = true;
    for (int64_t n = 0; n < 6 * (d->size[0] + INT64_C(1)) * (d->size[1] + 1); n++) {
        is_whole = is_whole && fabs(grid->pillars[n]) < 1e30;
    }
    for (int64_t n = 0; n < 8 * deck_cells(d); n++) {
        is_whole = is_whole && fabs(grid->depths[n]) < 1e30;
    }
    return is_whole ||
           TEXT_FAIL(d->root, "COORD or ZCORN has a value that is defaulted, or beyond 1e30");
}

/* From the unit of GRIDUNIT to that of the deck. */
static void convert_lengths(struct deck *d, struct field *f) {
    static const double metres[] = {1, 0.3048, 0.01, 1};
    static const enum property lengths[] = {DX, DY, DZ, TOPS, DXV, DYV, DZV, COORD, ZCORN};
    f->unit = (enum deck_unit)(d->unit >= 0        ? d->unit
                               : d->grid_unit >= 0 ? d->grid_unit
                                                   : UNIT_METRIC);
    const double factor = d->grid_unit < 0 ? 1 : metres[d->grid_unit] / metres[f->unit];
    for (size_t k = 0; factor != 1 && k < sizeof lengths / sizeof *lengths; k++) {
        double *values = d->arrays[lengths[k]];
        for (int64_t n = 0; values != NULL && n < deck_array_length(d, lengths[k]); n++) {
            values[n] *= factor;
        }
    }
}

static bool edits_connections(const struct deck *d) {
    bool edits = d->pinch.is_on || d->least_pores > 0 || d->present[MINPVV] || d->present[TRANX] ||
                 d->present[TRANY] || d->present[TRANZ];
    for (int32_t side = 0; side < 6; side++) {
        edits = edits || d->present[MULTX_MINUS + side];
    }
    for (int32_t kind = FAULT_FACTOR; kind <= NNC_FACTOR; kind++) {
        edits = edits || d->records[kind].count > 0;
    }
    return edits;
}

/* A layer that is pinched out holds no rock. */
static bool close_flat_layers(struct deck *d, const struct field *f, int32_t axis) {
    double *widths = f->widths[axis];
    bool has_flat = false;
    for (int32_t layer = 0; layer < f->size[axis]; layer++) {
        has_flat = has_flat || widths[layer] == 0;
        widths[layer] = widths[layer] > 0 ? widths[layer] : FLAT_WIDTH;
    }
    if (!has_flat) {
        return true;
    }
    if (!deck_make_array(d, d->root, ACTNUM)) {
        return false;
    }
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        d->arrays[ACTNUM][cell] *=
            widths[cell / field_stride(f, axis) % f->size[axis]] != FLAT_WIDTH;
    }
    text_remark(d->root, "layers with a D%c of 0 are closed", "XYZ"[axis]);
    return true;
}

static bool make_listing(struct deck *d, struct field *f, bool has_corners, bool is_box) {
    struct corner_grid grid = {0};
    if (has_corners && !take_corners(d, &grid)) {
        corners_free(&grid);
        return false;
    }
    if (!has_corners && corners_create(&grid, d->size)) {
        stack_cells(d, f, &grid);
        raise_pillars(d, &grid);
    }
    for (int32_t axis = 0; !is_box && axis < 3; axis++) {
        for (int32_t layer = 0; layer < f->size[axis]; layer++) {
            f->widths[axis][layer] = 0;
        }
    }
    f->listing = grid.pillars != NULL && grid.depths != NULL
                     ? listing_create(&grid, is_box ? NULL : f->widths)
                     : NULL;
    corners_free(&grid);
    if (f->listing == NULL) {
        return deck_lacks_memory(d);
    }
    f->listing->is_box = is_box;
    f->listing->pinches = d->pinch.is_on;
    return true;
}

bool deck_make_geometry(struct deck *d, struct field *f) {
    const bool has_corners = d->present[ZCORN] && d->source->spacing == NULL;
    bool is_box = !has_corners;
    *f = (struct field){.size = {d->size[0], d->size[1], d->size[2]}};
    convert_lengths(d, f);
    f->top = column_top(d, 0);
    for (int32_t axis = 0; axis < 3; axis++) {
        f->widths[axis] = text_allocate(d->root, f->size[axis], sizeof(double));
        if (f->widths[axis] == NULL || (!has_corners && !check_sizes(d, f, axis, &is_box))) {
            return false;
        }
    }
    for (int64_t column = 0; is_box && column < field_stride(f, 2); column++) {
        is_box = column_top(d, column) == f->top;
    }
    bool made = (is_box && !edits_connections(d)) || make_listing(d, f, has_corners, is_box);
    for (int32_t axis = 0; made && is_box && axis < 3; axis++) {
        made = close_flat_layers(d, f, axis);
    }
    return made;
}
