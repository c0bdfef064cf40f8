/* What is done with any coarse basis. Row j of a basis is the function Phi-bar_j, on all nodes. */
#ifndef EMCS_BASIS_H
#define EMCS_BASIS_H

#include "coarse/cover.h"

/* Rescales functions on the cover's supports so that they sum to one at each node, equation (4). */
EMCS_INTERNAL void basis_sum_to_one(const struct cover *cover, double *values);

/* sum_j Phi-bar_j^T A-bar Phi-bar_j, equation (3). */
EMCS_INTERNAL bool basis_energy(struct env *env, const struct csr *natural, const struct csr *basis,
                                double *energy);

/* Phi^T of equation (20): the functions that vanish at the Dirichlet nodes, which are those from
 * `free_nodes` on, each scaled to a largest entry near 1. Under `by_support`, any entry at such a
 * node drops a function. Zero functions are dropped too. */
EMCS_INTERNAL bool basis_restriction(struct arena *keep, const struct csr *basis,
                                     int32_t free_nodes, bool by_support, struct csr *out);

#endif
