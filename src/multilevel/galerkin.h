/* The Galerkin product A_c = Phi^T A Phi. */
#ifndef EMCS_GALERKIN_H
#define EMCS_GALERKIN_H

#include "linear/basis.h"
#include "linear/flux.h"

struct galerkin_rule {
    /* The functions add up to about the constant. The coarse row sums are then Phi^T (A Phi 1), in
     * which the fluxes have cancelled, and the diagonals follow from them. */
    bool keeps_sums;
    /* The diagonal is raised by a bound on its rounding, so that dependent functions leave it
     * definite. */
    bool raises;
    /* The node of each function, or NULL. Those of one node are consecutive and share a support, so
     * they are multiplied together, one in each vector lane. */
    const int32_t *node;
};

/* A coarse function depends on the others if its pivot is below this fraction of its energy. A
 * larger value would drop functions that matter at a contrast of 1e12. */
#define DEPENDENT_PIVOT 1e-13

EMCS_INTERNAL bool galerkin_product(struct arena *keep, const struct flux_matrix *a,
                                    const struct basis *phi, struct galerkin_rule rule,
                                    struct flux_matrix *out);

#endif
