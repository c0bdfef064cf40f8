#include "rows.h"

/* The block's diagonal gains this share of each coupling to another rank. With a half, twice the
 * blocks exceed the matrix, so solves on all ranks at once never raise the energy of an error. */
#define BORDER_SHARE 0.5

static PetscErrorCode part_open(struct part *part) {
    PetscInt count = 0;
    PetscBool done = PETSC_FALSE;
    PetscFunctionBegin;
    if (part->matrix != NULL) {
        PetscCall(MatGetRowIJ(part->matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &part->ptr,
                              &part->col, &done));
        PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "emcs cannot read this matrix's rows");
        PetscCall(MatSeqAIJGetArrayRead(part->matrix, &part->val));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode part_close(struct part *part) {
    PetscInt count = 0;
    PetscBool done = PETSC_FALSE;
    PetscFunctionBegin;
    if (part->matrix != NULL) {
        PetscCall(MatSeqAIJRestoreArrayRead(part->matrix, &part->val));
        PetscCall(MatRestoreRowIJ(part->matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &part->ptr,
                                  &part->col, &done));
    }
    PetscFunctionReturn(0);
}

static struct row_sums sums_of_row(const struct rows *rows, PetscInt i) {
    struct row_sums sums = {0};
    for (PetscInt p = part_begin(&rows->border, i); p < part_begin(&rows->border, i + 1); p++) {
        sums.net += rows->border.val[p];
        sums.border += fabs(rows->border.val[p]);
    }
    sums.all = sums.net;
    sums.others = sums.border;
    for (PetscInt p = rows->own.ptr[i]; p < rows->own.ptr[i + 1]; p++) {
        const double value = rows->own.val[p];
        sums.all += value;
        if (rows->own.col[p] == i) {
            sums.diagonal = value;
        } else {
            sums.others += fabs(value);
        }
    }
    return sums;
}

PetscErrorCode rows_open(Mat a, struct rows *rows) {
    PetscBool distributed = PETSC_FALSE;
    PetscFunctionBegin;
    *rows = (struct rows){.matrix = a, .own.matrix = a};
    PetscCall(MatGetOwnershipRange(a, &rows->first, NULL));
    PetscCall(MatGetLocalSize(a, &rows->count, NULL));
    PetscCall(PetscObjectBaseTypeCompare((PetscObject)a, MATMPIAIJ, &distributed));
    if (distributed) {
        PetscCall(MatMPIAIJGetSeqAIJ(a, &rows->own.matrix, &rows->border.matrix, &rows->ghost));
        PetscCall(MatGetSize(rows->border.matrix, NULL, &rows->ghost_count));
    }
    PetscCall(part_open(&rows->own));
    PetscCall(part_open(&rows->border));
    PetscCall(PetscMalloc1(rows->count, &rows->sums));
    for (PetscInt i = 0; i < rows->count; i++) {
        rows->sums[i] = sums_of_row(rows, i);
    }
    PetscFunctionReturn(0);
}

PetscErrorCode rows_ghost_owners(const struct rows *rows, PetscSF *owners) {
    PetscLayout layout = NULL;
    PetscFunctionBegin;
    PetscCall(MatGetLayouts(rows->matrix, &layout, NULL));
    PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)rows->matrix), owners));
    PetscCall(PetscSFSetGraphLayout(*owners, layout, rows->ghost_count, NULL, PETSC_COPY_VALUES,
                                    rows->ghost));
    PetscFunctionReturn(0);
}

double rows_raise(const struct rows *rows, PetscInt i) {
    return copysign(BORDER_SHARE * rows->sums[i].border, rows->sums[i].diagonal);
}

static uint64_t hash_add(uint64_t hash, PetscInt word) {
    hash = (hash ^ (uint64_t)word) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ (hash >> 32);
}

uint64_t rows_pattern(const struct rows *rows) {
    const struct part *own = &rows->own;
    uint64_t hash = hash_add(0, rows->count);
    for (PetscInt i = 0; i < rows->count; i++) {
        hash = hash_add(hash, own->ptr[i + 1]);
        for (PetscInt p = own->ptr[i]; p < own->ptr[i + 1]; p++) {
            hash = hash_add(hash, own->col[p]);
        }
    }
    return hash;
}

PetscErrorCode rows_close(struct rows *rows) {
    PetscFunctionBegin;
    PetscCall(PetscFree(rows->sums));
    PetscCall(part_close(&rows->border));
    PetscCall(part_close(&rows->own));
    *rows = (struct rows){0};
    PetscFunctionReturn(0);
}
