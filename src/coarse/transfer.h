/* A basis with few functions a row: its transpose, and the Galerkin product P^T A P. */
#ifndef EMCS_TRANSFER_H
#define EMCS_TRANSFER_H

#include "schwarz/sliced_layout.h"

/* Fills `by_function` from `by_row`. *entries gets the number of values that are not zero. */
EMCS_INTERNAL bool transfer_transpose(struct arena *keep, const struct slice_layout *layout,
                                      struct transfer *p, int32_t *entries);

/* The pattern of the product depends on those of `a` and `p` alone. */
EMCS_INTERNAL bool transfer_galerkin(struct arena *keep, const struct network *a, bool as_flux,
                                     const struct slice_layout *layout, const struct transfer *p,
                                     struct network *out);

/* Lists function j in row j of `out`, which has room for the values that are not zero. */
EMCS_INTERNAL void transfer_list(const struct slice_layout *layout, const struct transfer *p,
                                 const struct csr *out);

#endif
