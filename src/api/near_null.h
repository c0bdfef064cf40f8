/* The caller's near-null vectors, and the modes that they and `block_size` give the system. */
#ifndef EMCS_NEAR_NULL_H
#define EMCS_NEAR_NULL_H

#include "api/system.h"
#include "coarse/modes.h"

struct near_null {
    struct arena memory;
    int32_t count;
    double *vectors; /* in the caller's numbering */
};

EMCS_INTERNAL void near_null_clear(struct near_null *given);

/* Orthonormal modes on the free rows. There are none if the caller gave neither a `block_size`
 * above 1 nor a vector that is nonzero there. */
EMCS_INTERNAL bool near_null_modes(struct arena *keep, const struct near_null *given,
                                   const struct system *system, int32_t block_size,
                                   struct modes *out);

#endif
