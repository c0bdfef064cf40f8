/* Products with a matrix in flux form. */
#ifndef EMCS_SIMD_FLUX_H
#define EMCS_SIMD_FLUX_H

#include "base/compensated.h"
#include "base/threads.h"

/* A symmetric matrix whose row sums are known to full precision, which its entries alone do not
 * give at high contrast. Row i is col and val from begin[i] up to end[i], diagonal included. There
 * may be gaps between rows. */
struct network {
    int32_t rows;
    int32_t *begin, *end, *col;
    double *val;
    double *diagonal, *row_sum;
    int64_t entries;
};

/* For a loop over the rows in their order. */
static ALWAYS_INLINE void network_stream(const struct network *a, int32_t i) {
    PREFETCH_AHEAD(a->col + a->begin[i], 1);
    PREFETCH_AHEAD(a->val + a->begin[i], 1);
}

struct flux_kernels {
    /* y_i = s_i x_i + sum_j a_ij (x_j - x_i), with the row sums s. The fluxes inside an island of
     * high coefficient then cancel exactly. Without `as_flux` it is the plain product.
     * sums = x . y by lane. Index 0 is for one vector, and 1 for LANES interleaved. */
    void (*multiply[2])(const struct network *a, bool as_flux, struct span rows, const double *x,
                        double *y, double *sums);

    /* For LANES interleaved vectors: r = b - a . x over `count` entries, in the arithmetic of
     * compensated.h, and size = |a| . |x|. r holds b at first. */
    void (*residual_wide)(int32_t count, const int32_t *col, const double *val, const double *x,
                          double *r, double *size);
};

#endif
