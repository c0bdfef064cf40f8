/* The first functions of a basis that reproduces modes B. With the partition of unity W_j, the
 * factorization W_j B = Phi_j R_j gives each support orthonormal functions, up to one for each
 * mode. Then Phi B_c = B, where B_c stacks the R_j. */
#ifndef EMCS_MODAL_H
#define EMCS_MODAL_H

#include "basis/sweeps.h"

/* The values of `supports` are the partition of unity; without values, the supports share each row
 * equally. Each function has an entry at every row of its support. `coarse` gets B_c, with a node
 * for each support. */
EMCS_INTERNAL bool modal_functions(struct arena *keep, const struct modes *modes,
                                   const struct csr *supports, struct csr *functions,
                                   struct modes *coarse);

/* Lowers the energy of those functions by sweeps, under the `most` and `least_gain` of the rule.
 * Returns their number. */
EMCS_INTERNAL int32_t modal_lower_energy(struct env *env, const struct flux_matrix *a,
                                         struct sweep_rule rule, const struct csr *supports,
                                         const struct modes *coarse, const struct csr *functions);

#endif
