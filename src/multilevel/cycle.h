/* The cycle: how the local solves and the coarse corrections of a hierarchy combine. */
#ifndef EMCS_CYCLE_H
#define EMCS_CYCLE_H

#include "multilevel/hierarchy.h"

/* Takes the vectors for a cycle on `width` interleaved ones. On failure the old ones stay. */
EMCS_INTERNAL bool cycle_prepare(struct hierarchy *h, int32_t width);

/* A linear_operator on a hierarchy. */
EMCS_INTERNAL bool cycle_apply(void *hierarchy, int32_t width, const double *r, double *z,
                               double *dots);

#endif
