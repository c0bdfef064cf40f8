#include "system/method.h"

#include "multilevel/cycle.h"
#include "system/floating.h"

/* Up to this many unknowns a factor costs no more than a hierarchy. */
enum { DIRECT_UP_TO = 600 };

/* Diffusion has few couplings of the diagonal's sign. Beyond this share of the diagonal, in the
 * mean over the rows, the matrix is from something else, and the hierarchy is expected to take this
 * many iterations. */
#define POSITIVE_SHARE_LIMIT 0.3
enum { UNSUITED_ITERATIONS = 300 };

/* The flops of a factorization that take as long as one entry of the matrix in one iteration. */
#define FLOPS_PER_ENTRY 150.0

static void readings_take(emcs *s) {
    const struct hierarchy *h = &s->hierarchy;
    struct readings *readings = &s->readings;
    const bool listed = h->functions.rows > 0;
    readings->method_used = hierarchy_is_direct(h) ? METHOD_DIRECT : METHOD_SCHWARZ;
    readings->level_count = h->summary.level_count;
    readings->coarse_size = h->summary.coarse_size;
    readings->multiplier_iterations = h->summary.multiplier_iterations;
    readings->energy = h->summary.energy / s->system.scale;
    readings->complexity = h->summary.complexity;
    readings->basis_count = listed ? h->functions.rows : h->finest->basis.cols;
    readings->basis_entries =
        listed ? csr_entries(&h->functions) : (int32_t)h->finest->basis.entries;
}

static struct hierarchy_input input_of_system(const struct system *system) {
    return (struct hierarchy_input){.matrix = system->matrix,
                                    .scale = system->scale,
                                    .has_penalties = system->survey.count[ROW_PENALISED] > 0};
}

/* Factors the system under the plan that h has. */
static bool direct_build(emcs *s, struct hierarchy *h) {
    const struct hierarchy_input input = input_of_system(&s->system);
    const struct direct *factor = &h->finest->factor;
    return (s->settings.method == METHOD_DIRECT || factor->storage != NULL ||
            default_can_hold(&s->env, (double)factor->plan.storage * sizeof(double))) &&
           hierarchy_build(h, &input, &s->settings);
}

EMCS_INTERNAL bool method_try_direct(emcs *s, double iterations) {
    const double most_flops =
        iterations * FLOPS_PER_ENTRY * (double)flux_entries(&s->system.matrix);
    if (s->fallback.flops > most_flops) {
        return false;
    }
    struct hierarchy trial = hierarchy_empty(&s->env);
    const bool planned = hierarchy_plan_direct(&trial, s->system.matrix);
    s->fallback.flops = planned ? trial.finest->factor.plan.flops : 0;
    const bool taken = planned && s->fallback.flops <= most_flops && direct_build(s, &trial) &&
                       cycle_prepare(&trial, s->wide.pcg.width);
    if (taken) {
        hierarchy_release(&s->hierarchy);
        s->hierarchy = trial;
        s->fallback = (struct fallback){.was_taken = true};
        readings_take(s);
    } else {
        hierarchy_release(&trial);
    }
    if (s->env.report.status != EMCS_NOT_POSITIVE_DEFINITE) {
        s->fallback.lacked_memory = failed(&s->env);
        report_clear(&s->env);
    }
    return taken;
}

/* After a failed hierarchy: rounding may have spoilt it, on a matrix that is sound. */
static bool direct_overrules(emcs *s) {
    const struct report verdict = s->env.report;
    if (verdict.status == EMCS_NO_MEMORY || verdict.status == EMCS_BAD_INPUT) {
        return false;
    }
    report_clear(&s->env);
    hierarchy_release(&s->hierarchy);
    const bool taken = method_try_direct(s, SECOND_OPINION_ITERATIONS);
    if (!taken && !failed(&s->env)) {
        s->env.report = verdict;
    }
    return taken;
}

static bool sets_are_given(const emcs *s) {
    return s->lists[LIST_SUPPORTS].sets.rows > 0 || s->lists[LIST_SUBDOMAINS].sets.rows > 0;
}

/* The caller's sets and basis lie on the natural matrix, which has the Dirichlet rows, and not the
 * anchors. A space that reproduces modes does without it. */
