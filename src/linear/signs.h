/* Signs that hide diffusion: if some unknowns count the other way, S A S has negative couplings for
 * a diagonal S of 1 and -1. */
#ifndef EMCS_SIGNS_H
#define EMCS_SIGNS_H

#include "linear/flux.h"

/* Finds S along a spanning tree of the first `rows` rows, whose diagonals have one sign. Returns
 * whether each of them is flipped, or NULL if that leaves much of the couplings of the diagonal's
 * sign, or on failure. */
EMCS_INTERNAL bool *signs_find(struct arena *keep, const struct flux_matrix *a, int32_t rows);

#endif
