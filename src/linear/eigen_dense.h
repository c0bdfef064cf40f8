/* All eigenpairs of a small, dense, symmetric matrix. */
#ifndef EMCS_EIGEN_DENSE_H
#define EMCS_EIGEN_DENSE_H

#include "base/platform.h"

/* Overwrites the n x n matrix `a`, whose norm should be near 1, with orthonormal eigenvectors: row
 * k belongs to values[k], and those ascend. `work` holds 2 n doubles. */
EMCS_INTERNAL void eigen_dense(int32_t n, double *a, double *values, double *work);

#endif
