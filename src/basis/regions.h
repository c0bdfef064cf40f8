/* The regions D_l of a patch, found from its matrix. The coefficient is quasi-monotone in each, as
 * in section 6 of Scheichl, Vassilevski and Zikatanov (2011): from every node a path that never
 * gets much weaker leads to the region's strongest coupling. So a stiff inclusion takes in the soft
 * material around it, but no second inclusion. Narrow necks, which would spoil the Poincare
 * inequality (6.1) too, are cut. */
#ifndef EMCS_REGIONS_H
#define EMCS_REGIONS_H

#include "basis/patch.h"

/* The average over region l is f_l(v) = sum of share[k] v[k] over the k with label[k] = l. It is
 * weighted by the diagonal, and leaves out the ring, where the partition of unity hides any error.
 */
struct regions {
    int32_t count;
    int32_t *label; /* for each row of the patch; -1 where the share is zero */
    double *share;
    int32_t *root; /* for each region, the row with the largest share */
};

/* An array with the regions of each patch, or NULL if the call has failed. The Neumann matrices
 * have no negative diagonal entry. */
EMCS_INTERNAL struct regions *regions_find(struct arena *keep, const struct patches *patches);

#endif
