/* The factor of a whole matrix as an operator: the direct solver, and a hierarchy's last level. */
#ifndef EMCS_WHOLE_H
#define EMCS_WHOLE_H

#include "linear/factor.h"

struct whole {
    struct env *env;
    struct direct direct;
    double *wide_work; /* for LANES vectors; NULL until whole_widen */
    bool raised;       /* the factor is of the matrix with a raised diagonal */
};

EMCS_INTERNAL bool whole_analyse(struct arena *keep, const struct csr *a, struct whole *whole);

/* Factors `a`, again for new values. If a pivot is not positive, it starts over with the diagonal
 * raised by the share `shift`, unless that is 0. False if the call has failed. Otherwise *bad_row
 * is -1, or a row whose pivot is still not positive. */
EMCS_INTERNAL bool whole_factor(struct arena *keep, struct whole *whole, const struct csr *a,
                                double shift, int32_t *bad_row);

EMCS_INTERNAL bool whole_widen(struct arena *keep, struct whole *whole);

/* A linear_operator. */
EMCS_INTERNAL bool whole_apply(void *whole, int32_t width, const double *x, double *y,
                               double *dots);

#endif
