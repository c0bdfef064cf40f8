/* The coarse space of Scheichl, Vassilevski and Zikatanov (2011), sections 4.1 and 5. */
#ifndef EMCS_CONSTRAINED_H
#define EMCS_CONSTRAINED_H

#include "basis/patch.h"

/* Gives each patch the functions Phi_l of equation (3.7): those of least energy with average 1 over
 * region l, and 0 over the others. It overwrites the Neumann matrices. */
EMCS_INTERNAL bool constrained_functions(struct arena *keep, const struct patches *patches);

/* Those functions, glued by the partition of unity. `a` and `unity` are as for patches_create. */
EMCS_INTERNAL bool constrained_basis(struct arena *keep, const struct csr *a,
                                     const struct csr *unity, struct csr *basis);

#endif
