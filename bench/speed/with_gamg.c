/* with_gamg FILE THRESHOLD, for an elastic body: PETSc's CG in the 2-norm, with GAMG on blocks of
 * three and the rigid-body modes. A threshold of "default" leaves it as it is. */
#include "contestant.h"
#include "tools/models/elasticity.h"

#include <petscksp.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(PetscInt) == sizeof(int32_t), "PETSc is to use the arrays as they are");

enum { AXES = 3, GAMG_MOST_ITERATIONS = 1000 };

static PetscErrorCode matrix_wrap(const struct matrix *a, const double *coordinates, Mat *matrix) {
    Vec points = NULL;
    MatNullSpace modes = NULL;
    PetscCall(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, a->rows, a->rows, a->ptr, a->col, a->val,
                                        matrix));
    PetscCall(MatSetBlockSize(*matrix, AXES));
    PetscCall(MatSetOption(*matrix, MAT_SPD, PETSC_TRUE));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, AXES, a->rows, coordinates, &points));
    PetscCall(MatNullSpaceCreateRigidBody(points, &modes));
    PetscCall(MatSetNearNullSpace(*matrix, modes));
    PetscCall(MatNullSpaceDestroy(&modes));
    return VecDestroy(&points);
}

static PetscErrorCode solver_set_up(Mat matrix, const char *setting, KSP *ksp) {
    PC pc = NULL;
    PetscReal threshold = strtod(setting, NULL);
    PetscCall(KSPCreate(PETSC_COMM_SELF, ksp));
    PetscCall(KSPSetOperators(*ksp, matrix, matrix));
    PetscCall(KSPSetType(*ksp, KSPCG));
    PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
    PetscCall(KSPSetTolerances(*ksp, CONTEST_TOLERANCE, 0, PETSC_MAX_REAL, GAMG_MOST_ITERATIONS));
    PetscCall(KSPGetPC(*ksp, &pc));
    PetscCall(PCSetType(pc, PCGAMG));
    if (strcmp(setting, "default") != 0) {
        PetscCall(PCGAMGSetThreshold(pc, &threshold, 1));
    }
    PetscCall(KSPSetFromOptions(*ksp));
    return KSPSetUp(*ksp);
}

static PetscErrorCode solve_and_print(const struct matrix *a, const char *setting,
                                      const double *coordinates, const double *b, double *x) {
    Mat matrix = NULL;
    KSP ksp = NULL;
    Vec vectors[2] = {NULL, NULL};
    PetscInt iterations = 0;
    double moments[3] = {seconds_now()};
    PetscCall(matrix_wrap(a, coordinates, &matrix));
    PetscCall(solver_set_up(matrix, setting, &ksp));
    moments[1] = seconds_now();
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, AXES, a->rows, b, &vectors[0]));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, AXES, a->rows, x, &vectors[1]));
    PetscCall(KSPSolve(ksp, vectors[0], vectors[1]));
    moments[2] = seconds_now();
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    result_print(a, x, moments, iterations, 0);
    PetscCall(VecDestroy(&vectors[0]));
    PetscCall(VecDestroy(&vectors[1]));
    PetscCall(KSPDestroy(&ksp));
    return MatDestroy(&matrix);
}

int main(int argc, char **argv) {
    require(argc == 3, "usage: with_gamg FILE default|THRESHOLD");
    require(PetscInitializeNoArguments() == 0, "PETSc does not start");
    struct matrix a = matrix_load(argv[1]);
    double *coordinates = elasticity_coordinates(a.rows);
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, 0);
    require(solve_and_print(&a, argv[2], coordinates, b, x) == 0, "PETSc has failed");
    free(coordinates);
    free(b);
    free(x);
    matrix_free(&a);
    return PetscFinalize();
}
