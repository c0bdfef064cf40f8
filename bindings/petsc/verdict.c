#include "verdict.h"

#include <stdarg.h>
#include <stdio.h>

void verdict_fail(struct verdict *verdict, emcs_status status, const char *format, ...) {
    if (verdict->status < 0) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(verdict->message, sizeof verdict->message, format, arguments);
    va_end(arguments);
    verdict->status = status;
}

PetscErrorCode verdict_share(MPI_Comm comm, struct verdict *verdict) {
    PetscMPIInt rank = 0;
    PetscMPIInt lowest = 0;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_rank(comm, &rank));
    const PetscMPIInt own = verdict->status < 0 ? rank : PETSC_MPI_INT_MAX;
    PetscCallMPI(MPI_Allreduce(&own, &lowest, 1, MPI_INT, MPI_MIN, comm));
    if (lowest != PETSC_MPI_INT_MAX) {
        PetscCallMPI(MPI_Bcast(verdict, (PetscMPIInt)sizeof *verdict, MPI_BYTE, lowest, comm));
    }
    PetscFunctionReturn(0);
}
