/* A failure that one rank finds, kept until all ranks can act on it together. */
#ifndef EMCS_PETSC_VERDICT_H
#define EMCS_PETSC_VERDICT_H

#include "emcs.h"

#include <petscsys.h>
#include <stdbool.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "emcs needs a PETSc whose scalars are real doubles"
#endif

struct verdict {
    emcs_status status;
    char message[900];
};

/* Records the first failure, with a message in the manner of printf. */
void verdict_fail(struct verdict *verdict, emcs_status status, const char *format, ...)
    PETSC_ATTRIBUTE_FORMAT(3, 4);

/* Collective. Gives every rank the verdict of the lowest one that has failed. */
PetscErrorCode verdict_share(MPI_Comm comm, struct verdict *verdict);

#endif
