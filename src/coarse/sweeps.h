/* The energy-minimizing basis of the automatic hierarchy, found roughly and without multipliers.
 *
 * A row belongs to the support of its own aggregate, and to those of the two others that it is most
 * strongly coupled to. The values start from one damped Jacobi step on the indicator functions. One
 * Gauss-Seidel sweep then lowers their energy, each step projected so that the row keeps its sum.
 */
#ifndef EMCS_SWEEPS_H
#define EMCS_SWEEPS_H

#include "coarse/aggregate.h"
#include "schwarz/sliced_layout.h"

/* The weights of a row add up exactly, so that constants are reproduced to the bit. */
EMCS_INTERNAL bool sweeps_basis(struct arena *keep, const struct network *a,
                                const struct aggregates *aggregates,
                                const struct slice_layout *layout, struct transfer *out);

#endif
