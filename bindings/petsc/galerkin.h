/* The coarse matrix P^T A P. */
#ifndef EMCS_PETSC_GALERKIN_H
#define EMCS_PETSC_GALERKIN_H

#include "basis.h"

/* Collective. A is the matrix of `rows`, and P is `basis`. Diagonal entry j is raised by `rounding`
 * times the sum over i of p_ij a_ii. */
PetscErrorCode galerkin_product(const struct rows *rows, const struct basis *basis, double rounding,
                                Mat *coarse);

#endif
