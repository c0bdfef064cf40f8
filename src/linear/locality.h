/* Renumbering for matrices whose neighbours lie far apart in memory. */
#ifndef EMCS_LOCALITY_H
#define EMCS_LOCALITY_H

#include "linear/csr.h"

/* Whether the mean distance from the first column of a row to its last is well beyond that of a 3D
 * grid with as many rows. */
EMCS_INTERNAL bool locality_is_poor(int32_t rows, double mean_distance);

/* Lists in `order`, breadth first, the rows whose `place` is -1, and sets each one's place to its
 * index in that list. */
EMCS_INTERNAL void locality_order(const struct csr *a, int32_t *place, int32_t *order);

#endif
