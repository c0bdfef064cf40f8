/* Graphs with hubs or random links. Aggregates on a mesh have about as many neighbours as its rows
 * have. Here they keep most of the couplings, so each level costs as much as the last. */
#ifndef EMCS_EXPANDER_H
#define EMCS_EXPANDER_H

#include "linear/flux.h"

/* Whether `quotient`, the graph of the aggregates of `graph`, shows that. */
EMCS_INTERNAL bool graph_is_expander(const struct flux_matrix *graph,
                                     const struct flux_matrix *quotient);

/* Whether relaxation alone leaves little of a random vector but its mean. Then one coarse function
 * is enough. False also on failure. */
EMCS_INTERNAL bool relaxation_suffices(struct env *env, const struct flux_matrix *a);

#endif
