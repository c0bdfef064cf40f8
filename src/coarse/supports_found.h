/* Supports for a caller who gives none, but asks for a method that works on supports. */
#ifndef EMCS_SUPPORTS_FOUND_H
#define EMCS_SUPPORTS_FOUND_H

#include "linear/network.h"

/* Changes a graph so that matching makes cores of a useful size. A well is cut off, to stay alone.
 * Where a row and all its neighbours are held more by the ground than by each other, as in a short
 * time step, the row loses its ground: each would be a core, and the coarse level no smaller. */
EMCS_INTERNAL bool graph_ready_for_cores(struct env *env, const struct network *graph);

/* Strongly connected sets of some dozens of rows, each with its ring of neighbours. Together they
 * hold every row of `a`. They are sets of `cols` nodes, of which those rows are the first. */
EMCS_INTERNAL bool supports_find(struct arena *keep, const struct network *a, int32_t cols,
                                 struct csr *out);

#endif
