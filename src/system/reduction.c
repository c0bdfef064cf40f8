#include "system/reduction.h"

#include "base/compensated.h"
#include "multilevel/build.h"
#include "multilevel/cycle.h"
#include "reduced/quotient.h"

/* The black rows of each floating part, with the largest diagonal first. */
static bool floating_blacks(struct arena *keep, const struct system *system, const int32_t *place,
                            struct csr *out) {
    const struct csr *parts = &system->floating;
    const struct stars *stars = system->stars;
    const double *diagonal = system->matrix.diagonal;
    if (!csr_create(keep, parts->rows, stars->blacks, min_int(csr_entries(parts), stars->blacks),
                    false, out)) {
        return false;
    }
    for (int32_t part = 0, at = 0; part < parts->rows; out->ptr[++part] = at) {
        int32_t *first = out->col + at;
        for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
            const int32_t k = place[parts->col[p]];
            if (k < stars->blacks) {
                out->col[at++] = k;
            }
            if (k < stars->blacks && diagonal[stars->row[k]] > diagonal[stars->row[*first]]) {
                out->col[at - 1] = *first;
                *first = k;
            }
        }
    }
    return true;
}

EMCS_INTERNAL bool reduction_plan(struct system *system, struct hierarchy *h) {
    struct arena *keep = &system->star_memory;
    struct arena scratch = arena_open(keep->env);
    const struct flux_matrix *a = &system->matrix;
    struct colours colours = {0};
    struct schur *schur = NULL;
    reduction_release(system);
    if (colours_find(&scratch, a, &colours)) {
        schur = hierarchy_plan_reduced(h);
        system->stars = NEW_RECORDS(keep, struct stars, 1);
    }
    if (schur != NULL && system->stars != NULL &&
        quotient_aggregate(&h->plan_memory, a, &colours, schur)) {
        struct stars *stars = system->stars;
        schur->stars = stars;
        arena_drop(&scratch, colours.box);
        int32_t *place = NEW(&scratch, int32_t, a->rows + 1); /* thin offsets will fit its hole */
        (void)(stars_number(keep, a->rows, &colours, place, stars) &&
               stars_arrange(keep, a, place, stars) &&
               floating_blacks(&h->plan_memory, system, place, &schur->floating));
    }
    arena_release(&scratch);
    return schur != NULL && !failed(keep->env);
}

/* Whether the stars give back every bit of the couplings between free rows. */
static bool stars_are_faithful(const struct system *system) {
    const struct flux_matrix *a = &system->matrix;
    bool in_range = true;
    for (int32_t p = 0; fabs(system->scale) != 1 && p < a->couplings; p++) {
        in_range &= fabs(a->val[p]) >= DBL_MIN && is_finite(a->val[p]);
    }
    return in_range && system->input->symmetry == SYMMETRY_EXACT;
}

/* Where the entries of stored row i begin that stay with the stored matrix. */
static int32_t first_kept(const struct system *system, int32_t i) {
    const struct flux_matrix *a = &system->matrix;
    const bool is_given = i < a->rows && system->kind[i] != ROW_PENALISED;
    return system->input->couplings.ptr[i] + (is_given ? a->end[i] - a->begin[i] : 0);
}

static bool couplings_thin(struct arena *keep, const struct system *system, struct csr *out) {
    const struct csr *whole = &system->input->couplings;
    *out = (struct csr){whole->rows, whole->cols,
                        NEW_ZEROED(keep, int32_t, whole->rows + INT64_C(1)), NULL, NULL};
    const int32_t rows = out->ptr != NULL && system->special_count > 0 ? whole->rows : 0;
    for (int32_t i = 0; i < rows; i++) {
        out->ptr[i + 1] = out->ptr[i] + whole->ptr[i + 1] - first_kept(system, i);
    }
    out->col = NEW(keep, int32_t, csr_entries(out));
    out->val = NEW(keep, double, csr_entries(out));
    for (int32_t i = 0; out->val != NULL && i < rows; i++) {
        for (int32_t q = out->ptr[i], p = first_kept(system, i); q < out->ptr[i + 1]; q++, p++) {
            out->col[q] = whole->col[p];
            out->val[q] = whole->val[p];
        }
    }
    return out->val != NULL;
}

/* The true sums of the floating rows, which the stars take for zero. NULL if there are none. */
static double *floating_sums(struct arena *keep, const struct system *system) {
    const struct csr *a = &system->input->couplings;
    const struct csr *parts = &system->floating;
    double *sums = parts->rows > 0 ? NEW_ZEROED(keep, double, system->matrix.rows) : NULL;
    for (int32_t m = 0; sums != NULL && m < csr_entries(parts); m++) {
        const int32_t i = parts->col[m];
        struct compensated sum = {system->diagonal[i], 0};
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            compensated_add(&sum, a->val[p]);
        }
        sums[i] = compensated_value(sum);
    }
    return sums;
}

