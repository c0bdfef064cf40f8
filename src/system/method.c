#include "system/method.h"

#include "linear/locality.h"
#include "multilevel/cycle.h"
#include "system/floating.h"
#include "system/reduction.h"
#include "system/trial.h"

/* Up to this many unknowns a factor costs no more than a hierarchy. */
enum { DIRECT_UP_TO = 600 };

/* If the couplings of the diagonal's sign reach this share of it, in the mean over the rows, the
 * matrix is not from diffusion, and a factor may well be quicker. */
#define POSITIVE_SHARE_TO_FACTOR 0.3

/* The flops at which a factor with its ordering takes as long as each hierarchy with its set-up,
 * counted in iterations of the default one. */
enum { DEFAULT_COST = 40, STRONG_COST = 60 };

/* On a mesh, a factor costs about so many flops times the cube of a front. */
#define FLOPS_PER_CUBED_FRONT 12.0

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
    return (struct hierarchy_input){
        .matrix = system->matrix,
        .scale = system->scale,
        .has_penalties = system->survey.count[ROW_PENALISED] > 0,
        .is_scattered =
            locality_is_poor(system->matrix.rows, system->survey.distance / system->matrix.rows)};
}

/* Factors the system under the plan that h has. */
static bool direct_build(emcs *s, struct hierarchy *h) {
    const struct hierarchy_input input = input_of_system(&s->system);
    const struct direct *factor = &h->finest->factor;
    return (s->settings.method == METHOD_DIRECT || factor->storage != NULL ||
            default_can_hold(&s->env, (double)factor->plan.storage * sizeof(double))) &&
           hierarchy_build(h, &input, &s->settings);
}

/* Puts `trial` in the place of the hierarchy if it was built, and else releases it. */
static bool method_change(emcs *s, struct hierarchy *trial, bool built) {
    const bool taken = built && cycle_prepare(trial, s->wide.pcg.width);
    hierarchy_release(taken ? &s->hierarchy : trial);
    if (taken) {
        s->hierarchy = *trial;
        s->fallback.was_taken = true;
        s->fallback.is_allowed &= !hierarchy_is_direct(trial);
        readings_take(s);
    }
    if (s->env.report.status != EMCS_NOT_POSITIVE_DEFINITE) {
        s->fallback.lacked_memory = failed(&s->env);
        report_clear(&s->env);
    }
    return taken;
}

static double iterations_as_flops(const emcs *s, double iterations) {
    return iterations * FLOPS_PER_ENTRY * (double)flux_entries(&s->system.matrix);
}

EMCS_INTERNAL bool method_try_direct(emcs *s, double iterations) {
    const double most_flops = iterations_as_flops(s, iterations);
    if (s->fallback.flops > most_flops) {
        return false;
    }
    struct hierarchy trial = hierarchy_empty(&s->env);
    const bool planned = hierarchy_plan_direct(&trial, s->system.matrix);
    s->fallback.flops = planned ? trial.finest->factor.plan.flops : 0;
    return method_change(s, &trial,
                         planned && s->fallback.flops <= most_flops && direct_build(s, &trial));
}

/* The same, but it spares the ordering where the fronts show that the factor would cost more. */
static bool direct_is_quicker(emcs *s, double iterations) {
    const double front = locality_front(&s->env, &s->input.couplings, s->system.matrix.rows);
    return !failed(&s->env) &&
           FLOPS_PER_CUBED_FRONT * front * front * front <= iterations_as_flops(s, iterations) &&
           method_try_direct(s, iterations);
}

