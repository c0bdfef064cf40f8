/* The local solves of a level, behind one interface. Small disjoint blocks go in slices, and any
 * other sets get sparse factors. Vectors are `width` interleaved ones, 1 or LANES. */
#ifndef EMCS_SMOOTHER_H
#define EMCS_SMOOTHER_H

#include "schwarz/multiplicative.h"
#include "schwarz/slices.h"

struct smoother {
    struct env *env;
    bool is_sliced;
    struct slices slices;
    struct schwarz factors;
    struct links links; /* for sweeps with the factors */
    bool is_disjoint;
    const struct flux_matrix *matrix; /* which only the factors need */
};

/* Each set in turn, from x = 0. Also gives the residual, r = b - A x. */
EMCS_INTERNAL void smoother_down(const struct smoother *s, int32_t width, const double *b,
                                 double *x, double *r);

/* The same in reverse, from x as it is. True if it has stored b . x in `dots`, which may be NULL.
 */
EMCS_INTERNAL bool smoother_up(const struct smoother *s, int32_t width, const double *b, double *x,
                               double *scratch, double *dots);

/* All sets at once: x += sum_j R_j^T A_j^-1 R_j b. */
EMCS_INTERNAL void smoother_add(const struct smoother *s, int32_t width, const double *b,
                                double *x);

#endif
