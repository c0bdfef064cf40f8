/* Kernels that stream through vectors of `count` doubles. Entry i belongs to lane i mod LANES, and
 * scalars and sums are kept by lane: so the same code serves one vector and LANES interleaved. */
#ifndef EMCS_SIMD_STREAM_H
#define EMCS_SIMD_STREAM_H

#include "base/env.h"

/* sums = x . y */
EMCS_INTERNAL void stream_dot(enum simd simd, int32_t count, const double *x, const double *y,
                              double *sums);

/* r -= alpha q, and sums = r . r */
EMCS_INTERNAL void stream_descend(enum simd simd, int32_t count, const double *alpha,
                                  const double *q, double *r, double *sums);

/* x += alpha p, and then p = z + beta p. `largest` gets max |p|, and after it max |x|. */
EMCS_INTERNAL void stream_turn(enum simd simd, int32_t count, const double *alpha,
                               const double *beta, const double *z, double *p, double *x,
                               double *largest);

/* x = 0, on the pool. */
EMCS_INTERNAL void vector_clear(struct env *env, int64_t count, double *x);

/* Adds up `count` groups of LANES sums, in a fixed order, into one total for each of `width`
 * interleaved vectors. */
static ALWAYS_INLINE void sum_by_lane(int32_t count, const double *sums, int32_t width,
                                      double *totals) {
    for (int32_t k = 0; k < width; k++) {
        double total = 0;
        for (int64_t at = k; at < (int64_t)count * LANES; at += width) {
            total += sums[at];
        }
        totals[k] = total;
    }
}

#endif
