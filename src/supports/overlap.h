/* Subdomains that hold stiff constraints whole. A flat triangle or a penalty tie adds a large term
 * c (w . x)^2, whose weights have both signs. A block with only some of those rows cannot move
 * them, and yet their motions together cost little. Stiff is meant against the soft scale of a row:
 * the least diagonal at it or beside it. */
#ifndef EMCS_OVERLAP_H
#define EMCS_OVERLAP_H

#include "linear/flux.h"

/* Large aggregates, each with the rows that are coupled to it by a fair share of their soft scale.
 * It gives no sets if they would overlap too much, or, unless `always`, if few rows are
 * constrained. */
EMCS_INTERNAL bool overlap_find(struct arena *keep, const struct flux_matrix *a, bool always,
                                struct csr *out);

#endif
