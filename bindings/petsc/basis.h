/* The global basis P: the ranks' own functions, smoothed across the borders. */
#ifndef EMCS_PETSC_BASIS_H
#define EMCS_PETSC_BASIS_H

#include "functions.h"
#include "layout.h"
#include "table.h"

#include <petscsf.h>

/* A rank's part of P. Its local functions are those that reach its rows or their ghosts. */
struct basis {
    struct coarse_layout layout; /* `all` is 0 if no rank has a function */
    PetscLayout coarse_rows;
    PetscInt count;           /* of the local functions */
    PetscInt *global;         /* their numbers, ascending */
    PetscSF holders;          /* from each to its coarse row */
    struct table by_row;      /* the rank's rows and then their ghosts, over the local functions */
    struct table by_function; /* the transpose, without the ghosts */
    PetscScalar *work;        /* a value for each local function */
};

/* Collective. `modal` tells that the functions reproduce near-null vectors. */
PetscErrorCode basis_create(const struct rows *rows, const struct functions *functions, bool modal,
                            struct basis *basis);

/* Accepts a zeroed basis, and leaves one. */
PetscErrorCode basis_destroy(struct basis *basis);

/* Collective. Adds a value for each local function to that of its coarse row. */
PetscErrorCode basis_add_to_holders(const struct basis *basis, MPI_Datatype type, const void *local,
                                    void *held);

/* Collective. coarse = P^T fine. */
PetscErrorCode basis_restrict(const struct basis *basis, Vec fine, Vec coarse);

/* Collective. fine += P coarse. */
PetscErrorCode basis_prolong(const struct basis *basis, Vec coarse, Vec fine);

/* Collective. A copy of P as a matrix, with its rows laid out like those of `a`. */
PetscErrorCode basis_matrix(const struct basis *basis, Mat a, Mat *matrix);

#endif
