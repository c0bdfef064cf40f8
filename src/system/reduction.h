/* The system on the reduced level: how its couplings move into the stars and back, and how a solve
 * passes to the black rows. */
#ifndef EMCS_REDUCTION_H
#define EMCS_REDUCTION_H

#include "linear/pcg.h"
#include "multilevel/hierarchy.h"
#include "system/system.h"

/* Plans the empty `h` with a reduced level, and arranges the stars. False on failure, or if the
 * graph has no two colours. */
EMCS_INTERNAL bool reduction_plan(struct system *system, struct hierarchy *h);

/* Once the stars have the system's values, releases the other copy of them. */
EMCS_INTERNAL bool reduction_thin(struct system *system);

/* Makes the stored matrix whole again, and the system's too if there is one. The stars stay. On
 * failure nothing has changed. */
EMCS_INTERNAL bool reduction_expand(struct system *system);

/* Releases the stars, unless they are the only copy. */
EMCS_INTERNAL void reduction_release(struct system *system);

/* The rows that the vectors of a solve must have room for. */
EMCS_INTERNAL int32_t reduction_vector_rows(const struct stars *stars);

/* The first turns conjugate gradients that is set up on the system into one on the black rows.
 * After its steps the second solves for the red rows of x, the system's solution, and turns it
 * back. */
EMCS_INTERNAL void reduction_enter(struct schur *schur, struct pcg *pcg);
EMCS_INTERNAL void reduction_leave(const struct system *system, struct pcg *pcg, double *x);

/* z = M r on the free rows. r may be work->r, and z work->z. */
EMCS_INTERNAL void reduction_apply(struct hierarchy *h, const struct pcg *work, const double *r,
                                   double *z);

#endif
