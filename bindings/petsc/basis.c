/* One damped Jacobi step on the rows at a border joins the ranks' functions. */
#include "basis.h"

/* The damping of the Jacobi step across a border, the least weight that is worth an entry, and the
 * most that a row gives away. Below a half, the step keeps the functions independent. */
#define CROSSING_DAMPING (2.0 / 3)
#define CROSSING_LEAST 0.02
#define CROSSING_MOST 0.45

/* The same step for near-null vectors, over the sum of the row's sizes. It must be below 1. */
#define MODAL_DAMPING 0.95

struct step {
    const struct rows *rows;
    bool modal;
    struct table own, ghosts; /* the functions before the step, by row */
};

/* A row of the result, term by term. With no arrays it only counts. */
struct terms {
    PetscInt count;
    PetscInt *col;
    PetscScalar *val;
};

static PetscErrorCode functions_by_row(const struct functions *f, PetscInt rows, PetscInt first,
                                       struct table *by_row) {
    PetscFunctionBegin;
    PetscCall(table_create(rows, f->ptr[f->count], by_row));
    for (int32_t p = 0; p < f->ptr[f->count]; p++) {
        by_row->ptr[f->nodes[p] + 2]++;
    }
    for (PetscInt i = 0; i < rows; i++) {
        by_row->ptr[i + 2] += by_row->ptr[i + 1];
    }
    for (int32_t j = 0; j < f->count; j++) {
        for (int32_t p = f->ptr[j]; p < f->ptr[j + 1]; p++) {
            const PetscInt at = by_row->ptr[f->nodes[p] + 1]++;
            by_row->col[at] = first + j;
            by_row->val[at] = f->values[p];
        }
    }
    PetscFunctionReturn(0);
}

static void terms_add(struct terms *terms, double weight, const struct table *from, PetscInt row) {
    for (PetscInt p = from->ptr[row]; weight != 0 && p < from->ptr[row + 1]; p++) {
        PetscInt at = 0;
        while (terms->col != NULL && at < terms->count && terms->col[at] != from->col[p]) {
            at++;
        }
        if (terms->col == NULL) {
            terms->count++;
        } else if (at < terms->count) {
            terms->val[at] += weight * from->val[p];
        } else {
            terms->col[terms->count] = from->col[p];
            terms->val[terms->count++] = weight * from->val[p];
        }
    }
}

static double crossing_weight(const struct rows *rows, PetscInt i, PetscInt p) {
    const double weight = -CROSSING_DAMPING * rows->border.val[p] / rows->sums[i].diagonal;
    return weight >= CROSSING_LEAST ? weight : 0;
}

/* The row takes a share of its neighbours on other ranks. */
static void crossing_row(const struct step *step, PetscInt i, struct terms *terms) {
    const struct part *border = &step->rows->border;
    double given = 0;
    for (PetscInt p = border->ptr[i]; p < border->ptr[i + 1]; p++) {
        given += crossing_weight(step->rows, i, p);
    }
    const double shrink = CROSSING_MOST / PetscMax(given, CROSSING_MOST);
    terms_add(terms, 1 - shrink * given, &step->own, i);
    for (PetscInt p = border->ptr[i]; p < border->ptr[i + 1]; p++) {
        terms_add(terms, shrink * crossing_weight(step->rows, i, p), &step->ghosts, border->col[p]);
    }
}

/* Only a step with the whole row keeps near-null vectors. */
static void modal_row(const struct step *step, PetscInt i, struct terms *terms) {
    const struct rows *rows = step->rows;
    const struct row_sums *sums = &rows->sums[i];
    const double weight =
        copysign(MODAL_DAMPING / (fabs(sums->diagonal) + sums->others), -sums->diagonal);
    terms_add(terms, 1, &step->own, i);
    for (PetscInt p = rows->own.ptr[i]; p < rows->own.ptr[i + 1]; p++) {
        terms_add(terms, weight * rows->own.val[p], &step->own, rows->own.col[p]);
    }
    for (PetscInt p = rows->border.ptr[i]; p < rows->border.ptr[i + 1]; p++) {
        terms_add(terms, weight * rows->border.val[p], &step->ghosts, rows->border.col[p]);
    }
}

