/* At high contrast the rounded diagonal of the matrix leaks as much as the weak links carry. The
 * network's own flows have no such leaks, and so correct a potential that came from the matrix. */
#ifndef FIELD_REFINE_H
#define FIELD_REFINE_H

#include "job.h"

/* Where a current enters, or leaves. */
struct end {
    int32_t unknown;
    double current;
};

/* `potential` is that of the unit currents at `count` ends. Its error
 * falls to `goal` of its largest value. That costs nothing where the leaks are too small to matter.
 */
bool refine_potential(const struct unknowns *u, emcs *solver, int32_t count, const struct end *ends,
                      double goal, double *potential, struct notes *notes);

#endif