static bool input_take_lists(emcs *s, struct arena *scratch, struct hierarchy_input *input) {
    struct system *system = &s->system;
    const bool uses_basis =
        s->settings.coarse == COARSE_GIVEN || s->settings.coarse == COARSE_HARMONIC;
    const bool natural = (sets_are_given(s) || uses_basis) && input->matrix.modes.count == 0;
    const int32_t free_rows = system->matrix.rows;
    const int32_t all_rows = natural ? system->natural_rows : free_rows;
    struct flux_matrix all;
    if (natural && (all_rows > free_rows || system->floating.rows > 0)) {
        floating_anchor(system, false);
        (void)(system_extract(scratch, system, all_rows, &all) &&
               flux_to_csr(scratch, &all, &input->natural));
        floating_anchor(system, true);
    }
    struct csr *sets[LIST_COUNT] = {NULL, &input->supports, &input->subdomains, &input->basis};
    for (enum list_kind kind = LIST_SUPPORTS; kind < (uses_basis ? LIST_COUNT : LIST_BASIS);
         kind++) {
        if (!list_translate(scratch, &s->lists[kind].sets, kind, s->input.place,
                            kind == LIST_SUBDOMAINS ? free_rows : all_rows, sets[kind]) ||
            (kind != LIST_BASIS && !list_covers(&s->env, sets[kind], kind, free_rows))) {
            return false;
        }
    }
    return true;
}

/* With `unsuited`, it first tries the direct solver, unless there are modes to build on. */
static bool schwarz_build(emcs *s, bool unsuited) {
    struct arena scratch = arena_open(&s->env);
    struct hierarchy_input input = input_of_system(&s->system);
    const bool uses_modes =
        s->settings.coarse == COARSE_ENERGY || s->settings.coarse == COARSE_AGGREGATION;
    const bool done =
        (!uses_modes || near_null_modes(&scratch, &s->near_null, &s->system, s->settings.block_size,
                                        &input.matrix.modes)) &&
        ((unsuited && input.matrix.modes.count == 0 && method_try_direct(s, UNSUITED_ITERATIONS)) ||
         (!failed(&s->env) && input_take_lists(s, &scratch, &input) &&
          hierarchy_build(&s->hierarchy, &input, &s->settings)));
    arena_release(&scratch);
    return done;
}

/* Whether the caller has left the method to the library. */
static bool method_is_open(const emcs *s) {
    const struct settings *settings = &s->settings;
    return settings->method == METHOD_AUTO && settings->levels == 0 && !sets_are_given(s) &&
           settings->coarse == COARSE_ENERGY &&
           (settings->multiplier == MULTIPLIER_AUTO || settings->multiplier == MULTIPLIER_SWEEPS) &&
           (settings->cycle == CYCLE_AUTO || settings->cycle == CYCLE_MULTIPLICATIVE);
}

static bool method_choose(emcs *s) {
    struct hierarchy *h = &s->hierarchy;
    const int32_t rows = s->system.matrix.rows;
    const bool open = method_is_open(s);
    const bool fresh = h->finest == NULL;
    if (s->settings.method == METHOD_DIRECT || (open && rows <= DIRECT_UP_TO)) {
        return (!fresh || hierarchy_plan_direct(h, s->system.matrix)) && direct_build(s, h);
    }
    s->fallback.is_allowed = open;
    if (!fresh && !schwarz_build(s, false) && s->env.report.status == EMCS_NOT_POSITIVE_DEFINITE) {
        report_clear(&s->env); /* it may be the old plan that does not suit */
        hierarchy_release(h);
    }
    if (h->finest == NULL) {
        (void)schwarz_build(s,
                            open && s->system.survey.positive_share > POSITIVE_SHARE_LIMIT * rows);
    }
    return !failed(&s->env) || (open && direct_overrules(s));
}

EMCS_INTERNAL bool method_set_up(emcs *s) {
    if (s->system.matrix.rows == 0) {
        s->readings.method_used =
            s->settings.method == METHOD_SCHWARZ ? METHOD_SCHWARZ : METHOD_DIRECT;
        s->readings.complexity = s->readings.level_count = 1;
        s->hierarchy.summary.text = "no level: every row is fixed\nbuilt afresh\n";
        return true;
    }
    floating_anchor(&s->system, true);
    const bool built = method_choose(s);
    floating_anchor(&s->system, false);
    if (built) {
        readings_take(s);
    }
    return built;
}
