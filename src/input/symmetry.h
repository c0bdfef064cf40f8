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

/* Differences in the column of a row with only its diagonal do not count. */
enum symmetry {
    SYMMETRY_EXACT,
    SYMMETRY_ROUNDED, /* mirror images differ at rounding level */
    SYMMETRY_LOPSIDED /* and some entry of that size has none at all */
};

/* Fails with the worst entry, unless the matrix is symmetric in one of those ways. Mirror images
 * that differ as after a product in floats become their mean, and *averaged gets the largest share.
 */
EMCS_INTERNAL bool symmetry_check(struct env *env, const struct csr *couplings,
                                  const double *diagonal, enum symmetry *symmetry,
                                  double *averaged);

#endif
