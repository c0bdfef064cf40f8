/* Floating parts: connected sets of rows that all sum to zero. The constants on each are a null
 * vector, so its load must balance, and its solution is the one of zero mean. */
#ifndef EMCS_FLOATING_H
#define EMCS_FLOATING_H

#include "system/system.h"

/* Sets system->floating, and makes the row sums there exactly zero.  */
EMCS_INTERNAL bool floating_find(struct system *system);

/* Grounds one row of each part, so that a preconditioner can be built, or takes that back. */
EMCS_INTERNAL void floating_anchor(struct system *system, bool anchored);

/* Takes the means out of a vector of the system, stored with `stride`, and returns the norm of
 * what it took. */
EMCS_INTERNAL double floating_project(const struct system *system, int32_t stride, double *r);

/* Fails unless the caller's load balances on each part, to `tolerance` times the part's norm or to
 * `absolute`. */
EMCS_INTERNAL bool floating_balances(const struct system *system, const double *b, double tolerance,
                                     double absolute);

#endif
