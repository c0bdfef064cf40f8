/* The ways to combine local solves with a coarse solve. */
#ifndef EMCS_CYCLE_H
#define EMCS_CYCLE_H

#include "linear/operator.h"
#include "schwarz/schwarz.h"
#include "solve/settings.h"

struct schwarz_level {
    const struct csr *matrix;
    struct schwarz local;                 /* B, equation (17) of the 2008 paper */
    struct csr restriction, prolongation; /* Phi^T and Phi; no rows without a coarse space */
    struct direct coarse;                 /* of A_H = Phi^T A Phi, equation (18) */

    enum cycle cycle;
    double *residual, *coarse_vector;
};

/* Takes the work vectors for level->cycle, once all above it is set. */
EMCS_INTERNAL bool cycle_create(struct arena *keep, struct schwarz_level *level,
                                struct linear_operator *out);

#endif
