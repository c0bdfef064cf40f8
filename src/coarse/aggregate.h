/* One step of coarsening: blocks for the smoother, aggregates for the coarse unknowns, and the
 * graph on which the next step matches. */
#ifndef EMCS_AGGREGATE_H
#define EMCS_AGGREGATE_H

#include "coarse/matching.h"

struct aggregates {
    struct groups blocks; /* of at most LANES rows; together they hold every row */
    struct groups joined; /* unions of blocks */
    int32_t count;        /* of coarse unknowns */
    int32_t *of;          /* the coarse unknown of each row, or `count` for none */
    int32_t *group;       /* the row of `joined` for each coarse unknown */
    int32_t *unknown;     /* its inverse */
};

/* The caller calls aggregates_release in any case. */
EMCS_INTERNAL bool aggregates_find(struct env *env, const struct network *graph,
                                   struct aggregates *out);
EMCS_INTERNAL void aggregates_release(struct aggregates *aggregates);

/* The Galerkin product of the graph with the aggregates' indicator functions. */
EMCS_INTERNAL bool aggregates_graph(struct arena *keep, const struct network *graph,
                                    const struct aggregates *aggregates, struct network *out);

#endif
