/* Whether the caller's matrix is symmetric. */
#ifndef EMCS_SYMMETRY_H
#define EMCS_SYMMETRY_H

#include "linear/csr.h"

/* A hash that is opposite for an entry and its mirror image. Its sum over a matrix tells exact
 * symmetry in one pass, without the cache miss of looking up each mirror image. */
static ALWAYS_INLINE uint64_t mirror_hash(int32_t i, int32_t j, double value) {
    const uint64_t odd = UINT64_C(0x9e3779b97f4a7c15);
    const uint64_t pair = (uint64_t)min_int(i, j) << 32 | (uint64_t)max_int(i, j);
    uint64_t hash = (bits_of(value) ^ bits_of(value) >> 32) + pair * odd;
    hash = (hash ^ hash >> 29) * odd;
    return ((hash ^ hash >> 32) | 1) * ((uint64_t)i - (uint64_t)j);
}

/* Fails with the worst entry, unless all differences are at rounding level or in the column of a
 * row with only its diagonal. *lopsided tells whether such a small entry has no mirror image at
 * all. */
EMCS_INTERNAL bool symmetry_check(struct env *env, const struct csr *couplings,
                                  const double *diagonal, bool *lopsided);

#endif
