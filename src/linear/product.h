/* Products of general sparse matrices, on the pool. */
#ifndef EMCS_PRODUCT_H
#define EMCS_PRODUCT_H

#include "linear/csr.h"

static ALWAYS_INLINE double csr_row_times(const struct csr *a, int32_t row, const double *x) {
    double sum = 0;
    for (int32_t p = a->ptr[row]; p < a->ptr[row + 1]; p++) {
        sum += a->val[p] * x[a->col[p]];
    }
    return sum;
}

/* y = base + sign A x. `base` may be y, or NULL for zero. */
EMCS_INTERNAL void csr_apply(struct env *env, const double *base, double sign, const struct csr *a,
                             const double *x, double *y);

/* A B, which is a pattern if either factor is one. Entries that cancel stay stored. */
EMCS_INTERNAL bool csr_product(struct arena *keep, const struct csr *a, const struct csr *b,
                               struct csr *out);

#endif
