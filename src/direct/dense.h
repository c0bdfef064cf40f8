/* Register-blocked kernels on packed trapezoids. sparse_ldl.c describes the layout, and what each
 * kernel computes. `vectors` is 1 or LANES. */
#ifndef EMCS_SIMD_DENSE_H
#define EMCS_SIMD_DENSE_H

#include "base/platform.h"

enum {
    /* A tile of an update is this many native vectors high and at most LANES columns wide: its
     * sums then take three quarters of the registers. */
    DENSE_TILE_PARTS = 3,
    DENSE_TILE_SIZE = DENSE_TILE_PARTS * LANES * LANES,
    /* Up to this many rows, scalar loops beat tiles on an update from a single column. */
    DENSE_SHORT_COLUMN = 32,
    /* A tile from fewer columns than this is over before a prefetch of its target could help. */
    DENSE_PREFETCH_WIDTH = 8,
    /* Columns that a solve takes in one pass: more save loads and stores of x, and cost code. */
    DENSE_PANEL = 4
};

/* The operands of one update. */
struct dense_update {
    const double *t; /* from row `top` on */
    int32_t height, width;
    int32_t rows, columns; /* of the product, as far as it is wanted */
    const int32_t *place;
    double *target;
    int32_t target_height;
    double *tile;         /* one tile of the product, on its way to scattered rows */
    const double *scaled; /* T(k, k) T(top + j, k), tile by tile, and in a tile row k by row k */
};

/* T(i, k) is t[trapezoid_column(height, k) + i]. */
static ALWAYS_INLINE ptrdiff_t trapezoid_column(int32_t height, int32_t k) {
    return (ptrdiff_t)k * height - (k * (k + 1) >> 1);
}

#endif
