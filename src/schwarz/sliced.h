/* Stores a matrix in slices, for the multiplicative Schwarz sweeps of base/simd/sliced.h.
 *
 * A smoother need not know the matrix exactly, as long as each row keeps its sum. So weights are
 * rounded to fit a link, and couplings that matter to neither of their blocks are left out. */
#ifndef EMCS_SLICED_H
#define EMCS_SLICED_H

#include "schwarz/sliced_layout.h"

/* Fails, or else gives *bad_row: -1, or a row whose block is not positive definite. */
EMCS_INTERNAL bool slices_build(struct arena *keep, const struct network *a,
                                const struct slice_layout *layout, struct slices *out,
                                int32_t *bad_row);

#endif
