/* Penalised rows hold almost no energy, so conjugate gradients does not see their residual, and may
 * let it grow. Solving them before and after a cycle M keeps it at rounding. With S for
 * Gauss-Seidel on those rows, the error becomes (I - S^T A)(I - M A)(I - S A) times itself. That is
 * positive definite for every M that is. */
#ifndef EMCS_PENALTY_H
#define EMCS_PENALTY_H

#include "multilevel/hierarchy.h"

/* Sets h->penalty. A factor needs none, and nor does a sweep over disjoint blocks. */
EMCS_INTERNAL bool penalty_find(struct hierarchy *h, bool has_penalties);

/* Returns what S leaves of r, for the cycle to work on. */
EMCS_INTERNAL const double *penalty_before(const struct hierarchy *h, int32_t width,
                                           const double *r);

/* Adds S r to the cycle's result z, and sweeps back. */
EMCS_INTERNAL void penalty_after(const struct hierarchy *h, int32_t width, const double *r,
                                 double *z);

#endif
