/* Aggregates: disjoint sets of strongly coupled rows, one for each support that is to be found. */
#ifndef EMCS_AGGREGATE_H
#define EMCS_AGGREGATE_H

#include "supports/matching.h"

struct aggregates {
    struct groups blocks; /* for the smoother, if the aggregates are small; they hold every row */
    struct groups joined; /* unions of blocks */
    int32_t count;        /* of those that get a support */
    int32_t *of;          /* the support of each row, or `count` for none */
    int32_t *group;       /* the row of `joined` for each support */
    bool *is_root;        /* the row with the largest diagonal in its aggregate */
};

/* Small aggregates are one or two blocks of the sliced smoother. Quick ones take only two passes,
 * for graphs on which a pass is slow and the later ones gain little. */
enum { SMALL_AGGREGATES = 0, QUICK_AGGREGATES = -1 };

/* `rows` is one of those, or the most rows in one. Unless `covers` is set, an aggregate that
 * the smoother can solve by itself gets no support. The caller calls aggregates_release in any
 * case. */
EMCS_INTERNAL bool aggregates_find(struct env *env, const struct flux_matrix *graph, int32_t rows,
                                   bool covers, struct aggregates *out);

/* Aggregates of up to 8 rows, without blocks, that keep to the rows of one `box` where the
 * couplings allow. */
EMCS_INTERNAL bool aggregates_in_boxes(struct env *env, const struct flux_matrix *graph,
                                       const uint16_t *box, struct aggregates *out);

/* One aggregate of all rows, each of which is a block. */
EMCS_INTERNAL bool aggregates_as_one(struct env *env, const struct flux_matrix *graph,
                                     struct aggregates *out);
EMCS_INTERNAL void aggregates_release(struct aggregates *aggregates);

/* The Galerkin product of the graph with the aggregates' indicator functions. */
EMCS_INTERNAL bool aggregates_graph(struct arena *keep, const struct flux_matrix *graph,
                                    const struct aggregates *aggregates, struct flux_matrix *out);

#endif
