#include "multilevel/plan.h"

#include "basis/sweeps.h"
#include "linear/sets.h"
#include "multilevel/coarse_space.h"
#include "supports/expander.h"
#include "supports/overlap.h"
#include "supports/rings.h"
#include "supports/wells.h"

/* Unless the option `levels` says otherwise, a coarse level of up to this many rows is factored.
 * More rows cost set-up time, and save iterations. */
enum {
    FACTORED_BELOW_SMALL_AGGREGATES = 500,
    FACTORED_BELOW_MODES = 3000,
    /* Further levels follow hinges poorly, and would change a method that is meant for two. */
    FACTORED_BELOW_OTHERS = 20000
};

/* The most rows in a large aggregate, and in one for each mode. More make the coarse level smaller,
 * and the local problems and the iterations larger. */
enum { LARGE_AGGREGATE_ROWS = 32, AGGREGATE_ROWS_PER_MODE = 16 };

/* A step that keeps more than this share of the rows has stalled: further levels would only fill
 * in. */
#define STALLED_SHARE 0.85

/* The strong plan lets a row have so many functions, and choose them in so many sweeps. More of
 * either saves iterations, and fills the coarse matrices. */
enum { STRONG_WIDTH = 6, STRONG_SWEEPS = 4 };

static bool aggregates_shrink(const struct aggregates *aggregates, const struct flux_matrix *a) {
    return aggregates->count > 0 && aggregates->count <= STALLED_SHARE * a->rows;
}

/* The default method: small aggregates, a ring around each, and one sweep on the energy. */
static bool plan_by_sweep(struct setup *setup, struct level *level) {
    struct arena *keep = &setup->h->plan_memory;
    struct env *env = keep->env;
    const struct flux_matrix *a = &level->matrix;
    const struct flux_matrix graph = setup->graph.rows > 0 ? setup->graph : *a;
    struct arena next_graph = arena_open(env);
    struct aggregates aggregates;
    level->basis_words = "energy basis by one sweep";
    level->galerkin.keeps_sums = true;
    const bool as_one = (setup->is_plain || (level->number == 0 && setup->input->is_scattered)) &&
                        setup->settings->levels == 0 && relaxation_suffices(env, a);
    setup->is_plain |= as_one;
    const bool found =
        (as_one ? aggregates_as_one(env, a, &aggregates)
                : aggregates_find(env, &graph,
                                  setup->input->is_scattered ? QUICK_AGGREGATES : SMALL_AGGREGATES,
                                  false, &aggregates)) &&
        csr_select(keep, &aggregates.blocks.members, a->rows, NULL, &level->subdomains);
    arena_release(&aggregates.blocks.memory);
    const bool shrinks = found && aggregates_shrink(&aggregates, a);
    setup->graph = (struct flux_matrix){0};
    const bool goes_on =
        shrinks && aggregates.count > setup->factored_rows &&
        (setup->settings->levels == 0 || level->number + 2 < setup->settings->levels);
    if (goes_on && !setup->is_plain &&
        aggregates_graph(&next_graph, &graph, &aggregates, &setup->graph)) {
        setup->is_plain = setup->input->is_scattered && graph_is_expander(&graph, &setup->graph);
    }
    /* Rings would multiply the couplings of an expander. Without them, a level is its own graph. */
    if (setup->is_plain) {
        level->basis_words = "plain aggregates";
        setup->graph = (struct flux_matrix){0};
        arena_release(&next_graph);
    }
    if (shrinks && rings_find(keep, a, &aggregates, setup->is_plain, &level->basis)) {
        const struct sweep_rule rule = {.most = !setup->is_plain, .is_root = aggregates.is_root};
        (void)sweeps_lower_energy(env, a, rule, &level->basis);
        basis_finish(env, &level->basis);
    }
    aggregates_release(&aggregates);
    arena_release(&setup->graph_memory);
    setup->graph_memory = next_graph;
    return !failed(env);
}

/* For large couplings of the diagonal's sign: the functions grow where their energy draws them, and
 * the finest subdomains overlap where there are stiff constraints. */
