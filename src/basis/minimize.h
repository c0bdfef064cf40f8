/* The energy-minimizing basis: section 7 of Van lent, Scheichl and Graham (2008). */
#ifndef EMCS_MINIMIZE_H
#define EMCS_MINIMIZE_H

#include "base/settings.h"
#include "basis/cover.h"
#include "schwarz/family.h"

/* Row j of `basis` is Phi-bar_j. `shared` holds factors of some of the A_j, or is NULL.
 * settings->multiplier_shift is in the units of the cover's matrix. */
EMCS_INTERNAL bool minimize_energy(struct arena *keep, const struct cover *cover,
                                   const struct family *shared, const struct settings *settings,
                                   struct csr *basis, int32_t *iterations);

#endif
