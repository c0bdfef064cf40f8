#include "system/solver.h"

#include "input/values.h"
#include "system/drift.h"
#include "system/method.h"
#include "system/prepare.h"
#include "system/reduction.h"

/* One solution can grow in the caller's own x, unless that is b. Up to this many rows a build takes
 * a vector for it all the same, so that no solve needs to allocate. */
enum { OWN_SOLUTION_ROWS = 250000 };

EMCS_INTERNAL void solver_start(emcs *s) {
    const struct arena empty = arena_open(&s->env);
    s->env.workers = s->threads_asked = 1;
    (void)simd_choose(SIMD_AUTO, &s->env.simd);
    s->pool_memory = s->work_memory = s->share_memory = empty;
    s->input.memory = s->system.memory = s->system.star_memory = s->near_null.memory = empty;
    s->hierarchy = hierarchy_empty(&s->env);
    s->system.input = &s->input;
    for (int32_t k = 0; k < LIST_COUNT; k++) {
        s->lists[k].memory = empty;
    }
}

EMCS_INTERNAL void solver_end(emcs *s) {
    pool_stop(&s->env);
    s->system.whole_ptr = NULL;
    solver_unbuild(s);
    arena_release(&s->pool_memory);
    arena_release(&s->input.memory);
    import_drop(&s->unfinished);
    near_null_clear(&s->near_null);
    for (int32_t k = 0; k < LIST_COUNT; k++) {
        arena_release(&s->lists[k].memory);
    }
}

static void solver_forget_plan(emcs *s) {
    arena_release(&s->share_memory);
    s->shares = NULL;
    method_forget(s);
}

static void solver_release_work(emcs *s) {
    arena_release(&s->work_memory);
    memset(&s->narrow, 0, sizeof s->narrow);
    memset(&s->wide, 0, sizeof s->wide);
}

EMCS_INTERNAL void solver_unbuild(emcs *s) {
    s->built = s->reusable = false;
    solver_release_work(s);
    solver_forget_plan(s);
    system_release(&s->system);
    memset(&s->readings, 0, sizeof s->readings);
}

/* Brings the pool and the vector instructions in line with the options. Nothing built may be in
 * use. */
static bool solver_equip(emcs *s) {
    (void)simd_choose((enum simd)s->settings.simd, &s->env.simd);
    if (s->threads_asked != s->settings.threads) {
        pool_stop(&s->env);
        arena_release(&s->pool_memory);
        s->threads_asked =
            pool_start(&s->pool_memory, s->settings.threads) ? s->settings.threads : 0;
    }
    return !failed(&s->env);
}

static bool solver_import_values(emcs *s, const double *val, struct input_matrix *out) {
    return (s->built || solver_equip(s)) && matrix_import_values(&s->input, val, out);
}

static void solver_adopt(emcs *s, const struct input_matrix *matrix) {
    arena_release(&s->input.memory);
    s->input = *matrix;
    s->env.report.user_row = matrix->user_row;
    if (matrix->averaged > 0) {
        fail(&s->env, EMCS_ACCURACY_LIMIT,
             "the matrix is taken as symmetric: mirror entries that differ by up to %g of the "
             "diagonal, as after a product in floats, become their mean",
             matrix->averaged);
    }
}

EMCS_INTERNAL bool solver_has_all_rows(emcs *s) {
    const struct import *import = &s->unfinished;
    const int32_t base = import->matrix.base;
    return import->rows_done == 0 ||
           fail(&s->env, EMCS_WRONG_ORDER, "rows %d to %d are missing", import->rows_done + base,
                import->matrix.given.rows - 1 + base);
}

EMCS_INTERNAL void solver_set_rows(emcs *s, const struct given_rows *block) {
    struct import *import = &s->unfinished;
    s->env.report.base = block->given.base;
    const bool added = (s->built || solver_equip(s)) && import_add(&s->env, import, block);
    if (!added) {
        import_drop(import);
    } else if (import->rows_done == block->given.rows) {
        s->system.whole_ptr = NULL;
        solver_unbuild(s);
        if (block->given.rows != solver_rows(s)) {
            near_null_clear(&s->near_null);
        }
        solver_adopt(s, &import->matrix);
        memset(import, 0, sizeof *import);
    }
    s->env.report.base = s->input.base;
}

