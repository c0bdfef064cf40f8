/* Gauss-Seidel on each rank's rows, with the values of other ranks as they were before the sweep.
 */
#ifndef EMCS_PETSC_RELAX_H
#define EMCS_PETSC_RELAX_H

#include "rows.h"

#include <petscsf.h>

struct relaxation {
    PetscSF owners;      /* from each ghost to its row */
    PetscScalar *ghosts; /* their values */
    PetscInt *upper;     /* where each row's entries right of the diagonal begin */
    double *raise;       /* of each diagonal, by rows_raise */
    double *inverse;     /* of each raised diagonal */
};

/* Collective, as are the others. The rows must hold their diagonals. */
PetscErrorCode relaxation_create(const struct rows *rows, struct relaxation *relaxation);

/* Accepts a zeroed one, and leaves one. */
PetscErrorCode relaxation_destroy(struct relaxation *relaxation);

/* A forward sweep from x = 0, and residual = b - A x. Together they read the matrix once. */
PetscErrorCode relax_forward(const struct rows *rows, const struct relaxation *relaxation, Vec b,
                             Vec x, Vec residual);

/* A backward sweep from the given x. */
PetscErrorCode relax_backward(const struct rows *rows, const struct relaxation *relaxation, Vec b,
                              Vec x);

#endif
