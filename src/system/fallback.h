/* When a solve under method=auto gives up on the hierarchy, and changes to the direct solver. */
#ifndef EMCS_FALLBACK_H
#define EMCS_FALLBACK_H

#include "base/platform.h"

/* Both return true if the direct solver has taken over, or has found that the matrix is not
 * positive definite. */

/* Sees the relative residual after each iteration. */
EMCS_INTERNAL bool fallback_if_slow(emcs *s, int32_t iterations, double residual);

/* For an iteration that has broken down or has stopped gaining. */
EMCS_INTERNAL bool fallback_if_cheap(emcs *s);

#endif
