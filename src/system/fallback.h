/* When a solve under method=auto gives up on the hierarchy, and changes to the strong plan or to
 * the direct solver. */
#ifndef EMCS_FALLBACK_H
#define EMCS_FALLBACK_H

#include "base/platform.h"

/* Both return true if another method has taken over, or has found that the matrix is not
 * positive definite. */

/* Where a solve stood when its present method began. */
struct progress {
    int32_t iterations;
    double residual;
};

/* Sees the relative residual after each iteration, and moves *start if the method changes. */
EMCS_INTERNAL bool fallback_if_slow(emcs *s, struct progress now, struct progress *start);

/* For an iteration that has broken down or has stopped gaining. */
EMCS_INTERNAL bool fallback_if_cheap(emcs *s);

/* Before a solve: gives up a reduced level if `max_iterations` has since become too low for it. */
EMCS_INTERNAL void fallback_if_limited(emcs *s);

#endif
