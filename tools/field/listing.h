/* The connections of a field whose cells are not plain boxes, or whose flow a deck has edited. */
#ifndef FIELD_LISTING_H
#define FIELD_LISTING_H

#include "corners.h"

enum { NO_AXIS = 3 };

/* With the cells' coefficients k along the axis, its conductance is
 *
 *     multiplier / (1 / (k0 half0) + 1 / (k1 half1)) + addition.
 *
 * One with NO_AXIS has only the addition. */
struct connection {
    int32_t cell[2]; /* the first lies on the low side */
    uint8_t axis;
    bool skips_rock; /* it bridges cells that have a volume, and so is no part of unit rock */
    double half[2], multiplier, addition;
};

struct listing {
    struct corner_grid grid;
    double *volume; /* a cell with none is no part of the grid */
    bool is_box;    /* the cells are those of the field's widths */
    bool pinches;   /* connections bridge the cells with no volume */

    struct connection *connections;
    int32_t count, capacity;

    /* From listing_index. The connections of cell c are of_cell[first[c]] up to first[c + 1]. */
    int32_t *first, *of_cell;
    uint8_t *faces; /* of the box, that each cell lies on */
};

/* Takes over the grid, also if it gives NULL for lack of memory. Unless `widths` is NULL, its
 * zeroed arrays get the mean size of the cells in each layer. */
struct listing *listing_create(struct corner_grid *grid, double *const *widths);

/* Accepts NULL. */
void listing_free(struct listing *l);

/* Connects the cells that touch. Down a column that includes those with only cells between them
 * that `bridged` marks, which may be NULL, or under `pinches` that have no volume. */
enum connecting { CONNECTED, CONNECT_NO_MEMORY, CONNECT_TOO_MANY };
enum { MOST_OVERLAPS = 64 }; /* for a cell, in the mean */
enum connecting listing_connect(struct listing *l, const bool *bridged);

/* These give false or NULL if there is no memory. The index follows the last connection. */
bool listing_add(struct listing *l, struct connection connection);
bool listing_index(struct listing *l);
struct listing *listing_crop(const struct listing *l, struct box box);

/* a b / (a + b) of conductances, with no product that could overflow, and the same bits for (b, a).
 */
static inline double in_series(double a, double b) {
    const double low = a < b ? a : b;
    const double high = a > b ? a : b;
    return high > 0 ? 0.5 * low * (high / (0.5 * low + 0.5 * high)) : 0;
}

#endif
