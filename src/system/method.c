#include "system/method.h"

#include "linear/locality.h"
#include "multilevel/build.h"
#include "multilevel/cycle.h"
#include "multilevel/trial.h"
#include "system/floating.h"
#include "system/reduction.h"

/* Up to this many unknowns a factor costs no more than a hierarchy. */
enum { DIRECT_UP_TO = 600 };

/* If the couplings of the diagonal's sign reach this share of it, in the mean over the rows, the
 * matrix is not from diffusion, and a factor may well be quicker. */
#define POSITIVE_SHARE_TO_FACTOR 0.3

/* On a mesh, a factor costs about so many flops times the cube of a front. */
#define FLOPS_PER_CUBED_FRONT 12.0

/* The flops of a factorization that take as long as one entry of the matrix in one iteration. */
#define FLOPS_PER_ENTRY 150.0

enum result { RESULT_BUILT, RESULT_DECLINED, RESULT_FAILED };

/* What the plans for one event share. */
struct attempt {
    struct arena scratch;
    struct hierarchy_input input;
    struct hierarchy h; /* the plan to keep, or empty */
};

static bool sets_are_given(const emcs *s) {
    return s->lists[LIST_SUPPORTS].sets.rows > 0 || s->lists[LIST_SUBDOMAINS].sets.rows > 0;
}

/* The caller's sets and basis lie on the natural matrix, which has the Dirichlet rows, and not the
 * anchors. A space that reproduces modes does without it. */
