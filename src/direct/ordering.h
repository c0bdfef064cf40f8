/* Fill-reducing orderings of a symmetric pattern. order[k] is the row to eliminate k-th. */
#ifndef EMCS_ORDERING_H
#define EMCS_ORDERING_H

#include "linear/csr.h"

/* Rows longer than this are set aside and come last. They would be visited at almost every step,
 * and end up near the end anyway. */
static ALWAYS_INLINE int32_t dense_row_length(int32_t rows) {
    return (int32_t)(10 * sqrt(rows));
}

/* Approximate minimum degree. */
EMCS_INTERNAL bool order_by_minimum_degree(struct env *env, const struct csr *pattern,
                                           int32_t *order);

/* The same in two steps, of which the second may run in a piece. First, room for any pattern of up
 * to that size; NULL if the call has failed. */
struct quotient_graph;
EMCS_INTERNAL struct quotient_graph *quotient_create(struct arena *keep, int32_t rows,
                                                     int32_t entries);

/* Orders the first `open` rows. The others are held back, and only count in the degrees. Rows
 * longer than `longest` are dense. */
EMCS_INTERNAL void quotient_order(struct quotient_graph *g, const struct csr *pattern, int32_t open,
                                  int32_t longest, int32_t *order);

/* Nested dissection, with minimum degree inside the parts that are left. It uses the pool. */
EMCS_INTERNAL bool order_by_dissection(struct env *env, const struct csr *pattern, int32_t *order);

#endif
