/* The coarse space of the reduced level, and its matrix.
 *
 * Function j is 1 on the black rows of aggregate j. At a star it has the value of least energy,
 * W_j / d, where W_j is the summed weight of the star's links into that aggregate.
 *
 * In the Galerkin product a star would couple any two of its aggregates, by W_i W_j / d. Here it
 * couples each only to its owner, the one with the largest W. A coupling that is left out is
 * bounded by the path through the owner, so the two matrices are equivalent at any contrast. */
#ifndef EMCS_QUOTIENT_H
#define EMCS_QUOTIENT_H

#include "reduced/schur.h"

/* Sets the aggregates of a level, by matching on the rows of both colours. */
EMCS_INTERNAL bool quotient_aggregate(struct arena *keep, const struct flux_matrix *a,
                                      const struct colours *colours, struct schur *schur);

/* What the basis comes to, though it is not stored. */
struct basis_totals {
    int64_t entries;
    double energy;
};

/* The coarse matrix, with the totals added to *totals. There must be an aggregate. The anchors of
 * floating parts are grounded in it.
 */
EMCS_INTERNAL bool quotient_matrix(struct arena *keep, const struct schur *schur,
                                   struct flux_matrix *out, struct basis_totals *totals);

/* Lists function j in row j of `out`, which has room for them, by the matrix's rows in no order. */
EMCS_INTERNAL void quotient_list_basis(const struct schur *schur, const struct csr *out);

#endif
