#include "layout.h"

/* Neighbouring ranks pool their coarse unknowns until one holds this many. More means fewer
 * borders and messages, and more ranks that wait. */
enum { LEAST_ROWS_A_RANK = 5000 };

/* A step that keeps this share of the rows has stalled, since most lie at borders. Then at least
 * so many ranks pool theirs. */
#define STALLED_SHARE 0.7
enum { STALLED_POOLING = 4 };

PetscErrorCode ranks_with_rows(Mat a, PetscInt *count) {
    PetscMPIInt size = 0;
    const PetscInt *ranges = NULL;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)a), &size));
    PetscCall(MatGetOwnershipRanges(a, &ranges));
    *count = 0;
    for (PetscMPIInt r = 0; r < size; r++) {
        *count += ranges[r + 1] > ranges[r];
    }
    PetscFunctionReturn(0);
}

/* Turns each rank's count into the count that it holds. The first of a pool holds all of it. */
static void pool_counts(PetscMPIInt size, PetscInt all, PetscInt least, PetscInt *count) {
    PetscInt left = all - count[0];
    for (PetscMPIInt r = 1, holder = 0; r < size; r++) {
        const PetscInt own = count[r];
        if (count[holder] > 0 && (count[holder] < least || left < least)) {
            count[holder] += own;
            count[r] = 0;
        } else {
            holder = r;
        }
        left -= own;
    }
}

PetscErrorCode layout_choose(Mat a, PetscInt own, struct coarse_layout *layout) {
    MPI_Comm comm = PetscObjectComm((PetscObject)a);
    PetscMPIInt size = 0;
    PetscMPIInt rank = 0;
    PetscInt rows = 0;
    PetscInt active = 0;
    PetscInt *count = NULL;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_size(comm, &size));
    PetscCallMPI(MPI_Comm_rank(comm, &rank));
    PetscCall(MatGetSize(a, &rows, NULL));
    PetscCall(ranks_with_rows(a, &active));
    PetscCall(PetscMalloc1(size, &count));
    PetscCallMPI(MPI_Allgather(&own, 1, MPIU_INT, count, 1, MPIU_INT, comm));
    *layout = (struct coarse_layout){0};
    for (PetscMPIInt r = 0; r < size; r++) {
        layout->first += r < rank ? count[r] : 0;
        layout->all += count[r];
    }
    layout->stalled = (double)layout->all > STALLED_SHARE * (double)rows;
    const PetscInt pools = PetscMax(active / STALLED_POOLING, 1);
    const PetscInt least = PetscMax(layout->stalled ? layout->all / pools : 0, LEAST_ROWS_A_RANK);
    pool_counts(size, layout->all, least, count);
    layout->held = count[rank];
    PetscCall(PetscFree(count));
    PetscFunctionReturn(0);
}
