#include "checks.h"

/* A x and A^T x may differ by this share of a row's size. */
#define ASYMMETRY_LIMIT 1e-10

static void check_borders(const struct rows *rows, struct verdict *verdict) {
    for (PetscInt i = 0; i < rows->count; i++) {
        const struct row_sums *sums = &rows->sums[i];
        if (!isfinite(sums->diagonal + sums->others)) {
            verdict_fail(verdict, EMCS_BAD_INPUT,
                         "row %" PetscInt_FMT " of the matrix holds a value that is not finite",
                         rows->first + i);
        } else if (sums->diagonal == 0 && sums->others > 0) {
            verdict_fail(verdict, EMCS_NOT_POSITIVE_DEFINITE,
                         "the matrix is not positive definite: row %" PetscInt_FMT
                         " has couplings but a zero diagonal",
                         rows->first + i);
        }
    }
}

/* The library takes a negative definite block, so the ranks must agree on the sign. A positive row
 * without couplings is at home in a negative matrix, as a prescribed value. */
static PetscErrorCode check_sign(const struct rows *rows, struct verdict *verdict) {
    enum { NEGATIVE, NEGATIVE_COUPLED, POSITIVE, POSITIVE_COUPLED, KINDS };
    PetscInt last[KINDS] = {-1, -1, -1, -1};
    PetscFunctionBegin;
    for (PetscInt i = 0; i < rows->count; i++) {
        const struct row_sums *sums = &rows->sums[i];
        if (sums->diagonal != 0) {
            last[(sums->diagonal > 0 ? POSITIVE : NEGATIVE) + (sums->others > 0)] = rows->first + i;
        }
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, last, KINDS, MPIU_INT, MPI_MAX,
                               PetscObjectComm((PetscObject)rows->matrix)));
    const PetscInt negative = PetscMax(last[NEGATIVE], last[NEGATIVE_COUPLED]);
    const PetscInt positive =
        PetscMax(last[POSITIVE_COUPLED], last[NEGATIVE_COUPLED] < 0 ? last[POSITIVE] : -1);
    if (negative >= 0 && positive >= 0) {
        verdict_fail(verdict, EMCS_NOT_POSITIVE_DEFINITE,
                     "the matrix is not positive definite: the diagonal is negative in row "
                     "%" PetscInt_FMT ", but positive in row %" PetscInt_FMT
                     "; check the signs of the coefficients",
                     negative, positive);
    }
    PetscFunctionReturn(0);
}

/* Rows without couplings take no part, since their columns may be kept. */
static PetscErrorCode probe_fill(const struct rows *rows, Vec probe) {
    PetscScalar *x = NULL;
    PetscFunctionBegin;
    PetscCall(VecSetRandom(probe, NULL));
    PetscCall(VecGetArray(probe, &x));
    for (PetscInt i = 0; i < rows->count; i++) {
        x[i] = rows->sums[i].others > 0 ? 1 + x[i] : 0;
    }
    PetscCall(VecRestoreArray(probe, &x));
    PetscFunctionReturn(0);
}

static PetscErrorCode check_symmetry(const struct rows *rows, struct verdict *verdict) {
    Vec probe = NULL;
    Vec gap = NULL;
    const PetscScalar *y = NULL;
    PetscFunctionBegin;
    PetscCall(MatCreateVecs(rows->matrix, &probe, &gap));
    PetscCall(probe_fill(rows, probe));
    PetscCall(MatMult(rows->matrix, probe, gap));
    PetscCall(VecScale(gap, -1));
    PetscCall(MatMultTransposeAdd(rows->matrix, probe, gap, gap));
    PetscCall(VecGetArrayRead(gap, &y));
    for (PetscInt i = 0; i < rows->count; i++) {
        const struct row_sums *sums = &rows->sums[i];
        if (sums->others > 0 &&
            fabs(y[i]) > ASYMMETRY_LIMIT * (fabs(sums->diagonal) + sums->others)) {
            verdict_fail(verdict, EMCS_NOT_SYMMETRIC,
                         "the matrix is not symmetric: row %" PetscInt_FMT
                         " differs from its column; check the assembly, and store both triangles",
                         rows->first + i);
        }
    }
    PetscCall(VecRestoreArrayRead(gap, &y));
    PetscCall(VecDestroy(&probe));
    PetscCall(VecDestroy(&gap));
    PetscFunctionReturn(0);
}

PetscErrorCode check_across_ranks(const struct rows *rows, struct verdict *verdict) {
    PetscFunctionBegin;
    check_borders(rows, verdict);
    PetscCall(verdict_share(PetscObjectComm((PetscObject)rows->matrix), verdict));
    if (verdict->status >= 0) {
        PetscCall(check_sign(rows, verdict));
        PetscCall(check_symmetry(rows, verdict));
    }
    PetscFunctionReturn(0);
}
