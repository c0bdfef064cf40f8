/* A symmetric linear map, as conjugate gradients sees it. */
#ifndef EMCS_OPERATOR_H
#define EMCS_OPERATOR_H

#include "base/platform.h"

struct linear_operator {
    /* y = M x for `width` interleaved vectors: entry i of vector k is at i * width + k. The width
     * is 1, or LANES if the owner has prepared for that. x and y are different arrays.
     *
     * An operator that has x . y at hand stores it for each vector in `dots`, and returns true.
     * One that has not returns false. Neither allocates nor fails. */
    bool (*apply)(void *self, int32_t width, const double *x, double *y, double *dots);
    void *self;
};

#endif
