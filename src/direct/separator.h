/* Vertex separators: few vertices whose removal leaves two parts of like weight. */
#ifndef EMCS_SEPARATOR_H
#define EMCS_SEPARATOR_H

#include "linear/csr.h"

/* Undirected, with each edge listed at both ends, in any order, and no loops. */
struct weighted_graph {
    int32_t vertices;
    int32_t *ptr, *neighbour;
    int32_t *edge_weight, *weight;
};

enum side { SIDE_LEFT, SIDE_RIGHT, SIDE_SEPARATOR, SIDE_COUNT };

/* No edge joins the left to the right. */
struct bisection {
    uint8_t *side;
    int32_t weight[SIDE_COUNT];
};

/* Work arrays, with room for the vertices of the largest graph that they are to serve. */
struct separator_work {
    int32_t *gain;  /* by how much the separator shrinks if the vertex leaves it */
    int32_t *queue; /* a heap by gain, or the queue of a search */
    int32_t *slot;  /* of each vertex in the heap */
    int32_t queued;
    int32_t *moves; /* twice as long: the vertices that have changed sides in this pass */
    uint8_t *trial; /* the sides of a candidate */
};

EMCS_INTERNAL bool separator_work_create(struct arena *keep, int32_t vertices,
                                         struct separator_work *work);

/* Lower is better. */
EMCS_INTERNAL double bisection_cost(const struct bisection *cut);

/* Moves the separator for as long as that lowers the cost. */
EMCS_INTERNAL void separator_refine(const struct weighted_graph *graph, struct separator_work *work,
                                    struct bisection *cut);

/* Tries `trials` separators that are fronts of a breadth-first search, refined. One that costs less
 * than *best replaces it. */
EMCS_INTERNAL void separator_try_fronts(const struct weighted_graph *graph,
                                        struct separator_work *work, int32_t trials,
                                        struct bisection *best);

#endif
