/* The caller's near-null vectors, and the modes that they and `block_size` give the system. */
#ifndef EMCS_NEAR_NULL_H
#define EMCS_NEAR_NULL_H

#include "system/system.h"

struct near_null {
    struct arena memory;
    int32_t count;
    double *vectors; /* in the caller's numbering */
};

EMCS_INTERNAL void near_null_clear(struct near_null *given);

/* Replaces the vectors, unless the call fails. */
EMCS_INTERNAL bool near_null_store(struct near_null *given, int32_t rows, int32_t count,
                                   const double *vectors);

/* The same with the translations and rotations of nodes at those interleaved coordinates. */
EMCS_INTERNAL bool near_null_store_rigid(struct near_null *given, int32_t rows, int32_t dimension,
                                         const double *coordinates);

/* If the modes are one vector of one sign, with no zero, makes it positive and returns it, and
 * leaves no modes. Otherwise NULL. */
EMCS_INTERNAL const double *modes_as_scaling(int32_t rows, struct modes *modes);

/* Whether every vector is constant on the rows that can move, and so says what the default does. */
EMCS_INTERNAL bool near_null_is_constant(const struct near_null *given,
                                         const struct system *system);

/* Orthonormal modes on the free rows. There are none if the caller gave neither a `block_size`
 * above 1 nor a vector that varies there. */
EMCS_INTERNAL bool near_null_modes(struct arena *keep, const struct near_null *given,
                                   const struct system *system, int32_t block_size,
                                   struct modes *out);

#endif
