#include "modes.h"

#include <petscksp.h>

/* A mode's error costs the contrast times its square in energy. */
#define FIT_TOLERANCE 1e-10
enum { FIT_MOST_ITERATIONS = 500 };

static PetscErrorCode modes_create(Mat a, PetscInt count, struct modes *modes) {
    Vec model = NULL;
    PetscFunctionBegin;
    if (count > 0) {
        PetscCall(MatCreateVecs(a, &model, NULL));
        PetscCall(VecDuplicateVecs(model, count, &modes->vectors));
        PetscCall(VecDestroy(&model));
    }
    modes->count = count;
    PetscFunctionReturn(0);
}

static PetscErrorCode translation_fill(Vec mode, PetscInt component, PetscInt block_size) {
    PetscInt count = 0;
    PetscScalar *x = NULL;
    PetscFunctionBegin;
    PetscCall(VecGetLocalSize(mode, &count));
    PetscCall(VecGetArray(mode, &x));
    for (PetscInt i = 0; i < count; i++) {
        x[i] = i % block_size == component;
    }
    PetscCall(VecRestoreArray(mode, &x));
    PetscFunctionReturn(0);
}

PetscErrorCode modes_of_matrix(Mat a, PetscInt block_size, struct modes *modes) {
    MatNullSpace space = NULL;
    PetscBool has_constant = PETSC_FALSE;
    PetscInt given = 0;
    const Vec *vectors = NULL;
    PetscFunctionBegin;
    *modes = (struct modes){.block_size = block_size};
    PetscCall(MatGetNearNullSpace(a, &space));
    if (space != NULL) {
        PetscCall(MatNullSpaceGetVecs(space, &has_constant, &given, &vectors));
    }
    const PetscInt translations = block_size > 1 ? block_size : 0;
    PetscCall(modes_create(a, given > 0 ? given + (has_constant ? 1 : 0) : translations, modes));
    for (PetscInt k = 0; k < modes->count; k++) {
        if (k < given) {
            PetscCall(VecCopy(vectors[k], modes->vectors[k]));
        } else if (given > 0) {
            PetscCall(VecSet(modes->vectors[k], 1));
        } else {
            PetscCall(translation_fill(modes->vectors[k], k, block_size));
        }
    }
    PetscFunctionReturn(0);
}

/* Solves with P^T P, which is like a mass matrix, and so needs only its diagonal. */
static PetscErrorCode fit_create(Mat basis, KSP *fit) {
    Mat gram = NULL;
    PC pc = NULL;
    PetscFunctionBegin;
    PetscCall(MatTransposeMatMult(basis, basis, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &gram));
    PetscCall(KSPCreate(PetscObjectComm((PetscObject)basis), fit));
    PetscCall(KSPSetOperators(*fit, gram, gram));
    PetscCall(KSPSetType(*fit, KSPCG));
    PetscCall(KSPSetTolerances(*fit, FIT_TOLERANCE, 0, PETSC_DEFAULT, FIT_MOST_ITERATIONS));
    PetscCall(KSPGetPC(*fit, &pc));
    PetscCall(PCSetType(pc, PCJACOBI));
    PetscCall(MatDestroy(&gram));
    PetscFunctionReturn(0);
}

PetscErrorCode modes_coarsen(const struct modes *fine, const struct basis *basis, Mat a,
                             struct modes *coarse) {
    Mat p = NULL;
    KSP fit = NULL;
    PetscFunctionBegin;
    *coarse = (struct modes){.block_size = 1};
    if (fine->count == 0) {
        PetscFunctionReturn(0);
    }
    PetscCall(basis_matrix(basis, a, &p));
    PetscCall(modes_create(p, fine->count, coarse));
    PetscCall(fit_create(p, &fit));
    for (PetscInt k = 0; k < fine->count; k++) {
        PetscCall(MatMultTranspose(p, fine->vectors[k], coarse->vectors[k]));
        PetscCall(KSPSolve(fit, coarse->vectors[k], coarse->vectors[k]));
    }
    PetscCall(KSPDestroy(&fit));
    PetscCall(MatDestroy(&p));
    PetscFunctionReturn(0);
}

PetscErrorCode modes_destroy(struct modes *modes) {
    PetscFunctionBegin;
    PetscCall(VecDestroyVecs(modes->count, &modes->vectors));
    modes->count = 0;
    PetscFunctionReturn(0);
}
