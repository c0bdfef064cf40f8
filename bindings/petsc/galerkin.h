/* The coarse matrix P^T A P. */
#ifndef EMCS_PETSC_GALERKIN_H
#define EMCS_PETSC_GALERKIN_H

#include "basis.h"

/* Collective. A is the matrix of `rows`, and P is `basis`. `modal` is as for basis_create. */
PetscErrorCode galerkin_product(const struct rows *rows, const struct basis *basis, bool modal,
                                Mat *coarse);

#endif
