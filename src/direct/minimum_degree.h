/* A fill-reducing ordering of a symmetric pattern. order[k] is the row to eliminate k-th. */
#ifndef EMCS_MINIMUM_DEGREE_H
#define EMCS_MINIMUM_DEGREE_H

#include "linear/csr.h"

/* Rows longer than this are set aside and come last. */
EMCS_INTERNAL int32_t dense_row_length(int32_t rows);

/* Approximate minimum degree, which is in sparse_ldl.c. */
EMCS_INTERNAL bool order_by_minimum_degree(struct env *env, const struct csr *pattern,
                                           int32_t *order);

/* The same in two steps, of which the second may run in a piece. First, room for any pattern of up
 * to that size; NULL if the call has failed. */
EMCS_INTERNAL void *minimum_degree_work(struct arena *keep, int32_t rows, int32_t entries);

/* Orders the first `open` rows. The others are held back, and only count in the degrees. */
EMCS_INTERNAL void minimum_degree_of_part(const struct csr *pattern, int32_t open, int32_t *order,
                                          void *work);

#endif
