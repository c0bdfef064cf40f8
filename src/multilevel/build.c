#include "multilevel/build.h"

#include "basis/functions.h"
#include "linear/pcg.h"
#include "multilevel/cycle.h"
#include "multilevel/penalty.h"
#include "multilevel/plan.h"
#include "multilevel/scaling.h"
#include "multilevel/summary.h"
#include "reduced/quotient.h"
#include "schwarz/submatrix.h"

/* Rounding may leave a nearly singular matrix short of definite. Its factor then has the diagonal
 * raised by a share: the first for the caller's matrix under method=auto, and the second for a
 * coarse one. Larger shares would let more indefinite matrices pass. */
#define ROUNDING_SHIFT 0x1p-46
#define COARSE_ROUNDING_SHIFT 1e-10

static struct level *level_create(struct hierarchy *h, struct level *finer) {
    struct level *level = NEW_LARGE_RECORD(&h->plan_memory, struct level);
    if (level != NULL) {
        level->finer = finer;
        level->host = level;
        level->number = finer == NULL ? 0 : finer->number + 1;
        *(finer == NULL ? &h->finest : &finer->coarser) = level;
    }
    return level;
}

/* Short weights come with roots, and a reduced level's functions with black rows of their own,
 * which keep them independent. */
static bool level_may_be_singular(const struct level *level) {
    return level->finer != NULL && !basis_is_short(&level->finer->basis) &&
           !level_is_reduced(level->finer);
}

static bool level_refuse(struct env *env, const struct level *level, int32_t row) {
    if (level->number > 0) {
        return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                    "the matrix is not positive definite: a function on level %d has negative "
                    "energy, or overflows; method=direct names a row",
                    level->number + 1);
    }
    return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                "the matrix is not positive definite: the pivot of row %r is %s; check the "
                "coefficients and the boundary conditions there",
                row, level->is_factored ? "not positive" : "negative in a small block");
}

static bool level_factor(struct setup *setup, struct level *level) {
    /* The pattern of the finest matrix is fixed, so its factor stays. That of a coarse one may
     * change. */
    struct arena *keep = level->number == 0 ? &setup->h->plan_memory : &setup->h->coarse_memory;
    const struct csr *a = level_entries(setup, level);
    struct pivot_rule rule = {0, setup->settings->method == METHOD_DIRECT ? 0 : ROUNDING_SHIFT};
    int32_t bad_row = -1;
    if (level->number > 0) {
        rule = level_may_be_singular(level) ? (struct pivot_rule){DEPENDENT_PIVOT, 0}
                                            : (struct pivot_rule){0, COARSE_ROUNDING_SHIFT};
        level->factor = (struct direct){0};
    }
    return a != NULL && (level->number == 0 || factor_analyse(keep, a, &level->factor.plan)) &&
           direct_factor(keep, &level->factor, a, rule, &bad_row) &&
           (bad_row < 0 || level_refuse(keep->env, level, bad_row));
}

static bool level_factor_subdomains(struct setup *setup, struct level *level) {
    struct arena *keep = level_value_memory(setup->h, level);
    const struct csr *sets = &level->subdomains;
    const struct family_choice choice = {NULL, level_colours(setup, level),
                                         setup->shared.batch_count > 0 ? &setup->shared : NULL};
    const int32_t *colour_of_row =
        choice.colour == NULL ? NULL : colours_of_rows(&setup->passing, sets, choice.colour);
    struct smoother *smoother = &level->smoother;
    struct arena scratch = arena_open(keep->env);
    struct csr a = setup->entries;
    struct family family;
    smoother->is_disjoint = csr_entries(sets) == sets->cols;
    const bool done =
        (a.ptr != NULL || flux_blocks_to_csr(&scratch, &level->matrix,
                                             smoother->is_disjoint ? colour_of_row : NULL, &a)) &&
        submatrices_factor(keep, &a, sets, level->subdomain_noun, &choice, &family);
    arena_release(&scratch);
    return done && schwarz_create(keep, &family, sets, &smoother->factors) &&
           (colour_of_row == NULL ||
            links_find(keep, &smoother->factors, &level->matrix, colour_of_row, &smoother->links));
}

