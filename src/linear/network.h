/* Matrices in flux form: the product with a vector. */
#ifndef EMCS_NETWORK_H
#define EMCS_NETWORK_H

#include "linear/csr.h"

/* A row whose couplings add up to more than this many diagonals is too badly scaled for the flux
 * form, which would lose the diagonal in rounding. */
#define FLUX_FORM_LIMIT 64.0

/* The state of a linear_operator that multiplies by a network. */
struct network_product {
    struct env *env;
    const struct network *matrix;
    bool as_flux;
    double *partial;
};

EMCS_INTERNAL bool network_product_create(struct arena *keep, const struct network *matrix,
                                          bool as_flux, struct network_product *out);
EMCS_INTERNAL bool network_apply(void *product, int32_t width, const double *x, double *y,
                                 double *dots);

#endif
