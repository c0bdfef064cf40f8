/* Flow through a field, with pressure 1 on the low face of an axis and 0 on the high one. */
#ifndef SOLVE_FLOW_H
#define SOLVE_FLOW_H

#include "../field/field.h"
#include "run.h"

/* Sets the run's effective permeability, and each cell's pressure: NaN where it has no path to
 * either face. */
bool flow_solve(struct run *run, const struct field *f, double *pressure);

#endif
