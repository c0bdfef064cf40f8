/* Found supports as lists of rows, for the methods that work on such lists. */
#ifndef EMCS_FOUND_H
#define EMCS_FOUND_H

#include "linear/flux.h"

struct found_sets {
    struct csr blocks;     /* for the sliced smoother, if the aggregates are small; unsorted */
    struct csr aggregates; /* disjoint, and holding every row */
    struct csr supports;   /* each an aggregate and its ring; the values are a partition of unity */
    int32_t *body; /* with modes: of each aggregate that lies at a hinge; -1 for the others */
};

/* `rows` is as for aggregates_find. A matrix with modes is aggregated by its nodes. */
EMCS_INTERNAL bool found_sets_create(struct arena *keep, const struct flux_matrix *a, int32_t rows,
                                     struct found_sets *out);

#endif
