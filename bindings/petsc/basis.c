/* One damped Jacobi step on the rows at a border joins the ranks' functions. */
#include "basis.h"

#include "layout.h"
#include "table.h"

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
        const PetscInt length = step_row(step, i, (struct terms){0, out.col + at, out.val + at});
        if (rows->sums[i].border > 0) {
            PetscCall(PetscSortIntWithScalarArray(length, out.col + at, out.val + at));
        }
        at += length;
    }
    PetscCall(table_destroy(&step->ghosts));
    PetscCall(table_destroy(&step->own));
    step->own = out;
    PetscFunctionReturn(0);
}

PetscErrorCode basis_assemble(const struct rows *rows, const struct functions *functions,
                              bool modal, Mat *basis) {
    struct coarse_layout layout;
    struct step step = {.rows = rows, .modal = modal};
    PetscFunctionBegin;
    *basis = NULL;
    PetscCall(layout_choose(rows->matrix, functions->count, &layout));
    if (layout.all == 0) {
        PetscFunctionReturn(0);
    }
    PetscCall(functions_by_row(functions, rows->count, layout.first, &step.own));
    if (!layout.stalled) {
        PetscCall(step_take(&step));
    }
    PetscCall(MatCreateMPIAIJWithArrays(PetscObjectComm((PetscObject)rows->matrix), rows->count,
                                        layout.held, PETSC_DETERMINE, PETSC_DETERMINE, step.own.ptr,
                                        step.own.col, step.own.val, basis));
    PetscCall(table_destroy(&step.own));
    PetscFunctionReturn(0);
}
