/* The faults of a distributed matrix that no rank can see in its diagonal block. */
#ifndef EMCS_PETSC_CHECKS_H
#define EMCS_PETSC_CHECKS_H

#include "rows.h"
#include "verdict.h"

/* Collective. Fails on the ranks that hold a faulty row. */
PetscErrorCode check_across_ranks(const struct rows *rows, struct verdict *verdict);

#endif
