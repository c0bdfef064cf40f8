/* The automatic hierarchy tries itself on a matrix that is not two-point diffusion, and learns
 * whether it needs a scaling or the strong plan. A diagonally dominant M-matrix is spared that. */
#ifndef EMCS_TRIAL_H
#define EMCS_TRIAL_H

#include "multilevel/hierarchy.h"
#include "system/survey.h"

/* Sets the scaling of `input`, which goes to `keep`, and its strength. It leaves in the empty `h`
 * the hierarchy that it has tried, if that is the one to use. */
EMCS_INTERNAL bool trial_adapt(struct arena *keep, struct hierarchy *h, const struct survey *survey,
                               const struct settings *settings, struct hierarchy_input *input);

/* Builds on the old plan, or releases the hierarchy if that no longer suits. */
EMCS_INTERNAL void trial_rebuild(struct hierarchy *h, const struct survey *survey,
                                 const struct settings *settings,
                                 const struct hierarchy_input *input);

#endif
