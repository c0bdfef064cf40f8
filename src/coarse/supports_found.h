/* Supports for a caller who gives none, but asks for a method that works on supports. */
#ifndef EMCS_SUPPORTS_FOUND_H
#define EMCS_SUPPORTS_FOUND_H

#include "linear/network.h"

/* Strongly connected sets of some dozens of rows, each with its ring of neighbours. Together they
 * hold every row of `a`. They are sets of `cols` nodes, of which those rows are the first. */
EMCS_INTERNAL bool supports_find(struct arena *keep, const struct network *a, int32_t cols,
                                 struct csr *out);

#endif
