#include "schwarz/simplicial.h"

#include "base/vectors.h"

#define KERNELS "schwarz/simplicial.inc"
#include "base/simd/each.inc"

EMCS_INTERNAL void simplicial_factor(enum simd simd, const struct columns *l, int32_t width,
                                     double *values, double *pivots, int32_t *links) {
    DISPATCH(simd, simplicial_factor)(l, width, values, pivots, links);
}

EMCS_INTERNAL void simplicial_solve(enum simd simd, const struct columns *l, int32_t width,
                                    const double *values, double *x) {
    DISPATCH(simd, simplicial_solve)(l, width, values, x);
}

EMCS_INTERNAL void simplicial_solve_block(enum simd simd, const struct columns *l, int32_t width,
                                          const double *values, const struct column_walk *walk,
                                          double *x) {
    DISPATCH(simd, simplicial_solve_block)(l, width, values, walk, x);
}
