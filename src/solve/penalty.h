/* Penalised rows hold almost no energy, so conjugate gradients does not see their residual, and
 * may let it grow. Solving them before and after a preconditioner keeps it at rounding. */
#ifndef EMCS_PENALTY_H
#define EMCS_PENALTY_H

#include "linear/csr.h"
#include "linear/operator.h"

/* Puts those solves around *m, which takes one vector at a time, if `a` has penalised rows. */
EMCS_INTERNAL bool penalty_enclose(struct arena *keep, const struct csr *a,
                                   struct linear_operator *m);

#endif
