/* The supports around aggregates. They follow the strong couplings: a row belongs to the support of
 * its own aggregate, and to those of the two others that it is coupled to most.
 *
 * They come as a first basis, which is one damped Jacobi step on the indicator functions:
 *
 *     Phi_j(i) = (2/3) sum over k in aggregate j of -a_ik / a_ii   for the other two,
 *
 * and the rest of 1 - s_i / a_ii for the row's own. */
#ifndef EMCS_RINGS_H
#define EMCS_RINGS_H

#include "linear/basis.h"
#include "supports/aggregate.h"

/* There must be a support. The basis has short weights, and is not finished. With `plain` there are
 * no rings. */
EMCS_INTERNAL bool rings_find(struct arena *keep, const struct flux_matrix *a,
                              const struct aggregates *aggregates, bool plain, struct basis *out);

/* The nearest short weight from 0 to `most`, for one in units of 1 / SHORT_ONE. A NaN, which
 * entries near the ends of the range can give, becomes 0. */
static ALWAYS_INLINE int32_t short_rounded(double weight, int32_t most) {
    return (int32_t)min_real(max_real(weight + 0.5, 0), most);
}

/* Stores the row whose first entry is at `at`: the other weights as given, and its own such that
 * all add up to `total`. An entry whose weight is 0 becomes idle. */
static ALWAYS_INLINE void short_row_store(const struct basis *phi, ptrdiff_t at, const int32_t *col,
                                          const double *weight, int32_t total) {
    ptrdiff_t next = at + LANES;
    UNROLL
    for (int32_t k = 0; k < SHORT_WIDTH; k++) {
        phi->col[at + k * LANES] = col[0];
        phi->short_weight[at + k * LANES] = 0;
    }
    UNROLL
    for (int32_t k = 1; k < SHORT_WIDTH; k++) {
        const int32_t share = short_rounded(weight[k], total);
        phi->col[next] = select_int(share > 0, col[k], col[0]);
        phi->short_weight[next] = (uint8_t)share;
        next += (share > 0) * LANES;
        total -= share;
    }
    phi->short_weight[at] = (uint8_t)total;
}

#endif
