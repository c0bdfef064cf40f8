/* Where the coarse space lacks a mode of very low energy, conjugate gradients does not move x along
 * it, and neither the residual nor the steps show the error. A probe does: it iterates on A x = 0
 * from a random x, so that the error is known. */
#ifndef EMCS_PROBE_H
#define EMCS_PROBE_H

#include "system/state.h"

/* Whether the method in use may lack such a mode, and has not been probed yet. */
EMCS_INTERNAL bool probe_is_due(const emcs *s);

/* How many times the estimate of the error has fallen short, or 1 if it can be trusted. Infinite if
 * the error would not go in about `patience` iterations. `work` has its operators, and lends its
 * vectors. `unit` is the smooth vector, or NULL for the constant. */
EMCS_INTERNAL double probe_blindness(const struct system *system, const struct pcg *work,
                                     const double *unit, int32_t patience, double *x);

#endif
