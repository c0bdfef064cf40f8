/* emcs as a PETSc preconditioner, for sequential and distributed AIJ matrices.
 * Copyright (c) The emcs authors. MIT licence. */
#ifndef EMCS_PETSC_H
#define EMCS_PETSC_H

#include <petscpc.h>

#define PCEMCS "emcs"

/* Registers the type. Call it on every rank, after PetscInitialize. */
PETSC_EXTERN PetscErrorCode PCEmcsRegister(void);

/* Set an option of the library, as -pc_emcs_NAME does. Give every rank the same. The next set-up
 * takes it up. Like PETSc's own setters, they do nothing to a PC of another type. */
PETSC_EXTERN PetscErrorCode PCEmcsSetNumber(PC pc, const char *name, PetscReal value);
PETSC_EXTERN PetscErrorCode PCEmcsSetChoice(PC pc, const char *name, const char *value);

/* What PETSc calls after -dll_append libemcs_petsc.so. */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_emcs_petsc(void);

#endif
