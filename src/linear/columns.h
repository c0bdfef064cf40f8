/* Small sets of dense columns, stored one after another. */
#ifndef EMCS_COLUMNS_H
#define EMCS_COLUMNS_H

#include "linear/csr.h"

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