static PetscInt step_row(const struct step *step, PetscInt i, struct terms terms) {
    if (step->rows->sums[i].border == 0) {
        terms_add(&terms, 1, &step->own, i);
    } else {
        (step->modal ? modal_row : crossing_row)(step, i, &terms);
    }
    return terms.count;
}

/* Replaces step->own by the result. */
static PetscErrorCode step_take(struct step *step) {
    const struct rows *rows = step->rows;
    struct table out;
    PetscInt64 bound = 0;
    PetscInt room = 0;
    PetscFunctionBegin;
    PetscCall(table_fetch_ghosts(rows, &step->own, &step->ghosts));
    for (PetscInt i = 0; i < rows->count; i++) {
        bound += step_row(step, i, (struct terms){0});
    }
    PetscCall(PetscIntCast(bound, &room));
    PetscCall(table_create(rows->count, room, &out));
    for (PetscInt i = 0, at = 0; i < rows->count; out.ptr[++i] = at) {
        at += step_row(step, i, (struct terms){0, out.col + at, out.val + at});
    }
    PetscCall(table_destroy(&step->ghosts));
    PetscCall(table_destroy(&step->own));
    step->own = out;
    PetscFunctionReturn(0);
}

/* Puts the rows of the ghosts below the rank's own. */
static PetscErrorCode append_ghosts(const struct rows *rows, struct table *table) {
    struct table ghosts;
    PetscFunctionBegin;
    PetscCall(table_fetch_ghosts(rows, table, &ghosts));
    PetscCall(table_append(table, rows->count, &ghosts, rows->ghost_count));
    PetscCall(table_destroy(&ghosts));
    PetscFunctionReturn(0);
}

/* Lists the local functions, and turns the global columns of `by_row` into places in that list.
 * The rank's `own` functions are consecutive, so only the others are searched for. */
static PetscErrorCode number_locally(struct basis *basis, PetscInt own, PetscInt entries) {
    const PetscInt first = basis->layout.first;
    PetscInt *col = basis->by_row.col;
    PetscInt count = own;
    PetscInt below = 0;
    PetscFunctionBegin;
    PetscCall(PetscMalloc1((size_t)own + (size_t)entries + 1, &basis->global));
    for (PetscInt j = 0; j < own; j++) {
        basis->global[j] = first + j;
    }
    for (PetscInt p = 0; p < entries; p++) {
        if (col[p] < first || col[p] >= first + own) {
            basis->global[count++] = col[p];
        }
    }
    PetscInt others = count - own;
    PetscCall(PetscSortRemoveDupsInt(&others, basis->global + own));
    basis->count = own + others;
    PetscCall(PetscRealloc(((size_t)basis->count + 1) * sizeof *basis->global, &basis->global));
    PetscCall(PetscIntSortSemiOrdered(basis->count, basis->global));
    PetscCall(PetscFindInt(first, basis->count, basis->global, &below));
    for (PetscInt p = 0; p < entries; p++) {
        if (col[p] < first || col[p] >= first + own) {
            PetscCall(PetscFindInt(col[p], basis->count, basis->global, &col[p]));
        } else {
            col[p] += below - first;
        }
    }
    PetscFunctionReturn(0);
}

PetscErrorCode basis_create(const struct rows *rows, const struct functions *functions, bool modal,
                            struct basis *basis) {
    MPI_Comm comm = PetscObjectComm((PetscObject)rows->matrix);
    const struct coarse_layout *layout = &basis->layout;
    struct step step = {.rows = rows, .modal = modal};
    PetscFunctionBegin;
    PetscCall(layout_choose(rows->matrix, functions->count, &basis->layout));
    if (layout->all == 0) {
        PetscFunctionReturn(0);
    }
    PetscCall(functions_by_row(functions, rows->count, layout->first, &step.own));
    if (!layout->stalled) {
        PetscCall(step_take(&step));
    }
    basis->by_row = step.own;
    PetscCall(append_ghosts(rows, &basis->by_row));
    PetscCall(number_locally(basis, functions->count,
                             basis->by_row.ptr[rows->count + rows->ghost_count]));
    PetscCall(table_transpose(&basis->by_row, rows->count, basis->count, &basis->by_function));
    PetscCall(PetscMalloc1(basis->count, &basis->work));
    PetscCall(PetscLayoutCreateFromSizes(comm, layout->held, layout->all, 1, &basis->coarse_rows));
    PetscCall(PetscSFCreate(comm, &basis->holders));
    PetscCall(PetscSFSetGraphLayout(basis->holders, basis->coarse_rows, basis->count, NULL,
                                    PETSC_COPY_VALUES, basis->global));
    PetscFunctionReturn(0);
}

