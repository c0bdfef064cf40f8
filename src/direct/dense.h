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
    /* Columns by which a tile asks ahead: more hide a longer wait, and are wasted at its end. */
    DENSE_PREFETCH_COLUMNS = 4,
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

/* The columns of T lie too far apart for the processor to foresee. So a tile, which is at `rows`
 * rows of the column `left`, asks for those rows of a later column, and for what lies ahead of
 * `right`. The tiles of a strip also take turns to bring the cache lines of the next strip near,
 * but not into the first cache, which is full. */
static ALWAYS_INLINE void dense_prefetch_operands(const double *left, ptrdiff_t step,
                                                  const double *right, int32_t rows, int32_t tile) {
    const intptr_t size = sizeof(double);
    const ptrdiff_t later =
        DENSE_PREFETCH_COLUMNS * step - DENSE_PREFETCH_COLUMNS * (DENSE_PREFETCH_COLUMNS - 1) / 2;
    UNROLL
    for (int32_t i = 0; i <= rows; i += LANES) {
        prefetch_past(left, (later + i) * size);
    }
    prefetch_past(right, size * 2 * DENSE_PREFETCH_COLUMNS * LANES);
#if HAVE_GNU_C
    const intptr_t next_strip = (rows + tile % (DENSE_TILE_PARTS + 1) * LANES) * size;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not leave its array */
    __builtin_prefetch((const void *)((uintptr_t)left + (uintptr_t)next_strip), 0, 2);
#else
    (void)tile;
#endif
}

#endif
