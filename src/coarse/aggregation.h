/* The coarse space of Sala (2004): indicator functions of aggregates, plain or smoothed. */
#ifndef EMCS_AGGREGATION_H
#define EMCS_AGGREGATION_H

#include "coarse/level.h"
#include "coarse/modal.h"

/* (I - weight A)^degree, equation (14). A weight of 0 stands for a safe one in each row. */
struct smoothing {
    int32_t degree;
    double weight; /* in the inverse units of the level's matrix */
};

/* One function for each support. The aggregates are the supports without their Dirichlet nodes,
 * and where they overlap a node goes to just one. */
EMCS_INTERNAL bool aggregation_basis(struct arena *keep, const struct level_problem *problem,
                                     struct smoothing smoothing, struct csr *basis);

/* The same with the modes on each aggregate, made orthonormal, in place of its indicator. */
EMCS_INTERNAL bool aggregation_modal_basis(struct arena *keep, const struct level_problem *problem,
                                           const struct modes *modes, struct smoothing smoothing,
                                           struct modal_basis *out);

#endif
