/* What a built handle does. */
#ifndef EMCS_SOLVE_H
#define EMCS_SOLVE_H

#include "system/state.h"

/* emcs_solve_many, for a positive count. */
EMCS_INTERNAL void solver_solve(emcs *s, int32_t count, const double *b, double *x);

/* emcs_apply and emcs_get_basis, which differ from the hierarchy's own by the caller's numbering.
 */
EMCS_INTERNAL void solver_apply(emcs *s, const double *r, double *z);
EMCS_INTERNAL void solver_copy_basis(emcs *s, const struct csr *out);

#endif