static bool plan_strongly(struct setup *setup, struct level *level) {
    struct arena *keep = &setup->h->plan_memory;
    struct arena scratch = arena_open(keep->env);
    const struct flux_matrix *a = &level->matrix;
    struct aggregates aggregates;
    struct basis rings;
    level->basis_words = "energy basis on grown supports";
    level->galerkin.keeps_sums = true;
    if (level->number == 0) {
        (void)overlap_find(keep, a, setup->input->strength == STRENGTH_OVERLAPPING,
                           &level->subdomains);
    }
    (void)aggregates_find(keep->env, a, SMALL_AGGREGATES, false, &aggregates);
    level->smoother.is_sliced = level->subdomains.rows == 0;
    if (!failed(keep->env) && level->smoother.is_sliced) {
        (void)csr_select(keep, &aggregates.blocks.members, a->rows, NULL, &level->subdomains);
    }
    if (!failed(keep->env) && aggregates_shrink(&aggregates, a) &&
        rings_find(&scratch, a, &aggregates, false, &rings) &&
        basis_widen(keep, &rings, STRONG_WIDTH, &level->basis)) {
        const struct sweep_rule rule = {.most = STRONG_SWEEPS, .chooses = true};
        (void)sweeps_lower_energy(keep->env, a, rule, &level->basis);
        basis_finish(keep->env, &level->basis);
    }
    aggregates_release(&aggregates);
    arena_release(&scratch);
    return !failed(keep->env);
}

/* The caller's supports and subdomains, of which either stands in for the other. */
static bool take_callers_sets(struct setup *setup, struct level *level, struct found_sets *sets) {
    const struct hierarchy_input *input = setup->input;
    const struct csr *a = level_entries(setup, level);
    struct csr subdomains = input->subdomains;
    sets->supports = input->supports;
    if (a == NULL ||
        !wells_isolate(&setup->passing, input->natural.rows > 0 ? &input->natural : a,
                       &sets->supports) ||
        !wells_isolate(&setup->passing, a, &subdomains)) {
        return false;
    }
    level->subdomain_noun = subdomains.rows > 0 ? "subdomain" : "support";
    sets->supports = sets->supports.rows > 0 ? sets->supports : subdomains;
    return csr_select(&setup->h->plan_memory, subdomains.rows > 0 ? &subdomains : &sets->supports,
                      a->rows, NULL, &level->subdomains);
}

static bool find_sets(struct setup *setup, struct level *level, struct found_sets *sets) {
    const int32_t modes = level->matrix.modes.count;
    const int32_t rows = level->smoother.is_sliced ? SMALL_AGGREGATES
                         : modes > 0               ? AGGREGATE_ROWS_PER_MODE * modes
                                                   : LARGE_AGGREGATE_ROWS;
    if (!found_sets_create(&setup->lasting, &level->matrix, rows, sets)) {
        return false;
    }
    if (level->smoother.is_sliced && level->number == 0 &&
        overlap_find(&setup->h->plan_memory, &level->matrix, false, &level->subdomains) &&
        level->subdomains.rows > 0) {
        level->smoother.is_sliced = false;
        return true;
    }
    /* With modes, solves in turn need no overlap, and the aggregates' factors are far smaller. */
    struct csr subdomains = level->smoother.is_sliced                           ? sets->blocks
                            : modes > 0 && level->cycle == CYCLE_MULTIPLICATIVE ? sets->aggregates
                                                                                : sets->supports;
    subdomains.val = NULL;
    return csr_select(&setup->h->plan_memory, &subdomains, level->matrix.rows, NULL,
                      &level->subdomains);
}

static int32_t rows_to_factor(const struct level *level, enum coarse coarse,
                              const struct found_sets *sets, int32_t levels) {
    bool hinged = false;
    for (int32_t j = 0; sets->body != NULL && j < sets->aggregates.rows; j++) {
        hinged |= sets->body[j] >= 0;
    }
    if (coarse == COARSE_GIVEN || coarse == COARSE_HARMONIC ||
        (coarse == COARSE_SPECTRAL && levels == 0)) {
        return INT32_MAX;
    }
    return levels > 0                                 ? 0
           : level->smoother.is_sliced                ? FACTORED_BELOW_SMALL_AGGREGATES
           : level->matrix.modes.count > 0 && !hinged ? FACTORED_BELOW_MODES
                                                      : FACTORED_BELOW_OTHERS;
}

