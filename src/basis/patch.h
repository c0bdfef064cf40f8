/* Patches: the local Neumann problems of the constrained and the spectral coarse spaces, and the
 * gluing of their solutions. Equation numbers are those of Scheichl, Vassilevski and Zikatanov
 * (2011). */
#ifndef EMCS_PATCH_H
#define EMCS_PATCH_H

#include "linear/csr.h"

/* A support with its ring of neighbours, less the Dirichlet nodes. It may be empty. */
struct patch {
    /* A on the patch, with each diagonal entry lowered so that the row keeps its sum. It is
     * singular away from the boundary, and may be indefinite if A has positive couplings. */
    struct csr neumann;
    int32_t *nodes;  /* the row of A for each row of `neumann`, ascending */
    double *row_sum; /* which the diagonal holds only up to rounding */
    double *unity;   /* chi, the patch's share of the partition of unity; zero on the ring */
    /* The local functions, for the coarse space to fill in: function l starts at l * rows. */
    int32_t function_count;
    double *functions;
};

struct patches {
    int32_t count;
    int32_t largest; /* the most rows of any */
    int32_t cols;    /* all nodes, the Dirichlet ones too */
    struct patch *patch;
};

/* One patch, as yet without functions, for each row of `unity`. Those rows are functions that sum
 * to one, on the rows of `a` followed by any Dirichlet nodes. */
EMCS_INTERNAL bool patches_create(struct arena *keep, const struct csr *a, const struct csr *unity,
                                  struct patches *out);

/* The basis of section 5: chi times each local function, patch after patch. */
EMCS_INTERNAL bool patches_glue(struct arena *keep, const struct patches *patches,
                                struct csr *basis);

#endif
