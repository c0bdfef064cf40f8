/* What the automatic hierarchy learns by trying itself on a matrix that is not two-point diffusion.
 */
#ifndef EMCS_TRIAL_H
#define EMCS_TRIAL_H

#include "multilevel/hierarchy.h"

/* Whether a few cycles remove most of a random error. False on failure too. */
EMCS_INTERNAL bool trial_is_quick(struct hierarchy *h, const struct flux_matrix *a);

/* Sets the scaling of `input` to a smooth vector, which goes to `keep`. */
EMCS_INTERNAL bool trial_find_scaling(struct arena *keep, const struct settings *settings,
                                      bool is_m_matrix, struct hierarchy_input *input);

#endif