EMCS_INTERNAL bool method_try_stronger(emcs *s) {
    struct hierarchy trial = hierarchy_empty(&s->env);
    struct hierarchy_input input = input_of_system(&s->system);
    const bool has_next = s->hierarchy.finest->smoother.is_sliced;
    if (!has_next || s->fallback.tried_stronger) {
        return false;
    }
    s->fallback.tried_stronger = true;
    input.strength = STRENGTH_OVERLAPPING;
    input.scaling = s->hierarchy.scaling;
    if (direct_is_quicker(s, STRONG_COST) || s->env.report.status == EMCS_NOT_POSITIVE_DEFINITE) {
        return !failed(&s->env);
    }
    const bool taken = method_change(s, &trial, hierarchy_build(&trial, &input, &s->settings));
    report_clear(&s->env); /* rounding may have spoilt it; the factor can still judge the matrix */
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

/* Whether the levels are those of the automatic hierarchy, in whatever cycle. */
static bool levels_are_automatic(const emcs *s) {
    const struct settings *settings = &s->settings;
    return !sets_are_given(s) && settings->coarse == COARSE_ENERGY && settings->levels != 1 &&
           (settings->multiplier == MULTIPLIER_AUTO || settings->multiplier == MULTIPLIER_SWEEPS);
}

/* A fresh automatic hierarchy, or a factor where that is quicker. */
static void automatic_build(emcs *s, struct arena *scratch, struct hierarchy_input *input) {
    struct hierarchy *h = &s->hierarchy;
    const struct survey *survey = &s->system.survey;
    const bool open = s->fallback.is_allowed;
    if (open && survey->positive_share > POSITIVE_SHARE_TO_FACTOR * input->matrix.rows &&
        direct_is_quicker(s, DEFAULT_COST)) {
        return;
    }
    if (failed(&s->env) || !trial_adapt(scratch, h, survey, &s->settings, input) ||
        h->finest != NULL) {
        return;
    }
    if (!(open && input->strength > STRENGTH_DEFAULT && direct_is_quicker(s, STRONG_COST)) &&
        !failed(&s->env)) {
        (void)hierarchy_build(h, input, &s->settings);
    }
}

/* On the old plan if there is one. It may find that unsuited, and leave the hierarchy empty. */
static bool schwarz_build(emcs *s) {
    struct arena scratch = arena_open(&s->env);
    struct hierarchy *h = &s->hierarchy;
    struct hierarchy_input input = input_of_system(&s->system);
    struct modes *modes = &input.matrix.modes;
    if (s->settings.coarse == COARSE_ENERGY || s->settings.coarse == COARSE_AGGREGATION) {
        (void)near_null_modes(&scratch, &s->near_null, &s->system, s->settings.block_size, modes);
    }
    if (!failed(&s->env) && levels_are_automatic(s)) {
        input.scaling = modes_as_scaling(input.matrix.rows, modes);
    }
    if (failed(&s->env) || !levels_are_automatic(s) || modes->count > 0) {
        (void)(!failed(&s->env) && input_take_lists(s, &scratch, &input) &&
               hierarchy_build(h, &input, &s->settings));
    } else if (h->finest != NULL) {
        trial_rebuild(h, &s->system.survey, &s->settings, &input);
    } else {
        automatic_build(s, &scratch, &input);
        h->positive_share = s->system.survey.positive_share;
    }
    arena_release(&scratch);
    return !failed(&s->env);
}

static bool reduction_is_wanted(emcs *s) {
    const struct settings *settings = &s->settings;
    return HAVE_REDUCTION && settings->reduction == REDUCTION_AUTO &&
           settings->method != METHOD_DIRECT && settings->max_iterations >= REDUCED_ITERATIONS &&
           levels_are_automatic(s) && settings_make_v_cycle(settings) &&
           settings->block_size == 1 && near_null_is_constant(&s->near_null, &s->system) &&
           s->system.matrix.rows > DIRECT_UP_TO && system_is_diffusion(&s->system) &&
           !input_of_system(&s->system).is_scattered;
}

static bool reduced_build(emcs *s) {
    struct hierarchy *h = &s->hierarchy;
    if (hierarchy_is_reduced(h) && !reduction_is_wanted(s)) {
        hierarchy_release(h);
        reduction_release(&s->system);
    }
    if (h->finest == NULL && reduction_is_wanted(s)) {
        (void)reduction_plan(&s->system, h);
    }
    if (failed(&s->env) || !hierarchy_is_reduced(h) || !reduction_fill(&s->system)) {
        return false;
    }
    const struct hierarchy_input input = input_of_system(&s->system);
    s->fallback.is_allowed = s->settings.method == METHOD_AUTO;
    if (!hierarchy_build(h, &input, &s->settings) &&
        s->env.report.status == EMCS_NOT_POSITIVE_DEFINITE) {
        report_clear(&s->env);
        hierarchy_release(h);
        (void)reduction_expand(&s->system);
        reduction_release(&s->system);
    }
    return !failed(&s->env) && h->finest != NULL;
}

EMCS_INTERNAL bool method_try_unreduced(emcs *s) {
    struct hierarchy trial = hierarchy_empty(&s->env);
    const struct hierarchy_input input = input_of_system(&s->system);
    const bool taken = method_change(s, &trial, hierarchy_build(&trial, &input, &s->settings));
    report_clear(&s->env);
    return taken;
}

static bool method_choose(emcs *s) {
    struct hierarchy *h = &s->hierarchy;
    const bool open = s->settings.method == METHOD_AUTO && levels_are_automatic(s) &&
                      settings_make_v_cycle(&s->settings);
    if (s->settings.method == METHOD_DIRECT || (open && s->system.matrix.rows <= DIRECT_UP_TO)) {
        return (h->finest != NULL || hierarchy_plan_direct(h, s->system.matrix)) &&
               direct_build(s, h);
    }
    s->fallback.is_allowed = open;
    if (h->finest != NULL && !schwarz_build(s) &&
        s->env.report.status == EMCS_NOT_POSITIVE_DEFINITE) {
        report_clear(&s->env); /* it may be the old plan that does not suit */
        hierarchy_release(h);
    }
    if (h->finest == NULL && !failed(&s->env)) {
        (void)schwarz_build(s);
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
    bool built = reduced_build(s);
    if (!built && !failed(&s->env)) {
        floating_anchor(&s->system, true);
        built = method_choose(s);
        floating_anchor(&s->system, false);
    }
    if (built) {
        readings_take(s);
    }
    return built;
}
