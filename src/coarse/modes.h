/* Near-null vectors, or modes: what a coarse space must reproduce where constants are not enough.
 */
#ifndef EMCS_MODES_H
#define EMCS_MODES_H

#include "linear/csr.h"

struct modes {
    int32_t count;  /* 0 if there are none */
    double *values; /* one vector after another, each with a value for every row of the matrix */
    int32_t nodes;
    int32_t *node;       /* of each row; a node may have no rows */
    const int32_t *body; /* of each node, or -1; NULL to have them found by bodies.h */
};

/* X = Q R for `count` columns of `rows` values, with Q in the place of X. A column that depends on
 * those before it becomes zero, and so does its row of R. `r` is by columns too, or NULL. Returns
 * the rank. */
EMCS_INTERNAL int32_t columns_orthonormalize(int32_t rows, int32_t count, double *x, double *r);

/* Takes out of y its parts along `count` such columns, and adds their sizes to `parts`, unless that
 * is NULL. */
EMCS_INTERNAL void columns_remove(int32_t rows, int32_t count, const double *q, double *y,
                                  double *parts);

EMCS_INTERNAL double column_dot(int32_t rows, const double *x, const double *y);

#endif
