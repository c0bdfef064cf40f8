/* The local matrices A_j = R_j A R_j^T of equation (16): principal submatrices on sets of nodes. */
#ifndef EMCS_SUBMATRIX_H
#define EMCS_SUBMATRIX_H

#include "schwarz/family.h"

/* Factors each A_j. A pivot that is not positive fails the call, with its row and, unless `kind`
 * is NULL, the set as "`kind` j". */
EMCS_INTERNAL bool submatrices_factor(struct arena *keep, const struct csr *a,
                                      const struct csr *sets, const char *kind,
                                      const struct family_choice *choice, struct family *out);

#endif
