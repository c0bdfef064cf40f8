/* Solves a benchmark problem by CG under any preconditioner, each rank assembling its own rows.
 *
 *   mpiexec -n 4 petsc-example -problem clipped3d -size 50 -ksp_view
 */
#include "emcs_petsc.h"
#include "tools/models/problems.h"

#include <petscksp.h>

static const char HELP[] = "Solves a problem of tools/models/problems.h, with a load of ones.\n";

struct request {
    char name[64], data[PETSC_MAX_PATH_LEN];
    PetscInt size, idle_rank;
    PetscReal contrast;
};

static PetscErrorCode request_read(struct request *r) {
    PetscFunctionBegin;
    *r = (struct request){.name = "clipped3d", .idle_rank = -1};
    PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "The problem", NULL);
    PetscCall(
        PetscOptionsString("-problem", "its name", NULL, r->name, r->name, sizeof r->name, NULL));
    PetscCall(
        PetscOptionsInt("-size", "cells each way; 0 is the standard", NULL, 0, &r->size, NULL));
    PetscCall(PetscOptionsReal("-contrast", "0 is the standard", NULL, 0, &r->contrast, NULL));
    PetscCall(PetscOptionsString("-data", "the folder of the public data", NULL, "", r->data,
                                 sizeof r->data, NULL));
    PetscCall(
        PetscOptionsInt("-idle_rank", "a rank that owns no rows", NULL, -1, &r->idle_rank, NULL));
    PetscOptionsEnd();
    PetscFunctionReturn(0);
}

static PetscErrorCode own_share(PetscInt idle_rank, struct row_share *share) {
    PetscMPIInt rank = 0;
    PetscMPIInt size = 0;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
    PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
    PetscCheck(idle_rank < 0 || (size > 1 && idle_rank < size), PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "-idle_rank must name one of several ranks");
    *share = share_of_rank(rank, size, (int32_t)idle_rank);
    PetscFunctionReturn(0);
}

/* A PetscInt may have 64 bits. */
static PetscErrorCode indices_copy(int32_t count, const int32_t *from, PetscInt **to) {
    PetscFunctionBegin;
    PetscCall(PetscMalloc1(count, to));
    for (int32_t k = 0; k < count; k++) {
        (*to)[k] = from[k];
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode assemble(const struct request *r, Mat *a) {
    struct problem problem = {
        .name = r->name, .size = (int32_t)r->size, .contrast = r->contrast, .data = r->data};
    struct matrix own;
    PetscInt *ptr = NULL;
    PetscInt *col = NULL;
    PetscFunctionBegin;
    PetscCall(own_share(r->idle_rank, &problem.share));
    PetscCheck(problem_matrix(problem, &own), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
               "The problem cannot be made; see the line above");
    PetscCall(MatCreate(PETSC_COMM_WORLD, a));
    PetscCall(MatSetSizes(*a, own.rows, own.rows, PETSC_DETERMINE, PETSC_DETERMINE));
    PetscCall(MatSetType(*a, MATAIJ));
    PetscCall(indices_copy(own.rows + 1, own.ptr, &ptr));
    PetscCall(indices_copy(own.ptr[own.rows], own.col, &col));
    PetscCall(MatSeqAIJSetPreallocationCSR(*a, ptr, col, own.val));
    PetscCall(MatMPIAIJSetPreallocationCSR(*a, ptr, col, own.val));
    PetscCall(PetscFree(ptr));
    PetscCall(PetscFree(col));
    PetscCall(MatSetOption(*a, MAT_SPD, PETSC_TRUE));
    matrix_free(&own);
    PetscFunctionReturn(0);
}

static PetscErrorCode solver_create(Mat a, KSP *ksp) {
    PC pc = NULL;
    PetscFunctionBegin;
    PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
    PetscCall(KSPSetOperators(*ksp, a, a));
    PetscCall(KSPSetType(*ksp, KSPCG));
    PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
    /* At high contrast the residual rises by many decades before it falls. */
    PetscCall(KSPSetTolerances(*ksp, 1e-8, 0, PETSC_MAX_REAL, 1000));
    PetscCall(KSPGetPC(*ksp, &pc));
    PetscCall(PCSetType(pc, PCEMCS));
    PetscCall(KSPSetFromOptions(*ksp));
    PetscFunctionReturn(0);
}

static PetscErrorCode time_of_all(double *seconds) {
    PetscFunctionBegin;
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    *seconds = MPI_Wtime();
    PetscFunctionReturn(0);
}

static PetscErrorCode true_residual(Mat a, Vec b, Vec x, PetscReal *relative) {
    Vec r = NULL;
    PetscReal load = 0;
    PetscFunctionBegin;
    PetscCall(VecDuplicate(b, &r));
    PetscCall(MatResidual(a, b, x, r));
    PetscCall(VecNorm(r, NORM_2, relative));
    PetscCall(VecNorm(b, NORM_2, &load));
    *relative /= load;
    PetscCall(VecDestroy(&r));
    PetscFunctionReturn(0);
}

static PetscErrorCode solve(Mat a, KSP ksp, KSPConvergedReason *reason) {
    Vec b = NULL;
    Vec x = NULL;
    PetscInt iterations = 0;
    PetscReal residual = 0;
    double times[3];
    PetscFunctionBegin;
    PetscCall(MatCreateVecs(a, &x, &b));
    PetscCall(VecSet(b, 1));
    PetscCall(time_of_all(&times[0]));
    PetscCall(KSPSetUp(ksp));
    PetscCall(time_of_all(&times[1]));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(time_of_all(&times[2]));
    PetscCall(KSPGetConvergedReason(ksp, reason));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(true_residual(a, b, x, &residual));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                          "%s iterations %" PetscInt_FMT
                          " residual %.1e set-up %.3f solve %.3f total %.3f\n",
                          KSPConvergedReasons[*reason], iterations, residual, times[1] - times[0],
                          times[2] - times[1], times[2] - times[0]));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&x));
    PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
    struct request request;
    Mat a = NULL;
    KSP ksp = NULL;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscCall(PetscInitialize(&argc, &argv, NULL, HELP));
    PetscCall(PCEmcsRegister());
    PetscCall(request_read(&request));
    PetscCall(assemble(&request, &a));
    PetscCall(solver_create(a, &ksp));
    PetscCall(solve(a, ksp, &reason));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&a));
    PetscCall(PetscFinalize());
    return reason < 0;
}
