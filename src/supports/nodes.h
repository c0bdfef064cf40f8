/* The graph of the nodes of a matrix that has modes, such as one from elasticity. */
#ifndef EMCS_NODES_H
#define EMCS_NODES_H

#include "linear/flux.h"

struct nodes {
    struct csr rows;          /* of each node, with the value 1 */
    struct flux_matrix graph; /* two nodes are coupled by minus the Frobenius norm of their block */
    int32_t *hinged; /* the body of each node that lies at a hinge, and -1 for the others */
};

EMCS_INTERNAL bool nodes_create(struct arena *keep, const struct flux_matrix *a, struct nodes *out);

/* Turns each strong coupling between two rigid bodies into a ground, so that no aggregate or ring
 * crosses it, and sets nodes->hinged. */
EMCS_INTERNAL bool nodes_cut_hinges(struct arena *keep, const struct modes *modes,
                                    struct nodes *nodes);

/* For each set of nodes, the body of one that lies at a hinge, or -1. NULL on failure. */
EMCS_INTERNAL int32_t *nodes_bodies_of_sets(struct arena *keep, const struct nodes *nodes,
                                            const struct csr *sets);

#endif
