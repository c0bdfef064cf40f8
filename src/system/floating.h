/* Floating parts: connected sets of rows that all sum to zero. The constants on each are a null
 * vector, so its load must balance, and its solution is the one of zero mean. */
#ifndef EMCS_FLOATING_H
#define EMCS_FLOATING_H

#include "system/system.h"

/* Sets system->floating, and makes the row sums there exactly zero. Where they were off by the
 * rounding of floats or of printed digits, it sums the diagonals afresh. */
EMCS_INTERNAL bool floating_find(struct system *system);

/* The system's matrix with one row of each part grounded, so that a preconditioner can be built. */
EMCS_INTERNAL bool floating_anchor(struct arena *keep, const struct system *system,
                                   struct flux_matrix *out);

/* Takes its mean on each part out of a vector that is stored with `stride`. */
EMCS_INTERNAL void floating_project(const struct csr *parts, int32_t stride, double *r);

/* Fails unless the caller's load balances on each part: up to rounding, to `tolerance` times the
 * part's norm, or to `absolute`. */
EMCS_INTERNAL bool floating_balances(const struct system *system, const double *b, double tolerance,
                                     double absolute);

/* What is to be taken off the caller's load to balance it, into a vector of the system that is zero
 * at first. Returns its norm times `scale`. */
EMCS_INTERNAL double floating_imbalance(const struct system *system, const double *b, double scale,
                                        int32_t stride, double *out);

#endif
