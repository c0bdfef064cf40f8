/* P^T A P is the sum over the ranks of (P_r^T A_r) P, where P_r and A_r are a rank's rows. Each
 * rank forms its term a row at a time, and PETSc adds the terms up.
 * Unlike MatPtAP, this needs no symbolic pass, and never stores A P. */
#include "galerkin.h"

/* A coarse diagonal is raised by this share of the fine ones that cancel in it, which covers the
 * rounding of the product. So a floating or very stiff island keeps a positive energy. */
#define PRODUCT_ROUNDING (4 * PETSC_MACHINE_EPSILON)

/* Functions for near-null vectors may be dependent. Their diagonals are raised by this share of
 * themselves, so that the matrix stays definite. More would stiffen the modes of stiff islands. */
#define DEPENDENT_SHARE 1e-11

/* A sparse sum. `value` is zero and `listed` false but at the `count` places in `list`. */
struct accumulator {
    PetscInt count;
    PetscInt *list;
    PetscScalar *value;
    bool *listed;
};

static PetscErrorCode accumulator_create(PetscInt size, struct accumulator *sum) {
    PetscFunctionBegin;
    sum->count = 0;
    PetscCall(PetscCalloc3(size + 1, &sum->list, size, &sum->value, size, &sum->listed));
    PetscFunctionReturn(0);
}

static PetscErrorCode accumulator_destroy(struct accumulator *sum) {
    PetscFunctionBegin;
    PetscCall(PetscFree3(sum->list, sum->value, sum->listed));
    PetscFunctionReturn(0);
}

/* Lists the place if it is new. A branch on that would be mispredicted, so it is always written. */
static inline void accumulator_add(struct accumulator *sum, PetscInt place, PetscScalar term) {
    sum->list[sum->count] = place;
    sum->count += !sum->listed[place];
    sum->listed[place] = true;
    sum->value[place] += term;
}

static inline PetscScalar accumulator_take(struct accumulator *sum, PetscInt place) {
    const PetscScalar value = sum->value[place];
    sum->value[place] = 0;
    sum->listed[place] = false;
    return value;
}

/* Row j of P_r^T A_r, over the rank's rows and then their ghosts. Returns the sum of p_ij a_ii. */
static double restrict_rows(const struct rows *rows, const struct table *by_function, PetscInt j,
                            struct accumulator *fine) {
    const struct part *own = &rows->own;
    const struct part *border = &rows->border;
    struct accumulator sum = *fine;
    double diagonals = 0;
    for (PetscInt q = by_function->ptr[j]; q < by_function->ptr[j + 1]; q++) {
        const PetscInt i = by_function->col[q];
        const double weight = by_function->val[q];
        for (PetscInt p = own->ptr[i], end = own->ptr[i + 1]; p < end; p++) {
            accumulator_add(&sum, own->col[p], weight * own->val[p]);
        }
        for (PetscInt p = border->ptr[i], end = border->ptr[i + 1]; p < end; p++) {
            accumulator_add(&sum, rows->count + border->col[p], weight * border->val[p]);
        }
        diagonals += weight * rows->sums[i].diagonal;
    }
    *fine = sum;
    return diagonals;
}

/* Adds `fine` times P to `coarse`, and empties `fine`. */
static void multiply_by_basis(struct accumulator *fine, const struct table *by_row,
                              struct accumulator *coarse) {
    struct accumulator sum = *coarse;
    for (PetscInt k = 0; k < fine->count; k++) {
        const PetscInt i = fine->list[k];
        const PetscScalar weight = accumulator_take(fine, i);
        for (PetscInt p = by_row->ptr[i], end = by_row->ptr[i + 1]; p < end; p++) {
            accumulator_add(&sum, by_row->col[p], weight * by_row->val[p]);
        }
    }
    fine->count = 0;
    *coarse = sum;
}

