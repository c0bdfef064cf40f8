#include "functions.h"

#include "local.h"

/* A row with this share of its diagonal in couplings to other ranks does not follow its neighbours
 * at home, and becomes a coarse unknown. A lower share costs more of them, and saves nothing. */
#define FOREIGN_SHARE 0.5

/* A row whose sum is this share of its diagonal needs no function: the local solves fix it. */
#define GROUNDED_SHARE 0.2

/* The least that the functions of a row add up to, so that none vanishes. */
#define LEAST_TOTAL 0.25

PetscErrorCode functions_get(emcs *solver, PetscInt rows, struct functions *functions) {
    const int32_t count = solver == NULL ? 0 : (int32_t)local_number(solver, "basis_count");
    const int32_t entries = solver == NULL ? 0 : (int32_t)local_number(solver, "basis_entries");
    const size_t room = (size_t)entries + (size_t)rows;
    PetscFunctionBegin;
    PetscCall(PetscMalloc3((size_t)count + (size_t)rows + 1, &functions->ptr, room,
                           &functions->nodes, room, &functions->values));
    functions->count = count;
    functions->ptr[0] = 0;
    PetscCheck(count == 0 || emcs_get_basis(solver, entries, functions->ptr, functions->nodes,
                                            functions->values) >= 0,
               PETSC_COMM_SELF, PETSC_ERR_LIB, "emcs: %s", emcs_message(solver));
    PetscFunctionReturn(0);
}

static void add_up(const struct functions *functions, PetscInt rows, double *total) {
    for (PetscInt i = 0; i < rows; i++) {
        total[i] = 0;
    }
    for (int32_t p = 0; p < functions->ptr[functions->count]; p++) {
        total[functions->nodes[p]] += functions->values[p];
    }
}

static bool row_is_foreign(const struct row_sums *sums) {
    return -sums->net / sums->diagonal >= FOREIGN_SHARE;
}

/* Takes the functions off the foreign rows. One stays only if it has over half the weight of a row
 * that is left: then they are linearly independent. */
static void leave_foreign_rows(const struct rows *rows, const double *total, struct functions *f) {
    int32_t kept = 0;
    for (int32_t j = 0, p = 0; j < f->count; j++) {
        int32_t at = f->ptr[kept];
        bool rooted = false;
        for (const int32_t end = f->ptr[j + 1]; p < end; p++) {
            const int32_t i = f->nodes[p];
            if (f->values[p] > 0 && !row_is_foreign(&rows->sums[i])) {
                rooted |= 2 * f->values[p] > total[i];
                f->nodes[at] = i;
                f->values[at++] = f->values[p];
            }
        }
        if (rooted) {
            f->ptr[++kept] = at;
        }
    }
    f->count = kept;
}

static void cover_bare_rows(const struct rows *rows, double *total, struct functions *f) {
    for (int32_t i = 0; i < rows->count; i++) {
        const struct row_sums *sums = &rows->sums[i];
        if (total[i] == 0 && sums->others > 0 && sums->all / sums->diagonal < GROUNDED_SHARE) {
            const int32_t at = f->ptr[f->count];
            f->nodes[at] = i;
            f->values[at] = total[i] = 1;
            f->ptr[++f->count] = at + 1;
        }
    }
}

/* With u = 1 on the rows that have functions, a row's functions add up to a Jacobi step on u. That
 * is the library's rule, but on the whole matrix, where only a true boundary makes it less than 1.
 */
static PetscErrorCode rescale(const struct rows *rows, const double *total, struct functions *f) {
    Vec covered = NULL;
    Vec leak = NULL;
    PetscScalar *x = NULL;
    PetscFunctionBegin;
    PetscCall(MatCreateVecs(rows->matrix, &covered, &leak));
    PetscCall(VecGetArrayWrite(covered, &x));
    for (PetscInt i = 0; i < rows->count; i++) {
        x[i] = total[i] > 0;
    }
    PetscCall(VecRestoreArrayWrite(covered, &x));
    PetscCall(MatMult(rows->matrix, covered, leak));
    PetscCall(VecGetArray(leak, &x));
    for (int32_t p = 0; p < f->ptr[f->count]; p++) {
        const int32_t i = f->nodes[p];
        const double wanted = PetscClipInterval(1 - x[i] / rows->sums[i].diagonal, LEAST_TOTAL, 1);
        f->values[p] *= wanted / total[i];
    }
    PetscCall(VecRestoreArray(leak, &x));
    PetscCall(VecDestroy(&covered));
    PetscCall(VecDestroy(&leak));
    PetscFunctionReturn(0);
}

PetscErrorCode functions_reach_border(const struct rows *rows, struct functions *functions) {
    double *total = NULL;
    PetscFunctionBegin;
    PetscCall(PetscMalloc1(rows->count, &total));
    add_up(functions, rows->count, total);
    leave_foreign_rows(rows, total, functions);
    add_up(functions, rows->count, total);
    cover_bare_rows(rows, total, functions);
    PetscCall(rescale(rows, total, functions));
    PetscCall(PetscFree(total));
    PetscFunctionReturn(0);
}

PetscErrorCode functions_destroy(struct functions *functions) {
    PetscFunctionBegin;
    PetscCall(PetscFree3(functions->ptr, functions->nodes, functions->values));
    PetscFunctionReturn(0);
}
