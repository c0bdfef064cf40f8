/* Unknowns in different units have a smooth vector v that is not constant. With V = diag(v), that
 * of V A V is. So the levels are built on that matrix, and their cycle M is used as V M V. */
#ifndef EMCS_SCALING_H
#define EMCS_SCALING_H

#include "linear/flux.h"

/* Replaces the values of *a by those of V A V, with the diagonal raised by the share `shift`. */
EMCS_INTERNAL bool scaling_apply_to_matrix(struct arena *keep, const double *v, double shift,
                                           struct flux_matrix *a);

/* y = V x for `width` interleaved vectors, which may be the same. */
EMCS_INTERNAL void scaling_apply(struct env *env, const double *v, int32_t rows, int32_t width,
                                 const double *x, double *y);

#endif
