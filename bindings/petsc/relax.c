/* A rank's rows are L + D + U in its own columns, and B in those of the ghosts. With the raise R,
 * the forward sweep solves (L + D + R) x = b, and so leaves the residual (R - U) x - B ghosts. */
#include "relax.h"

PetscErrorCode relaxation_create(const struct rows *rows, struct relaxation *relaxation) {
    PetscFunctionBegin;
    PetscCall(rows_ghost_owners(rows, &relaxation->owners));
    PetscCall(PetscMalloc4(rows->ghost_count, &relaxation->ghosts, rows->count, &relaxation->upper,
                           rows->count, &relaxation->raise, rows->count, &relaxation->inverse));
    for (PetscInt i = 0; i < rows->count; i++) {
        PetscInt p = rows->own.ptr[i];
        while (rows->own.col[p] < i) {
            p++;
        }
        relaxation->upper[i] = p + 1;
        relaxation->raise[i] = rows_raise(rows, i);
        const double raised = rows->sums[i].diagonal + relaxation->raise[i];
        relaxation->inverse[i] = raised == 0 ? 0 : 1 / raised;
    }
    PetscFunctionReturn(0);
}

PetscErrorCode relaxation_destroy(struct relaxation *relaxation) {
    PetscFunctionBegin;
    PetscCall(PetscSFDestroy(&relaxation->owners));
    PetscCall(
        PetscFree4(relaxation->ghosts, relaxation->upper, relaxation->raise, relaxation->inverse));
    PetscFunctionReturn(0);
}

/* Entries `begin` up to `end` times x, in two sums so that the additions overlap. */
static inline double product(const struct part *part, PetscInt begin, PetscInt end,
                             const PetscScalar *x) {
    double even = 0;
    double odd = 0;
    PetscInt p = begin;
    for (; p + 1 < end; p += 2) {
        even += part->val[p] * x[part->col[p]];
        odd += part->val[p + 1] * x[part->col[p + 1]];
    }
    return even + odd + (p < end ? part->val[p] * x[part->col[p]] : 0);
}

static inline double row_product(const struct part *part, PetscInt i, const PetscScalar *x) {
    return product(part, part->ptr[i], part->ptr[i + 1], x);
}

static PetscErrorCode fetch_ghosts(const struct relaxation *relaxation, const PetscScalar *x) {
    PetscFunctionBegin;
    PetscCall(
        PetscSFBcastBegin(relaxation->owners, MPIU_SCALAR, x, relaxation->ghosts, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(relaxation->owners, MPIU_SCALAR, x, relaxation->ghosts, MPI_REPLACE));
    PetscFunctionReturn(0);
}

PetscErrorCode relax_forward(const struct rows *rows, const struct relaxation *relaxation, Vec b,
                             Vec x, Vec residual) {
    const struct part *own = &rows->own;
    const PetscInt *upper = relaxation->upper;
    const PetscScalar *load = NULL;
    PetscScalar *u = NULL;
    PetscScalar *r = NULL;
    PetscFunctionBegin;
    PetscCall(VecGetArrayRead(b, &load));
    PetscCall(VecGetArrayWrite(x, &u));
    PetscCall(VecGetArrayWrite(residual, &r));
    for (PetscInt i = 0; i < rows->count; i++) {
        u[i] = relaxation->inverse[i] * (load[i] - product(own, own->ptr[i], upper[i] - 1, u));
    }
    PetscCall(fetch_ghosts(relaxation, u));
    for (PetscInt i = 0; i < rows->count; i++) {
        r[i] = relaxation->raise[i] * u[i] - product(own, upper[i], own->ptr[i + 1], u) -
               row_product(&rows->border, i, relaxation->ghosts);
    }
    PetscCall(VecRestoreArrayWrite(residual, &r));
    PetscCall(VecRestoreArrayWrite(x, &u));
    PetscCall(VecRestoreArrayRead(b, &load));
    PetscFunctionReturn(0);
}

PetscErrorCode relax_backward(const struct rows *rows, const struct relaxation *relaxation, Vec b,
                              Vec x) {
    const PetscScalar *load = NULL;
    PetscScalar *u = NULL;
    PetscFunctionBegin;
    PetscCall(VecGetArrayRead(b, &load));
    PetscCall(VecGetArray(x, &u));
    PetscCall(fetch_ghosts(relaxation, u));
    for (PetscInt i = rows->count - 1; i >= 0; i--) {
        const double across = row_product(&rows->border, i, relaxation->ghosts);
        u[i] += relaxation->inverse[i] * (load[i] - across - row_product(&rows->own, i, u));
    }
    PetscCall(VecRestoreArray(x, &u));
    PetscCall(VecRestoreArrayRead(b, &load));
    PetscFunctionReturn(0);
}
