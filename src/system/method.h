/* The choice between a Schwarz hierarchy and the direct solver. */
#ifndef EMCS_METHOD_H
#define EMCS_METHOD_H

#include "system/solver.h"

/* Builds s->hierarchy for s->system, on the plan that it holds if it holds one. Sets the readings.
 */
EMCS_INTERNAL bool method_set_up(emcs *s);

/* Takes the direct solver if it costs less than `iterations`, and fits in memory. Its only failure
 * is a matrix that is not positive definite. The floating parts must be anchored. */
EMCS_INTERNAL bool method_try_direct(emcs *s, double iterations);

/* The same for the strong plan, or for the direct solver if that costs less, unless either has been
 * tried. */
EMCS_INTERNAL bool method_try_stronger(emcs *s);

/* The same for the automatic hierarchy, in place of a reduced level. */
EMCS_INTERNAL bool method_try_unreduced(emcs *s);

/* The reduced level takes more and cheaper iterations, so it needs to be allowed this many. */
enum { REDUCED_ITERATIONS = 100 };

/* What a factor may cost that is to overrule a failed hierarchy. The cause is more often an
 * indefinite matrix, whose owner should not wait for long. */
enum { SECOND_OPINION_ITERATIONS = 1000 };

#endif