EMCS_INTERNAL bool reduction_thin(struct system *system) {
    struct input_matrix *input = system->input;
    struct flux_matrix *a = &system->matrix;
    struct arena memory = arena_open(system->memory.env);
    struct csr thin;
    if (system_is_thin(system) || !stars_are_faithful(system)) {
        return true;
    }
    system->floating_sums = floating_sums(&system->memory, system);
    if (!couplings_thin(&memory, system, &thin)) {
        arena_release(&memory);
        return false;
    }
    if (system_is_copy(system)) {
        arena_drop(&system->memory, a->col);
        arena_drop(&system->memory, a->val);
    }
    arena_drop(&system->memory, a->row_sum);
    a->col = NULL;
    a->val = a->row_sum = NULL;
    arena_drop(&input->memory, input->couplings.col);
    arena_drop(&input->memory, input->couplings.val);
    arena_merge(&input->memory, &memory);
    system->whole_ptr = input->couplings.ptr;
    input->couplings = thin;
    return true;
}

EMCS_INTERNAL bool reduction_expand(struct system *system) {
    if (!system_is_thin(system)) {
        return true;
    }
    struct input_matrix *input = system->input;
    struct flux_matrix *a = &system->matrix;
    struct arena stored_memory = arena_open(system->memory.env);
    struct arena copy_memory = stored_memory;
    const struct csr thin = input->couplings;
    const bool is_copy = a->rows > 0 && system_is_copy(system);
    struct csr whole = {thin.rows, thin.cols, system->whole_ptr, NULL, NULL};
    struct csr copy = {a->rows, a->rows, a->begin, NULL, NULL};
    whole.col = NEW(&stored_memory, int32_t, csr_entries(&whole));
    whole.val = NEW(&stored_memory, double, csr_entries(&whole));
    if (is_copy) {
        copy.col = NEW(&copy_memory, int32_t, a->couplings);
        copy.val = NEW(&copy_memory, double, a->couplings);
    }
    double *row_sum = NEW(&copy_memory, double, a->rows);
    int32_t *next = NEW(&copy_memory, int32_t, thin.rows);
    if (next == NULL) {
        arena_release(&stored_memory);
        arena_release(&copy_memory);
        return false;
    }
    stars_expand(system->stars, system->scale, &whole, next);
    if (is_copy) {
        stars_expand(system->stars, 1, &copy, next);
    }
    for (int32_t i = 0; csr_entries(&thin) > 0 && i < thin.rows; i++) {
        for (int32_t q = thin.ptr[i + 1], p = whole.ptr[i + 1]; q > thin.ptr[i];) {
            whole.col[--p] = thin.col[--q];
            whole.val[p] = thin.val[q];
        }
    }
    arena_drop(&copy_memory, next);
    arena_merge(&system->memory, &copy_memory);
    csr_replace(&input->memory, &input->couplings, &whole);
    arena_merge(&input->memory, &stored_memory);
    if (a->rows > 0) {
        stars_row_sums(system->stars, row_sum);
    }
    a->row_sum = row_sum;
    a->col = is_copy ? copy.col : whole.col;
    a->val = is_copy ? copy.val : whole.val;
    arena_drop(&system->memory, system->floating_sums);
    system->whole_ptr = NULL;
    return true;
}

EMCS_INTERNAL void reduction_release(struct system *system) {
    if (!system_is_thin(system)) {
        arena_release(&system->star_memory);
        system->stars = NULL;
    }
}

EMCS_INTERNAL int32_t reduction_vector_rows(const struct stars *stars) {
    return stars->blacks + max_int(stars->blacks, stars->reds);
}

/* On the black rows p needs half of its array, and z moves to the other half. The array of z holds
 * the black rows of x, and after them the residual of the red rows. */
EMCS_INTERNAL void reduction_enter(struct schur *schur, struct pcg *pcg) {
    const struct stars *stars = schur->stars;
    double *both = pcg->z;
    stars_move(pcg->env, stars, MOVE_IN, BOTH_COLOURS,
               (struct move_vectors){pcg->width, pcg->r, NULL, both});
    schur_condense(schur, pcg->width, both, pcg->r);
    stars_move(pcg->env, stars, MOVE_IN, BLACK_ROWS,
               (struct move_vectors){pcg->width, pcg->x, NULL, both});
    pcg->matrix = (struct linear_operator){schur_multiply, schur};
    pcg->rows = stars->blacks;
    pcg->x = both;
    pcg->z = pcg->p + (ptrdiff_t)stars->blacks * pcg->width;
}

EMCS_INTERNAL void reduction_leave(const struct system *system, struct pcg *pcg, double *x) {
    const struct move_vectors vectors = {pcg->width, NULL, x, pcg->x};
    stars_move(pcg->env, system->stars, MOVE_EXCHANGE, BLACK_ROWS, vectors);
    stars_extend(pcg->env, system->stars, pcg->width, pcg->x_scale, pcg->x);
    stars_move(pcg->env, system->stars, MOVE_ADD, RED_ROWS, vectors);
    pcg->rows = system->matrix.rows;
    pcg->z = pcg->x;
    pcg->x = x;
}

/* The block factorization of A, with the cycle in place of S^-1. */
EMCS_INTERNAL void reduction_apply(struct hierarchy *h, const struct pcg *work, const double *r,
                                   double *z) {
    const struct schur *schur = h->finest->schur;
    struct move_vectors vectors = {1, r, NULL, work->p};
    vectors.x = z;
    const double one = 1;
    stars_move(work->env, schur->stars, MOVE_IN, BOTH_COLOURS, vectors);
    schur_condense(schur, 1, work->p, work->z);
    (void)cycle_apply(h, 1, work->z, work->p, NULL);
    stars_extend(work->env, schur->stars, 1, &one, work->p);
    stars_move(work->env, schur->stars, MOVE_OUT, BOTH_COLOURS, vectors);
}
