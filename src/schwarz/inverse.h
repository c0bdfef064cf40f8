/* Blocks of the inverses of a family's members. */
#ifndef EMCS_INVERSE_H
#define EMCS_INVERSE_H

#include "schwarz/family.h"

/* The scratch of one worker. Every array has room for the largest member. */
struct inverse_scratch {
    enum simd simd;
    const struct family *family;
    int32_t *row, *target; /* the caller's request */
    int32_t *target_at, *visit, *wanted, *forward, *backward;
    double *x, *work;
};

/* One for each worker, or NULL on failure. */
EMCS_INTERNAL struct inverse_scratch *inverse_scratch_create(struct arena *keep,
                                                             const struct family *family);

/* block[target[a] * stride + target[b]] += A_j^-1 (row[a], row[b]), for a and b below `count`. */
EMCS_INTERNAL void inverse_add_block(const struct inverse_scratch *own, int32_t j, int32_t count,
                                     int64_t stride, double *block);

#endif