static bool level_make_smoother(struct setup *setup, struct level *level) {
    struct smoother *smoother = &level->smoother;
    struct hierarchy *h = setup->h;
    struct env *env = smoother->env = h->plan_memory.env;
    smoother->matrix = &level->matrix;
    if (level_is_reduced(level)) {
        return schur_make_smoother(level->schur);
    }
    if (!smoother->is_sliced) {
        return level_factor_subdomains(setup, level);
    }
    if (level->number > 0) {
        (void)slices_arrange(&h->coarse_memory, &level->matrix, &level->subdomains,
                             &smoother->slices);
    }
    int32_t bad_row = -1;
    return !failed(env) && slices_fill(env, &level->matrix, &smoother->slices, &bad_row) &&
           (bad_row < 0 || level_refuse(env, level, bad_row));
}

/* Adds the level that the basis leads to. */
static bool level_add_coarser(struct setup *setup, struct level *level) {
    struct level *coarser = level_create(setup->h, level);
    if (coarser != NULL) {
        coarser->is_factored = level->basis.cols <= setup->factored_rows ||
                               coarser->number + 1 == setup->settings->levels;
        /* On two levels, dependent functions are dropped from the factor instead. */
        level->galerkin.raises =
            level_may_be_singular(coarser) && (level->number > 0 || !coarser->is_factored);
    }
    return coarser != NULL;
}

/* All of a level but its Galerkin product. The finest slices wait for the end. */
static bool level_build(struct setup *setup, struct level *level, bool fresh) {
    struct env *env = setup->lasting.env;
    if (!level->is_factored && (!fresh || level_plan(setup, level)) && !level->is_factored &&
        !(level->number == 0 && level->smoother.is_sliced)) {
        (void)level_make_smoother(setup, level);
    }
    /* Among dependent functions, rounding may leave a local matrix indefinite. The factor copes. */
    if (fresh && env->report.status == EMCS_NOT_POSITIVE_DEFINITE && level_may_be_singular(level)) {
        report_clear(env);
        level->is_factored = true;
    }
    if (failed(env) || level->is_factored) {
        return !failed(env) && level_factor(setup, level);
    }
    return !fresh || level->basis.cols == 0 || setup->settings->levels == 1 ||
           level_add_coarser(setup, level);
}

static bool hierarchy_count(struct setup *setup, const struct level *level) {
    struct hierarchy *h = setup->h;
    struct hierarchy_summary *summary = &h->summary;
    summary->level_count++;
    summary->complexity +=
        (double)flux_entries(&level->matrix) / (double)flux_entries(&h->finest->matrix);
    if (level->number == 1) {
        const bool has_energy = h->functions.rows > 0 || level_is_reduced(level->finer);
        summary->coarse_size =
            level->is_factored ? direct_rank(&level->factor) : level->matrix.rows;
        for (int32_t i = 0; !has_energy && i < level->matrix.rows; i++) {
            summary->energy += level->matrix.diagonal[i];
        }
    }
    if (level->number > 0 || h->functions.rows == 0) {
        return true;
    }
    const struct csr *natural =
        setup->input->natural.rows > 0 ? &setup->input->natural : level_entries(setup, level);
    return natural != NULL &&
           basis_energy(h->plan_memory.env, natural, &h->functions, &summary->energy);
}

/* The matrix of the next level. */
static bool level_project(struct arena *keep, struct hierarchy *h, struct level *level) {
    struct flux_matrix *coarse = &level->coarser->matrix;
    if (!level_is_reduced(level)) {
        return galerkin_product(keep, &level->host->matrix, &level->basis, level->galerkin, coarse);
    }
    struct basis_totals totals = {0, 0};
    const bool done = quotient_matrix(keep, level->schur, coarse, &totals);
    level->basis.entries = totals.entries;
    h->summary.energy = totals.energy;
    return done;
}

static void setup_leave_level(struct setup *setup) {
    arena_release(&setup->passing);
    setup->entries = (struct csr){0};
    setup->shared = (struct family){0};
    setup->colour = NULL;
}

static void hierarchy_descend(struct setup *setup, bool fresh) {
    struct hierarchy *h = setup->h;
    struct env *env = h->plan_memory.env;
    struct arena matrix_memory = arena_open(env);
    arena_release(&h->coarse_memory);
    h->summary =
        (struct hierarchy_summary){.multiplier_iterations = h->summary.multiplier_iterations};
    for (struct level *level = h->finest; level != NULL && !failed(env); level = level->coarser) {
        const bool built = level_build(setup, level, fresh) && hierarchy_count(setup, level);
        struct arena next_memory = arena_open(env);
        setup_leave_level(setup);
        if (built && level->coarser != NULL && level_project(&next_memory, h, level)) {
            level->coarser->matrix.modes = setup->modes;
        }
        if (!level->is_factored && !level->smoother.is_sliced) {
            arena_merge(&h->coarse_memory, &matrix_memory);
        }
        arena_release(&matrix_memory);
        matrix_memory = next_memory;
    }
    arena_release(&matrix_memory);
}

