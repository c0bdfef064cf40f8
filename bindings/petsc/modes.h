/* The near-null vectors of a level. There are none where the constants serve. */
#ifndef EMCS_PETSC_MODES_H
#define EMCS_PETSC_MODES_H

#include "basis.h"

struct modes {
    PetscInt count;
    PetscInt block_size;
    Vec *vectors;
};

/* From MatSetNearNullSpace, or else the translations of a block size above 1. */
PetscErrorCode modes_of_matrix(Mat a, PetscInt block_size, struct modes *modes);

/* The coarse vectors that `basis` takes closest to the fine ones, which are those of `a`. */
PetscErrorCode modes_coarsen(const struct modes *fine, const struct basis *basis, Mat a,
                             struct modes *coarse);

PetscErrorCode modes_destroy(struct modes *modes);

#endif
