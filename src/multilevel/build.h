/* The one engine. Every method is this loop, and an option swaps one of its steps:
 *
 *     for each level:   supports  ->  basis  ->  smoother  ->  Galerkin product
 *
 * The first two are the level's plan, in plan.c. New values repeat only the last two. */
#ifndef EMCS_BUILD_H
#define EMCS_BUILD_H

#include "multilevel/hierarchy.h"

/* Builds an empty hierarchy. One that is not empty keeps its plan, and takes new values on the same
 * pattern. After a failure the caller releases it. */
EMCS_INTERNAL bool hierarchy_build(struct hierarchy *h, const struct hierarchy_input *input,
                                   const struct settings *settings);

/* Plans an empty hierarchy as the direct solver, so that its cost can be read before it is built.
 */
EMCS_INTERNAL bool hierarchy_plan_direct(struct hierarchy *h, struct flux_matrix a);

/* Plans an empty hierarchy as a reduced level with the automatic ones below. The caller gives that
 * level its stars and its aggregates. NULL on failure. */
EMCS_INTERNAL struct schur *hierarchy_plan_reduced(struct hierarchy *h);

#endif
