/* The ways to combine local solves with coarse solves. */
#ifndef EMCS_CYCLE_H
#define EMCS_CYCLE_H

#include "linear/operator.h"
#include "schwarz/schwarz.h"
#include "solve/settings.h"

/* A level with local solves. The problem below the last of these is factored. */
struct schwarz_level {
    const struct csr *matrix;
    struct schwarz local;                  /* B, equation (17) of the 2008 paper */
    struct csr restriction, prolongation;  /* Phi^T and Phi; no rows without a coarse space */
    struct schwarz_level *finer, *coarser; /* or NULL */
    /* NULL, or the finest level if the spaces are not nested: Phi then maps to that one. */
    const struct schwarz_level *host;
    struct direct coarse; /* of A_H = Phi^T A Phi, equation (18), if there is no coarser level */
    enum cycle cycle;     /* hybrid only on the finest level */

    const double *r; /* the right-hand side, and the correction that the level makes of it */
    double *z;
    double *residual, *coarse_vector;
};

/* The level on which the coarse functions of `level` are given. */
static ALWAYS_INLINE const struct schwarz_level *level_host(const struct schwarz_level *level) {
    return level->host != NULL ? level->host : level;
}

/* Takes the work vectors of all levels, once they are built. */
EMCS_INTERNAL bool cycle_create(struct arena *keep, struct schwarz_level *finest,
                                struct linear_operator *out);

#endif
