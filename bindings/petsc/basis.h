/* The global basis: the ranks' own functions, smoothed across the borders. */
#ifndef EMCS_PETSC_BASIS_H
#define EMCS_PETSC_BASIS_H

#include "functions.h"

#include <stdbool.h>

/* Collective. One column a function, or NULL if no rank has any. The columns' layout says which
 * ranks hold the coarse level. `modal` tells that the functions reproduce near-null vectors. */
PetscErrorCode basis_assemble(const struct rows *rows, const struct functions *functions,
                              bool modal, Mat *basis);

#endif
