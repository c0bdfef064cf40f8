/* The first functions of a basis that reproduces modes B. With the partition of unity W_j, the
 * factorization W_j B = Phi_j R_j gives each support orthonormal functions, up to one for each
 * mode. Then Phi B_c = B, where B_c stacks the R_j. */
#ifndef EMCS_MODAL_H
#define EMCS_MODAL_H

#include "linear/flux.h"

/* The values of `supports` are the partition of unity; without values, the supports share each row
 * equally. Each function has an entry at every row of its support. `coarse` gets B_c, with a node
 * for each support. */
EMCS_INTERNAL bool modal_functions(struct arena *keep, const struct modes *modes,
                                   const struct csr *supports, struct csr *functions,
                                   struct modes *coarse);

#endif