PetscErrorCode basis_destroy(struct basis *basis) {
    PetscFunctionBegin;
    PetscCall(PetscLayoutDestroy(&basis->coarse_rows));
    PetscCall(PetscFree(basis->global));
    PetscCall(PetscSFDestroy(&basis->holders));
    PetscCall(table_destroy(&basis->by_row));
    PetscCall(table_destroy(&basis->by_function));
    PetscCall(PetscFree(basis->work));
    *basis = (struct basis){0};
    PetscFunctionReturn(0);
}

PetscErrorCode basis_add_to_holders(const struct basis *basis, MPI_Datatype type, const void *local,
                                    void *held) {
    PetscFunctionBegin;
    PetscCall(PetscSFReduceBegin(basis->holders, type, local, held, MPI_SUM));
    PetscCall(PetscSFReduceEnd(basis->holders, type, local, held, MPI_SUM));
    PetscFunctionReturn(0);
}

PetscErrorCode basis_restrict(const struct basis *basis, Vec fine, Vec coarse) {
    const struct table *f = &basis->by_function;
    const PetscScalar *in = NULL;
    PetscScalar *out = NULL;
    PetscFunctionBegin;
    PetscCall(VecGetArrayRead(fine, &in));
    for (PetscInt j = 0; j < basis->count; j++) {
        PetscScalar sum = 0;
        for (PetscInt p = f->ptr[j]; p < f->ptr[j + 1]; p++) {
            sum += f->val[p] * in[f->col[p]];
        }
        basis->work[j] = sum;
    }
    PetscCall(VecRestoreArrayRead(fine, &in));
    PetscCall(VecSet(coarse, 0));
    PetscCall(VecGetArray(coarse, &out));
    PetscCall(basis_add_to_holders(basis, MPIU_SCALAR, basis->work, out));
    PetscCall(VecRestoreArray(coarse, &out));
    PetscFunctionReturn(0);
}

PetscErrorCode basis_prolong(const struct basis *basis, Vec coarse, Vec fine) {
    const struct table *f = &basis->by_function;
    const PetscScalar *in = NULL;
    PetscScalar *out = NULL;
    PetscFunctionBegin;
    PetscCall(VecGetArrayRead(coarse, &in));
    PetscCall(PetscSFBcastBegin(basis->holders, MPIU_SCALAR, in, basis->work, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(basis->holders, MPIU_SCALAR, in, basis->work, MPI_REPLACE));
    PetscCall(VecRestoreArrayRead(coarse, &in));
    PetscCall(VecGetArray(fine, &out));
    for (PetscInt j = 0; j < basis->count; j++) {
        const PetscScalar weight = basis->work[j];
        for (PetscInt p = f->ptr[j]; p < f->ptr[j + 1]; p++) {
            out[f->col[p]] += weight * f->val[p];
        }
    }
    PetscCall(VecRestoreArray(fine, &out));
    PetscFunctionReturn(0);
}

PetscErrorCode basis_matrix(const struct basis *basis, Mat a, Mat *matrix) {
    struct table copy;
    PetscInt rows = 0;
    PetscFunctionBegin;
    PetscCall(MatGetLocalSize(a, &rows, NULL));
    PetscCall(table_transpose(&basis->by_function, basis->count, rows, &copy));
    for (PetscInt p = 0; p < copy.ptr[rows]; p++) {
        copy.col[p] = basis->global[copy.col[p]];
    }
    PetscCall(MatCreateMPIAIJWithArrays(PetscObjectComm((PetscObject)a), rows, basis->layout.held,
                                        PETSC_DETERMINE, PETSC_DETERMINE, copy.ptr, copy.col,
                                        copy.val, matrix));
    PetscCall(table_destroy(&copy));
    PetscFunctionReturn(0);
}
