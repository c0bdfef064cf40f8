/* Renumbering for matrices whose neighbours lie far apart in memory. */
#ifndef EMCS_LOCALITY_H
#define EMCS_LOCALITY_H

#include "linear/csr.h"

/* The distance from the second coupling of a row to its last but one; a well does not count in
 * that.
 */
static ALWAYS_INLINE int32_t row_width(const int32_t *col, int32_t length) {
    const int32_t skipped = length > 2;
    return col[length - 1 - skipped] - col[skipped];
}

/* Whether the mean of that width is well beyond what a 3D grid with as many rows has. */
EMCS_INTERNAL bool locality_is_poor(int32_t rows, double mean_distance);

/* Lists in `order`, breadth first, the rows whose `place` is -1, and sets each one's place to its
 * index in that list. */
EMCS_INTERNAL void locality_order(const struct csr *a, int32_t *place, int32_t *order);

/* The mean size of a front in that order, which is about that of a separator. The rows from `rows`
 * on are left out. */
EMCS_INTERNAL double locality_front(struct env *env, const struct csr *a, int32_t rows);

/* Row and column order[k] of `a` become number k. `place` is the inverse. `out` may be `a`. */
EMCS_INTERNAL bool csr_permute(struct arena *keep, const struct csr *a, const int32_t *order,
                               const int32_t *place, struct csr *out);

#endif
