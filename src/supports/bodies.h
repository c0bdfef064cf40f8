/* Rigid bodies: sets of nodes that cannot move at low energy except together, by one mode.
 *
 * Two stiff inclusions that share a corner or an edge are strongly coupled, and yet turn freely
 * about that hinge. A support that held parts of both could not follow them. */
#ifndef EMCS_BODIES_H
#define EMCS_BODIES_H

#include "linear/flux.h"

/* The body of each node, or NULL on failure. Row i of `ties` lists the nodes that are strongly tied
 * to node i. A node joins a body if its ties to it stop every mode of that body. */
EMCS_INTERNAL int32_t *bodies_find(struct arena *keep, const struct csr *ties,
                                   const struct csr *rows_of_node, const struct modes *modes);

#endif