/* The finest slices come last, and fill the holes that the other steps have left. Their list of
 * blocks moves to a stretch that is large enough for the vectors of the solve, and so keeps that
 * one whole. */
static bool finest_arrange(struct hierarchy *h) {
    struct arena stretch = arena_open(h->plan_memory.env);
    struct level *finest = h->finest;
    const struct csr listed = finest->subdomains;
    struct csr blocks = listed;
    blocks.ptr =
        arena_take(&stretch, sizeof(double), PCG_VECTORS * ((int64_t)listed.cols + CACHE_LINE));
    if (blocks.ptr != NULL) {
        memcpy(blocks.ptr, listed.ptr, ((size_t)listed.rows + 1) * sizeof *listed.ptr);
        blocks.col = memcpy(blocks.ptr + listed.rows + 1, listed.col,
                            (size_t)listed.cols * sizeof *listed.col);
        arena_drop(&h->plan_memory, listed.ptr);
        arena_drop(&h->plan_memory, listed.col);
        (void)slices_arrange(&h->plan_memory, &finest->matrix, &blocks, &finest->smoother.slices);
    }
    arena_release(&stretch);
    return !failed(stretch.env);
}

EMCS_INTERNAL bool hierarchy_build(struct hierarchy *h, const struct hierarchy_input *input,
                                   const struct settings *settings) {
    struct env *env = h->plan_memory.env;
    const struct arena empty = arena_open(env);
    struct setup setup = {
        h, input, settings, .lasting = empty, .passing = empty, .graph_memory = empty};
    const bool fresh = h->summary.level_count == 0;
    enum build_kind kind = fresh ? BUILT_AFRESH : BUILT_ON_PLAN;
    arena_release(&h->vector_memory);
    arena_release(&h->finest_memory);
    h->width = 0;
    if (h->finest == NULL && level_create(h, NULL) == NULL) {
        return false;
    }
    struct level *finest = h->finest;
    finest->matrix = input->matrix;
    if (fresh) {
        h->strength = input->strength;
        h->scaling = input->scaling == NULL
                         ? NULL
                         : values_copy(&h->plan_memory, finest->matrix.rows, input->scaling);
    }
    if (h->scaling != NULL &&
        !scaling_apply_to_matrix(&h->finest_memory, h->scaling, input->shift, &finest->matrix)) {
        return false;
    }
    /* The hybrid form may turn indefinite around a coarse solve of other values. */
    if (settings->rebuild == REBUILD_FINEST && finest->coarser != NULL &&
        finest->cycle != CYCLE_HYBRID) {
        kind = BUILT_FINEST_ALONE;
        (void)level_build(&setup, finest, false);
        setup_leave_level(&setup);
    } else {
        hierarchy_descend(&setup, fresh);
    }
    arena_release(&setup.graph_memory);
    arena_release(&setup.lasting);
    return !failed(env) && penalty_find(h, input->has_penalties) && cycle_prepare(h, 1) &&
           (!finest->smoother.is_sliced ||
            ((!fresh || finest_arrange(h)) && level_make_smoother(&setup, finest))) &&
           summary_write(h, kind);
}

EMCS_INTERNAL bool hierarchy_plan_direct(struct hierarchy *h, struct flux_matrix a) {
    struct arena scratch = arena_open(h->plan_memory.env);
    struct level *level = level_create(h, NULL);
    struct csr entries;
    if (level != NULL && flux_to_csr(&scratch, &a, &entries)) {
        level->is_factored = true;
        (void)factor_analyse(&h->plan_memory, &entries, &level->factor.plan);
    }
    arena_release(&scratch);
    return !failed(scratch.env);
}

EMCS_INTERNAL struct schur *hierarchy_plan_reduced(struct hierarchy *h) {
    struct level *level = level_create(h, NULL);
    return level == NULL ? NULL : (level->schur = NEW_LARGE_RECORD(&h->plan_memory, struct schur));
}
