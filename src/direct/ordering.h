/* Fill-reducing orderings of a symmetric pattern. order[k] is the row to eliminate k-th. */
#ifndef EMCS_ORDERING_H
#define EMCS_ORDERING_H

#include "linear/csr.h"

/* Rows longer than this are set aside and come last. They would be visited at almost every step,
 * and end up near the end anyway. */
static ALWAYS_INLINE int32_t dense_row_length(int32_t rows) {
    return (int32_t)(10 * sqrt(rows));
}

/* Approximate minimum degree. The caller may fix the end of the order, from order[open] on: those
 * rows count in the degrees of the others. With open = rows, `order` is not read. */
EMCS_INTERNAL bool order_by_minimum_degree(struct env *env, const struct csr *pattern, int32_t open,
                                           int32_t *order);

/* Nested dissection, with minimum degree inside the parts that are left. */
EMCS_INTERNAL bool order_by_dissection(struct env *env, const struct csr *pattern, int32_t *order);

#endif
