/* A PETSc program that knows nothing of emcs. */
#include <petscksp.h>

int main(int argc, char **argv) {
    enum { SIDE = 100 };
    Mat a = NULL;
    Vec b = NULL;
    Vec x = NULL;
    KSP ksp = NULL;
    PetscInt first = 0;
    PetscInt end = 0;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, SIDE * SIDE, SIDE * SIDE,
                           5, NULL, 2, NULL, &a));
    PetscCall(MatGetOwnershipRange(a, &first, &end));
    for (PetscInt i = first; i < end; i++) {
        const PetscInt col[] = {i - SIDE, i % SIDE > 0 ? i - 1 : -1, i,
                                (i + 1) % SIDE > 0 ? i + 1 : -1,
                                i / SIDE + 1 < SIDE ? i + SIDE : -1};
        const PetscScalar val[] = {-1, -1, 4, -1, -1};
        PetscCall(MatSetValues(a, 1, &i, 5, col, val, INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
    PetscCall(MatCreateVecs(a, &x, &b));
    PetscCall(VecSet(b, 1));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetOperators(ksp, a, a));
    PetscCall(KSPSetFromOptions(ksp));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&a));
    PetscCall(PetscFinalize());
    return 0;
}
