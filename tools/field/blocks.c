#include "blocks.h"

#include "neighbours.h"

#include <stdlib.h>

/* The summed conductances through the high side of a block. */
struct side {
    double fine, fine_rock, coarse_rock;
};

static int32_t block_of(const struct field *fine, const int32_t block[3],
                        const struct field *coarse, int32_t cell) {
    int32_t at[3];
    field_place(fine, cell, at);
    return (at[2] / block[2] * coarse->size[1] + at[1] / block[1]) * coarse->size[0] +
           at[0] / block[0];
}

/* The fine multipliers add a resistance to the side, and the coarse one adds the same. */
static double side_multiplier(struct side s) {
    if (s.fine == s.fine_rock || s.fine == 0) {
        return s.fine == s.fine_rock;
    }
    const double resistance = 1 + s.coarse_rock * (1 / s.fine - 1 / s.fine_rock);
    return s.fine < s.fine_rock || resistance * s.fine > s.fine_rock ? 1 / resistance
                                                                     : s.fine / s.fine_rock;
}

static bool carry_over(const struct field *fine, const int32_t block[3], struct field *coarse,
                       struct side *sides) {
    struct listing *l = coarse->listing;
    const int32_t touching = l->count;
    for (int32_t k = 0; k < fine->listing->count; k++) {
        const struct connection *c = &fine->listing->connections[k];
        const int32_t low = block_of(fine, block, coarse, c->cell[0]);
        const int32_t high = block_of(fine, block, coarse, c->cell[1]);
        const double rock = conductance_of_rock(fine, c);
        int32_t at[2][3];
        field_place(coarse, low, at[0]);
        field_place(coarse, high, at[1]);
        if (c->axis != NO_AXIS && at[0][c->axis] != at[1][c->axis]) {
            sides[3 * low + c->axis].fine += c->multiplier * rock;
            sides[3 * low + c->axis].fine_rock += rock;
        }
        const bool adds = low != high && connection_conductance(fine, c) > c->multiplier * rock &&
                          c->addition > 0;
        if (adds && !listing_add(l, (struct connection){
                                        {low, high}, NO_AXIS, false, {0, 0}, 1, c->addition})) {
            return false;
        }
    }
    for (int32_t k = 0; k < touching; k++) {
        const struct connection *c = &l->connections[k];
        sides[3 * c->cell[0] + c->axis].coarse_rock += conductance_of_rock(coarse, c);
    }
    for (int32_t k = 0; k < touching; k++) {
        struct connection *c = &l->connections[k];
        c->multiplier = side_multiplier(sides[3 * c->cell[0] + c->axis]);
    }
    return true;
}

bool connect_blocks(const struct field *fine, const int32_t block[3], struct field *coarse) {
    struct corner_grid grid;
    if (!corners_coarsen(&fine->listing->grid, block, &grid)) {
        corners_free(&grid);
        return false;
    }
    struct listing *l = coarse->listing = listing_create(&grid, NULL);
    bool done = l != NULL;
    for (int64_t cell = 0; done && cell < field_cells(coarse); cell++) {
        done =
            (l->volume[cell] > 0 && coarse->porosity[cell] > 0) || field_close_cell(coarse, cell);
    }
    struct side *sides = done ? calloc((size_t)field_cells(coarse), 3 * sizeof *sides) : NULL;
    if (sides == NULL) {
        return false;
    }
    l->is_box = fine->listing->is_box;
    l->pinches = fine->listing->pinches;
    done = listing_connect(l, NULL) == CONNECTED && carry_over(fine, block, coarse, sides) &&
           listing_index(l);
    free(sides);
    return done;
}