static bool inputs_have_one_pattern(const struct input_matrix *a, const struct input_matrix *b) {
    return (a->symmetry == SYMMETRY_LOPSIDED) == (b->symmetry == SYMMETRY_LOPSIDED) &&
           csr_patterns_equal(&a->couplings, &b->couplings);
}

EMCS_INTERNAL void solver_set_values(emcs *s, const double *val) {
    struct input_matrix next = {.memory = arena_open(&s->env)};
    if (!reduction_expand(&s->system)) {
        return;
    }
    const bool in_place = values_fit_in_place(&s->input, val);
    const bool same_pattern = in_place || (solver_import_values(s, val, &next) &&
                                           inputs_have_one_pattern(&s->input, &next));
    /* A basis that is the caller's result must follow the values. */
    const bool reusable = s->reusable && same_pattern && !s->basis_is_wanted;
    const uint32_t traits = s->method.policy.traits;
    const bool suits_any =
        (traits & TRAIT_DIRECT_ASKED) || (traits & TRAIT_OPEN && traits & TRAIT_SMALL);
    if (reusable && s->shares == NULL && !suits_any) {
        s->shares = shares_record(&s->share_memory, &s->system);
    }
    if (failed(&s->env)) {
        arena_release(&next.memory);
        return;
    }
    if (in_place) {
        values_store(&s->input, val);
    } else {
        solver_adopt(s, &next);
    }
    s->built = false;
    s->reusable = reusable;
}

EMCS_INTERNAL void solver_build(emcs *s) {
    /* A second build on the same values is a request for a fresh one. */
    if (s->built || !s->reusable) {
        solver_unbuild(s);
    }
    solver_release_work(s); /* the set-up passes through that memory */
    const bool has_sets =
        s->lists[LIST_SUPPORTS].sets.rows + s->lists[LIST_SUBDOMAINS].sets.rows > 0;
    const bool has_vectors =
        s->lists[LIST_BASIS].sets.rows + s->near_null.count > 0 || s->settings.block_size > 1;
    const struct liberties liberties = {!has_sets && s->settings.method != METHOD_DIRECT,
                                        !has_sets && !has_vectors, !s->reusable};
    if (solver_equip(s) && reduction_expand(&s->system) && !s->reusable) {
        reduction_release(&s->system);
    }
    const bool ready =
        !failed(&s->env) && system_build(&s->system, &s->lists[LIST_DIRICHLET].sets, liberties);
    if (ready && s->shares != NULL && !shares_hold(&s->system, s->shares)) {
        solver_forget_plan(s);
    }
    const bool has_method = !failed(&s->env) && method_set_up(s);
    if (s->hierarchy.summary.is_fresh) {
        arena_release(&s->share_memory);
        s->shares = NULL;
    }
    if (has_method && workspace_create(s, 1, &s->narrow)) {
        s->built = s->reusable = true;
        default_purge(&s->env.heap);
    } else {
        solver_unbuild(s);
    }
}

EMCS_INTERNAL bool workspace_create(emcs *s, int32_t width, struct workspace *out) {
    struct arena memory = arena_open(&s->env);
    const int32_t pieces = piece_count(solver_rows(s), ROWS_PER_PIECE);
    struct workspace work;
    /* z also serves to reorder x, which has the fixed rows after those that CG works on. */
    const int32_t star_rows =
        hierarchy_is_reduced(&s->hierarchy) ? reduction_vector_rows(s->system.stars) : 0;
    (void)pcg_create(&memory, max_int(solver_rows(s), star_rows), width, &work.pcg);
    work.pcg.rows = s->system.matrix.rows;
    work.x = width > 1 || solver_rows(s) <= OWN_SOLUTION_ROWS
                 ? NEW(&memory, double, (int64_t)solver_rows(s) * width)
                 : NULL;
    work.flipped_b =
        s->input.flipped != NULL ? NEW(&memory, double, (int64_t)solver_rows(s) * width) : NULL;
    work.probe = width == 1 && !survey_shows_diffusion(&s->system.survey) &&
                         !hierarchy_is_direct(&s->hierarchy)
                     ? NEW(&memory, double, work.pcg.rows)
                     : NULL;
    work.pieces = NEW(&memory, struct residual_piece, pieces * width);
    work.partial = NEW(&memory, double, pieces *LANES);
    if (failed(&s->env)) {
        arena_release(&memory);
        return false;
    }
    arena_merge(&s->work_memory, &memory);
    *out = work;
    return true;
}
