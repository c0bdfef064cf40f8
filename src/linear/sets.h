/* Families of node sets, held as the rows of a sparse matrix. */
#ifndef EMCS_SETS_H
#define EMCS_SETS_H

#include "linear/csr.h"

EMCS_INTERNAL int32_t csr_longest_row(const struct csr *a);

/* A well is a row far longer than the others: beyond this length, in a matrix of that size. */
EMCS_INTERNAL int64_t well_length(int32_t rows, int64_t entries);
EMCS_INTERNAL bool row_is_well(const struct csr *a, int32_t i);

/* Set j lists each i below `count` with label[i] = j. A label of -1 is in no set. */
EMCS_INTERNAL bool sets_from_labels(struct arena *keep, int32_t count, const int32_t *label,
                                    int32_t sets, struct csr *out);

/* A copy of the columns below `cols`, and of those only the entries p with chosen[p], unless that
 * is NULL. */
EMCS_INTERNAL bool csr_select(struct arena *keep, const struct csr *a, int32_t cols,
                              const bool *chosen, struct csr *out);

/* The connected parts of the graph of `a`, less the nodes with skipped[i], unless that is NULL. */
EMCS_INTERNAL bool sets_from_graph(struct arena *keep, const struct csr *a, const bool *skipped,
                                   struct csr *out);

#endif
