/* The coarse space of Sala (2004): Phi_j = (I - w A)^k 1_j, with 1_j the indicator function of
 * aggregate j. These are its equations (13) and (14). */
#ifndef EMCS_SMOOTHED_H
#define EMCS_SMOOTHED_H

#include "linear/csr.h"

/* k and w. A weight of 0 stands for a safe one in each row. */
struct smoothing {
    int32_t degree;
    double weight; /* in the inverse units of the level's matrix */
};

/* One aggregate for each support, with the value 1 at its nodes. Dirichlet nodes are in none, and
 * where supports overlap a node goes to the one in which it lies deepest. */
EMCS_INTERNAL bool aggregates_from_supports(struct arena *keep, const struct csr *a,
                                            const struct csr *supports, struct csr *out);

/* Smooths the functions in the rows of `plain`. */
EMCS_INTERNAL bool smoothed_functions(struct arena *keep, const struct csr *a,
                                      struct smoothing smoothing, const struct csr *plain,
                                      struct csr *out);

#endif
