/* Column-by-column LDL^T of small matrices: one, or LANES of the same pattern with one in each
 * lane. Entry p of matrix l is values[p * width + l], for a `width` of 1 or LANES. */
#ifndef EMCS_SIMD_SIMPLICIAL_H
#define EMCS_SIMD_SIMPLICIAL_H

#include "base/simd.h"

/* Column c of L has the ascending rows row[start[c]] to row[start[c + 1] - 1]. The first is c
 * itself, and the factor holds 1 / D(c) there. */
struct columns {
    int32_t count;
    const int32_t *start, *row;
};

/* The columns that a solve visits, ascending in both lists. */
struct column_walk {
    int32_t forward_count, backward_count;
    const int32_t *forward, *backward;
};

/* Turns the lower triangle of A into its factor, and leaves D in `pivots`, count * width doubles.
 * `links` is scratch for 3 * count indices. */
EMCS_INTERNAL void simplicial_factor(enum simd simd, const struct columns *l, int32_t width,
                                     double *values, double *pivots, int32_t *links);

/* x = A^-1 x, with one vector for each matrix. */
EMCS_INTERNAL void simplicial_solve(enum simd simd, const struct columns *l, int32_t width,
                                    const double *values, double *x);

/* x = A^-1 x for LANES interleaved vectors and the one matrix that starts at `values`. */
EMCS_INTERNAL void simplicial_solve_block(enum simd simd, const struct columns *l, int32_t width,
                                          const double *values, const struct column_walk *walk,
                                          double *x);

#endif
