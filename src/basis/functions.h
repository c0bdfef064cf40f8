/* What is done with any coarse basis. Row j of a basis is the function Phi-bar_j, on all nodes. */
#ifndef EMCS_FUNCTIONS_H
#define EMCS_FUNCTIONS_H

#include "basis/cover.h"

/* Rounding in Phi^T A Phi, relative to Phi^T diag(A) Phi. A diagonal that is raised by this stays
 * definite even if the functions are dependent. More would hide the energy of a function that is
 * flat on an inclusion at a contrast of 1e12. */
#define PROJECTION_ROUNDING (4 * DBL_EPSILON)

/* Rescales functions on the cover's supports so that they sum to one at each node, equation (4). */
EMCS_INTERNAL void basis_sum_to_one(const struct cover *cover, double *values);

/* sum_j Phi-bar_j^T A-bar Phi-bar_j, equation (3). */
EMCS_INTERNAL bool basis_energy(struct env *env, const struct csr *natural, const struct csr *basis,
                                double *energy);

struct restriction_rule {
    int32_t free_nodes; /* the nodes after these are the Dirichlet nodes */
    bool by_support;    /* any entry at a Dirichlet node drops a function, even a zero */
    bool rescale;       /* each function is scaled to a largest entry near 1 */
};

/* Phi^T of equation (20): the functions that vanish at the Dirichlet nodes, and are not zero. Row i
 * is function function_of[i], which needs room for every function. */
EMCS_INTERNAL bool basis_restriction(struct arena *keep, const struct csr *basis,
                                     struct restriction_rule rule, int32_t *function_of,
                                     struct csr *out);

#endif
