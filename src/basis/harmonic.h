/* Multiscale finite elements: discrete harmonic extension, equation (58) of the 2008 paper. */
#ifndef EMCS_HARMONIC_H
#define EMCS_HARMONIC_H

#include "linear/csr.h"

/* Extends each row of `skeleton` so that A Phi = 0 at the free nodes where no row has an entry.
 * The free nodes are the rows of `matrix`, and the first ones of `natural`. A well among those
 * nodes gets a further function. */
EMCS_INTERNAL bool harmonic_basis(struct arena *keep, const struct csr *matrix,
                                  const struct csr *natural, const struct csr *skeleton,
                                  struct csr *out);

#endif
