/* The data of multiscale finite elements: their values on the edges of the coarse triangles. */
#ifndef PAPER_SKELETON_H
#define PAPER_SKELETON_H

#include "tools/models/square.h"

/* Cuts the hat functions of square_supports down to the coarse edges, where they are linear. */
void skeleton_restrict(struct matrix *hats, int32_t ns, int32_t n);

/* Replaces those linear values by the solution of -(coefficient u')' = 0 along each coarse edge.
 * A fine edge has the larger coefficient of its two triangles. */
void skeleton_solve_edges(struct matrix *hats, const struct square *q, int32_t n);

#endif