static bool input_take_lists(emcs *s, struct arena *scratch, struct hierarchy_input *input) {
    const struct system *system = &s->system;
    const int32_t coarse = s->method.settings.coarse;
    const bool uses_basis = coarse == COARSE_GIVEN || coarse == COARSE_HARMONIC;
    const bool natural = (sets_are_given(s) || uses_basis) && input->matrix.modes.count == 0;
    const int32_t free_rows = system->matrix.rows;
    const int32_t all_rows = natural ? system->natural_rows : free_rows;
    struct flux_matrix all;
    if (natural && (all_rows > free_rows || system->floating.rows > 0) &&
        system_extract(scratch, system, all_rows, &all)) {
        (void)flux_to_csr(scratch, &all, &input->natural);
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

/* The builders return false if the plan declines, or on failure. */

static bool build_direct(emcs *s, struct choice choice, struct attempt *attempt) {
    struct method_state *method = &s->method;
    struct hierarchy *h = &attempt->h;
    const struct flux_matrix *a = &attempt->input.matrix;
    const double most_flops = choice.worth * FLOPS_PER_ENTRY * (double)flux_entries(a);
    if (choice.by_fronts && method->front_flops == 0) {
        const double front = locality_front(&s->env, &s->input.couplings, a->rows);
        method->front_flops = FLOPS_PER_CUBED_FRONT * front * front * front;
    }
    if (failed(&s->env) || (choice.by_fronts && method->front_flops > most_flops)) {
        return false;
    }
    if (h->finest == NULL) {
        const bool planned = hierarchy_plan_direct(h, *a);
        method->factor_flops = planned ? h->finest->factor.plan.flops : 0;
        if (!planned || method->factor_flops > most_flops) {
            return false;
        }
        const double bytes = (double)h->finest->factor.plan.storage * sizeof(double);
        if (method->settings.method != METHOD_DIRECT && !default_can_hold(&s->env, bytes)) {
            return false;
        }
    }
    return hierarchy_build(h, &attempt->input, &method->settings);
}

/* A trial judges the V-cycle, whatever cycle the levels are meant for. */
static bool build_on_trial(emcs *s, enum plan plan, struct attempt *attempt) {
    const struct settings *settings = &s->method.settings;
    struct hierarchy *h = &attempt->h;
    struct hierarchy_input *input = &attempt->input;
    struct settings v_cycle = *settings;
    v_cycle.cycle = CYCLE_AUTO;
    v_cycle.levels = 0;
    const bool is_m_matrix = (s->method.policy.traits & TRAIT_POSITIVE) == 0;
    if (plan == PLAN_SCALED &&
        !trial_find_scaling(&attempt->scratch, &v_cycle, is_m_matrix, input)) {
        return false;
    }
    if (is_m_matrix) {
        return hierarchy_build(h, input, settings);
    }
    if (settings_make_v_cycle(settings)) {
        return hierarchy_build(h, input, settings) && trial_is_quick(h, &input->matrix);
    }
    struct hierarchy tried = hierarchy_empty(&s->env);
    const bool is_quick =
        hierarchy_build(&tried, input, &v_cycle) && trial_is_quick(&tried, &input->matrix);
    hierarchy_release(&tried);
    return is_quick && hierarchy_build(h, input, settings);
}

static bool build_reduced(emcs *s, struct attempt *attempt) {
    struct hierarchy *h = &attempt->h;
    if (!HAVE_REDUCTION || (h->finest == NULL && !reduction_plan(&s->system, h))) {
        return false;
    }
    stars_fill(&s->env, &s->system.matrix, s->system.stars);
    return reduction_thin(&s->system) && hierarchy_build(h, &attempt->input, &s->method.settings);
}

/* Any other plan works on the whole matrix, and owns the copy in which the floating parts are held.
 */
static bool build_whole(emcs *s, struct choice choice, struct attempt *attempt) {
    struct arena anchored = arena_open(&s->env);
    struct hierarchy_input *input = &attempt->input;
    const struct modes modes = input->matrix.modes;
    bool built =
        reduction_expand(&s->system) && floating_anchor(&anchored, &s->system, &input->matrix);
    input->matrix.modes = modes;
    input->strength = choice.plan == PLAN_STRONG        ? STRENGTH_STRONG
                      : choice.plan == PLAN_OVERLAPPING ? STRENGTH_OVERLAPPING
                                                        : STRENGTH_DEFAULT;
    if (built && choice.plan == PLAN_DIRECT) {
        input->scaling = NULL;
        built = build_direct(s, choice, attempt);
    } else if (built && (choice.plan == PLAN_DEFAULT || choice.plan == PLAN_SCALED)) {
        built = build_on_trial(s, choice.plan, attempt);
    } else if (built) {
        built = input_take_lists(s, &attempt->scratch, input) &&
                hierarchy_build(&attempt->h, input, &s->method.settings);
    }
    arena_merge(&attempt->h.finest_memory, &anchored);
    return built;
}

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

/* Only a factor proves that a matrix is not positive definite, so of the plans that the call can do
 * without, any other failure is a way to decline. */
static enum result plan_build(emcs *s, struct choice choice, struct attempt *attempt) {
    struct method_state *method = &s->method;
    const double *scaling = attempt->input.scaling;
    const double known_flops = method->factor_flops > 0 ? method->factor_flops
                               : choice.by_fronts       ? method->front_flops
                                                        : 0;
    if (choice.plan == PLAN_DIRECT &&
        (method->lacks_room ||
         known_flops > choice.worth * FLOPS_PER_ENTRY * (double)flux_entries(&s->system.matrix))) {
        return RESULT_DECLINED;
    }
    s->env.report.is_tentative = !choice.is_needed;
    const bool built = (choice.plan == PLAN_REDUCED ? build_reduced(s, attempt)
                                                    : build_whole(s, choice, attempt)) &&
                       cycle_prepare(&attempt->h, s->wide.pcg.width);
    attempt->input.scaling = choice.plan == PLAN_DIRECT ? scaling : attempt->input.scaling;
    hierarchy_release(built ? &s->hierarchy : &attempt->h);
    const emcs_status setback =
        report_settle(&s->env, choice.plan == PLAN_DIRECT ? EMCS_NOT_POSITIVE_DEFINITE : EMCS_OK);
    if (!built) {
        method->lacks_room |= choice.plan == PLAN_DIRECT && setback < 0;
        method->policy.given_up |= (uint32_t)(choice.plan != PLAN_DIRECT && !choice.is_needed)
                                   << choice.plan;
        return failed(&s->env) ? RESULT_FAILED : RESULT_DECLINED;
    }
    s->hierarchy = attempt->h;
    method->policy.plan = choice.plan;
    method->blindness = 0;
    readings_take(s);
    return RESULT_BUILT;
}

static enum result method_respond(emcs *s, enum event event, double at_stake,
                                  struct attempt *attempt) {
    enum result result = RESULT_DECLINED;
    for (int32_t rule = -1; result == RESULT_DECLINED;) {
        const struct choice choice = policy_next(&s->method.policy, event, at_stake, rule);
        if (choice.plan == PLAN_NONE) {
            break;
        }
        result = plan_build(s, choice, attempt);
        rule = choice.rule;
    }
    return result;
}

static struct attempt attempt_begin(emcs *s) {
    const struct system *system = &s->system;
    const int32_t rows = system->matrix.rows;
    return (struct attempt){
        arena_open(&s->env),
        {.matrix = system->matrix,
         .scale = system->scale,
         .has_penalties = system->survey.count[ROW_PENALISED] > 0,
         .is_scattered = locality_is_poor(rows, system->survey.distance / rows)},
        hierarchy_empty(&s->env)};
}

/* Gives the input the caller's modes, or the scaling that stands for them. Returns the traits. */
static uint32_t attempt_survey(emcs *s, struct attempt *attempt) {
    const struct settings *settings = &s->method.settings;
    const struct survey *survey = &s->system.survey;
    struct hierarchy_input *input = &attempt->input;
    struct modes *modes = &input->matrix.modes;
    const int32_t rows = input->matrix.rows;
    const bool automatic =
        !sets_are_given(s) && settings->coarse == COARSE_ENERGY && settings->levels != 1 &&
        (settings->multiplier == MULTIPLIER_AUTO || settings->multiplier == MULTIPLIER_SWEEPS);
    const bool v_cycle = automatic && settings_make_v_cycle(settings);
    if (settings->method != METHOD_DIRECT &&
        (settings->coarse == COARSE_ENERGY || settings->coarse == COARSE_AGGREGATION) &&
        near_null_modes(&attempt->scratch, &s->near_null, &s->system, settings->block_size,
                        modes) &&
        automatic) {
        input->scaling = modes_as_scaling(rows, modes);
    }
    const bool is_plain = modes->count == 0 && input->scaling == NULL;
    const bool may_reduce = settings->reduction == REDUCTION_AUTO &&
                            settings->max_iterations >= REDUCED_ITERATIONS && !input->is_scattered;
    return (settings->method == METHOD_DIRECT ? TRAIT_DIRECT_ASKED : 0U) |
           (settings->method == METHOD_AUTO && v_cycle ? TRAIT_OPEN : 0U) |
           (automatic && modes->count == 0 ? TRAIT_AUTOMATIC : 0U) |
           (rows <= DIRECT_UP_TO ? TRAIT_SMALL : 0U) |
           (v_cycle && is_plain && may_reduce && survey_shows_diffusion(survey) ? TRAIT_REDUCIBLE
                                                                                : 0U) |
           (survey_shows_positive(survey) ? TRAIT_POSITIVE : 0U) |
           (survey->positive_share > POSITIVE_SHARE_TO_FACTOR * rows ? TRAIT_MOSTLY_POSITIVE : 0U) |
           (is_plain && survey_shows_units(survey, rows) ? TRAIT_RESCALED : 0U);
}

EMCS_INTERNAL bool method_set_up(emcs *s) {
    if (s->system.matrix.rows == 0) {
        s->readings.method_used =
            s->settings.method == METHOD_SCHWARZ ? METHOD_SCHWARZ : METHOD_DIRECT;
        s->readings.complexity = s->readings.level_count = 1;
        s->hierarchy.summary.text = "no level: every row is fixed\nbuilt afresh\n";
        return true;
    }
    struct attempt attempt = attempt_begin(s);
    s->method =
        (struct method_state){.settings = s->settings, .policy.plan = s->method.policy.plan};
    s->method.policy.traits = attempt_survey(s, &attempt);
    attempt.h = s->hierarchy;
    s->hierarchy = hierarchy_empty(&s->env);
    enum result result =
        failed(&s->env) ? RESULT_FAILED : method_respond(s, EVENT_NEW_VALUES, 0, &attempt);
    if (result != RESULT_BUILT) {
        hierarchy_release(&attempt.h);
        reduction_release(&s->system);
        s->method.policy.plan = PLAN_NONE;
    }
    if (result == RESULT_DECLINED) {
        result = method_respond(s, EVENT_SURVEY, 0, &attempt);
    }
    /* Rounding may have spoilt a hierarchy on a matrix that is sound. Its verdict stands unless a
     * factor is built, or gives one of its own. */
    const struct report verdict = s->env.report;
    if (result == RESULT_FAILED && verdict.status != EMCS_NO_MEMORY &&
        verdict.status != EMCS_BAD_INPUT && (s->method.policy.traits & TRAIT_SMALL) == 0) {
        s->env.report = report_blank(&verdict);
        result = method_respond(s, EVENT_BREAKDOWN, 0, &attempt);
        s->env.report = result == RESULT_DECLINED ? verdict : s->env.report;
    }
    arena_release(&attempt.scratch);
    return result == RESULT_BUILT;
}

EMCS_INTERNAL void method_forget(emcs *s) {
    hierarchy_release(&s->hierarchy);
    reduction_release(&s->system);
    s->method.policy.plan = PLAN_NONE;
}

EMCS_INTERNAL bool method_change(emcs *s, enum event event, double at_stake) {
    if (failed(&s->env) || s->method.policy.plan == PLAN_NONE) {
        return false;
    }
    struct attempt attempt = attempt_begin(s);
    attempt.input.scaling = s->hierarchy.scaling;
    const enum result result = method_respond(s, event, at_stake, &attempt);
    arena_release(&attempt.scratch);
    if (result == RESULT_DECLINED && hierarchy_is_reduced(&s->hierarchy)) {
        s->env.report.is_tentative = true;
        (void)reduction_thin(&s->system);
        (void)report_settle(&s->env, EMCS_OK);
    }
    return result == RESULT_BUILT;
}