/* The rank's term, over the basis's local functions. Its rows are not sorted. */
static PetscErrorCode term_create(const struct rows *rows, const struct basis *basis, bool modal,
                                  struct table *term) {
    struct accumulator fine;
    struct accumulator coarse;
    PetscInt room = rows->own.ptr[rows->count];
    PetscFunctionBegin;
    PetscCall(accumulator_create(rows->count + rows->ghost_count, &fine));
    PetscCall(accumulator_create(basis->count, &coarse));
    PetscCall(table_create(basis->count, room, term));
    for (PetscInt j = 0, at = 0; j < basis->count; term->ptr[++j] = at) {
        const double diagonals = restrict_rows(rows, &basis->by_function, j, &fine);
        multiply_by_basis(&fine, &basis->by_row, &coarse);
        accumulator_add(&coarse, j,
                        modal ? DEPENDENT_SHARE * coarse.value[j] : PRODUCT_ROUNDING * diagonals);
        if (coarse.count > room - at) {
            PetscCall(PetscIntCast((PetscInt64)room + room / 2 + coarse.count, &room));
            PetscCall(table_resize(room, term));
        }
        for (PetscInt k = 0; k < coarse.count; k++) {
            term->col[at] = coarse.list[k];
            term->val[at++] = accumulator_take(&coarse, coarse.list[k]);
        }
        coarse.count = 0;
    }
    PetscCall(accumulator_destroy(&coarse));
    PetscCall(accumulator_destroy(&fine));
    PetscFunctionReturn(0);
}

/* A row gets room for all its terms, though they may share columns. */
static PetscErrorCode preallocate(const struct basis *basis, const struct table *term, Mat coarse) {
    const PetscInt held = basis->layout.held;
    const PetscSFNode *holder = NULL;
    const PetscInt *ranges = NULL;
    PetscInt *inside = NULL;
    PetscInt *outside = NULL;
    PetscInt *held_inside = NULL;
    PetscInt *held_outside = NULL;
    PetscFunctionBegin;
    PetscCall(PetscSFGetGraph(basis->holders, NULL, NULL, NULL, &holder));
    PetscCall(PetscLayoutGetRanges(basis->coarse_rows, &ranges));
    PetscCall(PetscCalloc4(basis->count, &inside, basis->count, &outside, held, &held_inside, held,
                           &held_outside));
    for (PetscInt j = 0; j < basis->count; j++) {
        const PetscInt *range = ranges + holder[j].rank;
        for (PetscInt p = term->ptr[j]; p < term->ptr[j + 1]; p++) {
            inside[j] += term->col[p] >= range[0] && term->col[p] < range[1];
        }
        outside[j] = term->ptr[j + 1] - term->ptr[j] - inside[j];
    }
    PetscCall(basis_add_to_holders(basis, MPIU_INT, inside, held_inside));
    PetscCall(basis_add_to_holders(basis, MPIU_INT, outside, held_outside));
    for (PetscInt j = 0; j < held; j++) {
        held_inside[j] = PetscMin(held_inside[j], held);
        held_outside[j] = PetscMin(held_outside[j], basis->layout.all - held);
    }
    PetscCall(MatMPIAIJSetPreallocation(coarse, 0, held_inside, 0, held_outside));
    PetscCall(PetscFree4(inside, outside, held_inside, held_outside));
    PetscFunctionReturn(0);
}

PetscErrorCode galerkin_product(const struct rows *rows, const struct basis *basis, bool modal,
                                Mat *coarse) {
    const struct coarse_layout *layout = &basis->layout;
    struct table unsorted;
    struct table term;
    PetscFunctionBegin;
    PetscCall(term_create(rows, basis, modal, &unsorted));
    /* The sum is symmetric, so the transposes add up to it too, and their rows are sorted. */
    PetscCall(table_transpose(&unsorted, basis->count, basis->count, &term));
    PetscCall(table_destroy(&unsorted));
    for (PetscInt p = 0; p < term.ptr[basis->count]; p++) {
        term.col[p] = basis->global[term.col[p]];
    }
    PetscCall(MatCreate(PetscObjectComm((PetscObject)rows->matrix), coarse));
    PetscCall(MatSetSizes(*coarse, layout->held, layout->held, layout->all, layout->all));
    PetscCall(MatSetType(*coarse, MATMPIAIJ));
    PetscCall(preallocate(basis, &term, *coarse));
    for (PetscInt j = 0; j < basis->count; j++) {
        const PetscInt at = term.ptr[j];
        PetscCall(MatSetValues(*coarse, 1, &basis->global[j], term.ptr[j + 1] - at, term.col + at,
                               term.val + at, ADD_VALUES));
    }
    PetscCall(table_destroy(&term));
    PetscCall(MatAssemblyBegin(*coarse, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(*coarse, MAT_FINAL_ASSEMBLY));
    PetscFunctionReturn(0);
}
