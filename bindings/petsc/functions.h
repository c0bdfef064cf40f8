/* A rank's own coarse functions: emcs's basis on the diagonal block, freed of the Dirichlet
 * condition that the block seems to have at the rank's border. */
#ifndef EMCS_PETSC_FUNCTIONS_H
#define EMCS_PETSC_FUNCTIONS_H

#include "emcs.h"
#include "rows.h"

/* Laid out as for emcs_get_basis, with room for one more function for each row. */
struct functions {
    int32_t count;
    int32_t *ptr, *nodes;
    double *values;
};

/* Copies the basis of `solver`, which is NULL on a rank without rows. */
PetscErrorCode functions_get(emcs *solver, PetscInt rows, struct functions *functions);

/* Collective. Makes functions that reproduce the constants up to the border. */
PetscErrorCode functions_reach_border(const struct rows *rows, struct functions *functions);

PetscErrorCode functions_destroy(struct functions *functions);

#endif
