/* Builds the plans that the policy chooses. */
#ifndef EMCS_METHOD_H
#define EMCS_METHOD_H

#include "system/state.h"

/* The reduced level takes more and cheaper iterations, so it needs to be allowed this many. */
enum { REDUCED_ITERATIONS = 100 };

/* Builds s->hierarchy for s->system, on the plan that it holds if that suits. Sets the readings. */
EMCS_INTERNAL bool method_set_up(emcs *s);

EMCS_INTERNAL void method_forget(emcs *s);

/* For an event in a solve. True if another method has taken over. Its only failure is a matrix that
 * a factor has found not to be positive definite. */
EMCS_INTERNAL bool method_change(emcs *s, enum event event, double at_stake);

#endif
