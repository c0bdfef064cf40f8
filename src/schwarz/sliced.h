/* Stores a matrix in slices, for the multiplicative Schwarz sweeps of base/simd/sliced.h. */
#ifndef EMCS_SLICED_H
#define EMCS_SLICED_H

#include "schwarz/sliced_layout.h"

/* Takes the storage for the pattern of `a`. */
EMCS_INTERNAL bool slices_create(struct arena *keep, const struct network *a,
                                 const struct slice_layout *layout, struct slices *out);

/* Stores the values of `a`, and inverts the blocks. False if the call has failed. Otherwise
 * *bad_row is -1, or a row whose block is not positive definite. */
EMCS_INTERNAL bool slices_fill(struct env *env, const struct network *a,
                               const struct slice_layout *layout, const struct slices *slices,
                               int32_t *bad_row);

#endif