/* Below the finest level, a space that reproduces the constant goes on with the default method. */
static enum coarse level_coarse_space(const struct settings *settings, const struct level *level) {
    const enum coarse coarse = (enum coarse)settings->coarse;
    const bool goes_on = coarse == COARSE_SPECTRAL || level->matrix.modes.count > 0;
    return level->number == 0 || goes_on ? coarse : COARSE_ENERGY;
}

/* The hybrid form is positive definite only around a coarse solve that never overshoots, so the
 * levels below it make a V-cycle. Spectral levels are one method, and all take the same cycle. */
static enum cycle level_cycle(const struct settings *settings, const struct level *level,
                              bool sets_are_given) {
    if (settings->cycle == CYCLE_AUTO) {
        if (level->number > 0 && settings->coarse == COARSE_SPECTRAL) {
            return level->finer->cycle;
        }
        return sets_are_given ? CYCLE_ADDITIVE : CYCLE_MULTIPLICATIVE;
    }
    return settings->cycle == CYCLE_HYBRID && level->number > 0 ? CYCLE_MULTIPLICATIVE
                                                                : (enum cycle)settings->cycle;
}

EMCS_INTERNAL bool level_plan(struct setup *setup, struct level *level) {
    const struct settings *settings = setup->settings;
    const struct hierarchy_input *input = setup->input;
    const enum coarse coarse = level_coarse_space(settings, level);
    const bool finest = level->number == 0;
    const bool given = finest && input->supports.rows + input->subdomains.rows > 0;
    const bool rough = !finest || settings->multiplier == MULTIPLIER_AUTO ||
                       settings->multiplier == MULTIPLIER_SWEEPS;
    level->cycle = level_cycle(settings, level, given);
    if (level_is_reduced(level)) {
        level->basis_words = "energy basis on the eliminated rows";
        level->basis.cols = level->schur->aggregates;
        setup->factored_rows = FACTORED_BELOW_SMALL_AGGREGATES;
        return schur_arrange(&setup->h->plan_memory, level->schur);
    }
    level->subdomain_noun = "support";
    level->smoother.is_sliced = !given && level->matrix.modes.count == 0 &&
                                (coarse == COARSE_ENERGY || coarse == COARSE_AGGREGATION);
    if (level->smoother.is_sliced && coarse == COARSE_ENERGY && rough) {
        if (finest || settings->levels == 0) {
            setup->factored_rows = FACTORED_BELOW_SMALL_AGGREGATES;
        }
        return input->strength > STRENGTH_DEFAULT ? plan_strongly(setup, level)
                                                  : plan_by_sweep(setup, level);
    }

    if (!HAVE_ALL_METHODS) {
        return fail(setup->lasting.env, EMCS_BAD_INPUT,
                    "this build has only the automatic hierarchy and the direct solver; leave out "
                    "supports, near-null vectors, `coarse` and `multiplier`, or compile without "
                    "EMCS_AUTOMATIC_ONLY");
    }
    struct found_sets sets = {0};
    if (given) {
        (void)take_callers_sets(setup, level, &sets);
    } else if (finest || coarse != COARSE_SPECTRAL) {
        (void)find_sets(setup, level, &sets);
    } else {
        (void)csr_select(&setup->h->plan_memory, &setup->spectral.supports, level->matrix.rows,
                         NULL, &level->subdomains);
    }
    level->is_factored = !finest && !level->smoother.is_sliced && level->subdomains.rows < 2;
    if (failed(setup->lasting.env) || level->is_factored || coarse == COARSE_NONE ||
        settings->levels == 1) {
        return !failed(setup->lasting.env);
    }
    const bool done = coarse_space_create(setup, level, coarse, &sets);
    const bool stalled =
        level->basis.cols >
        (settings->levels > 0 ? level->matrix.rows - 1 : STALLED_SHARE * level->matrix.rows);
    setup->factored_rows =
        stalled ? INT32_MAX : rows_to_factor(level, coarse, &sets, settings->levels);
    return done;
}
