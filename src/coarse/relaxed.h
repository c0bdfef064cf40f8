/* The minimization (28) of the 2008 paper on any supports, done roughly and with no multiplier. */
#ifndef EMCS_RELAXED_H
#define EMCS_RELAXED_H

#include "coarse/cover.h"

/* Fills in the values of `basis`, which has the pattern of the cover's supports. */
EMCS_INTERNAL bool relaxed_basis(struct env *env, const struct cover *cover, struct csr *basis);

#endif
