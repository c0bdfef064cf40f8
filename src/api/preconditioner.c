#include "api/preconditioner.h"

#include "api/floating.h"
#include "api/handle.h"
#include "coarse/supports_found.h"

/* Up to this many unknowns a factor costs no more than a hierarchy. */
enum { DIRECT_UP_TO = 600 };

/* Diffusion has few couplings of the diagonal's sign. Beyond this share of the diagonal, in the
 * mean over the rows, the matrix is from something else, and the hierarchy is expected to take this
 * many iterations. */
#define CONTRARY_LIMIT 0.3
enum { UNSUITED_ITERATIONS = 300 };

/* The flops of a factorization that take as long as one entry of the matrix in one iteration. */
#define FLOPS_PER_ENTRY 150.0

/* Rounding may leave a nearly singular matrix short of definite. Under method=auto its factor then
 * has the diagonal raised by this share. A larger one would let more indefinite matrices pass. */
#define ROUNDING_SHIFT 0x1p-46

static void readings_take(emcs *s, int32_t method, const struct hierarchy_summary *summary,
                          int32_t basis_count, int32_t basis_entries) {
    struct readings *readings = &s->readings;
    readings->method_used = method;
    readings->level_count = summary->level_count;
    readings->coarse_size = summary->coarse_size;
    readings->multiplier_iterations = summary->multiplier_iterations;
    readings->energy = summary->energy / s->system.scale;
    readings->complexity = summary->complexity;
    readings->basis_count = basis_count;
    readings->basis_entries = basis_entries;
}

static void whole_adopt(emcs *s) {
    struct preconditioner *m = &s->preconditioner;
    const struct hierarchy_summary summary = {.level_count = 1, .complexity = 1};
    readings_take(s, METHOD_DIRECT, &summary, 0, 0);
    m->kind = BUILT_WHOLE;
    m->map.apply = whole_apply;
    m->map.self = &m->whole;
}

/* Factors the system, under the plan that `whole` has if it has one. False, with no failure, if
 * that would take more than `most_flops`. */
static bool whole_build(emcs *s, struct arena *keep, struct whole *whole, double most_flops) {
    struct arena scratch = arena_open(&s->env);
    const struct factor_plan *plan = &whole->direct.plan;
    const bool chosen = s->settings.method == METHOD_DIRECT;
    struct csr a;
    int32_t bad_row = -1;
    const bool factored = system_compact(&scratch, &s->system, &a) &&
                          (whole->env != NULL || whole_analyse(keep, &a, whole)) &&
                          plan->flops <= most_flops &&
                          (chosen || whole->direct.storage != NULL ||
                           default_has_room(&s->env, (double)plan->storage * sizeof(double))) &&
                          whole_factor(keep, whole, &a, chosen ? 0 : ROUNDING_SHIFT, &bad_row);
    arena_release(&scratch);
    if (factored && bad_row >= 0) {
        return fail(&s->env, EMCS_NOT_POSITIVE_DEFINITE,
                    "the matrix is not positive definite: the pivot of row %r is not positive; "
                    "check the coefficients and the boundary conditions there",
                    bad_row);
    }
    return factored;
}

EMCS_INTERNAL bool preconditioner_try_factor(emcs *s, double iterations) {
    struct preconditioner *m = &s->preconditioner;
    const double most_flops = iterations * FLOPS_PER_ENTRY * (double)s->system.network.entries;
    if (m->factor_flops > most_flops) {
        return false;
    }
    struct arena trial = arena_open(&s->env);
    struct whole whole = {0};
    const bool taken = whole_build(s, &trial, &whole, most_flops) &&
                       (s->wide.pcg.width == 0 || whole_widen(&trial, &whole));
    m->factor_flops = whole.direct.plan.flops;
    if (taken) {
        preconditioner_release(m);
        arena_merge(&m->memory, &trial);
        m->whole = whole;
        whole_adopt(s);
    }
    arena_release(&trial);
    if (s->env.report.status != EMCS_NOT_POSITIVE_DEFINITE) {
        m->factor_found_no_room = failed(&s->env);
        report_clear(&s->env);
    }
    return taken;
}

/* After a failed hierarchy: rounding may have spoilt it, on a matrix that is sound. */
static bool whole_overrules(emcs *s) {
    const struct report verdict = s->env.report;
    if (verdict.status == EMCS_NO_MEMORY || verdict.status == EMCS_BAD_INPUT) {
        return false;
    }
    report_clear(&s->env);
    preconditioner_release(&s->preconditioner);
    const bool taken = preconditioner_try_factor(s, SECOND_OPINION_ITERATIONS);
    if (!taken && !failed(&s->env)) {
        s->env.report = verdict;
    }
    return taken;
}

static bool automatic_adopt(emcs *s) {
    struct preconditioner *m = &s->preconditioner;
    const struct system *system = &s->system;
    if (!(m->kind == BUILT_AUTOMATIC
              ? automatic_refresh(&m->automatic, &system->product)
              : automatic_build(&m->memory, &system->product, s->settings.levels, &m->automatic))) {
        return false;
    }
    readings_take(s, METHOD_SCHWARZ, &m->automatic.summary, m->automatic.basis.coarse_rows,
                  m->automatic.basis_chunks.entries);
    m->kind = BUILT_AUTOMATIC;
    m->map.apply = automatic_apply;
    m->map.self = &m->automatic;
    return true;
}

/* Whether the coarse space is to reproduce other vectors than the constants. */
static bool modes_are_wanted(const emcs *s) {
    return (s->near_null.count > 0 || s->settings.block_size > 1) &&
           (s->settings.coarse == COARSE_ENERGY || s->settings.coarse == COARSE_AGGREGATION);
}

/* The natural matrix has the Dirichlet rows, and not the anchors. A space that reproduces modes
 * does without it. */
static bool general_input(emcs *s, struct arena *scratch, struct csr *natural,
                          struct hierarchy_input *input) {
    struct system *system = &s->system;
    struct preconditioner *m = &s->preconditioner;
    const int32_t free_rows = system->network.rows;
    if (modes_are_wanted(s) &&
        !near_null_modes(scratch, &s->near_null, system, s->settings.block_size, &input->modes)) {
        return false;
    }
    const bool modal = input->modes.count > 0;
    const int32_t all_rows = modal ? free_rows : system->natural_rows;
    (void)system_compact(&m->memory, system, &m->matrix);
    input->matrix = input->natural = &m->matrix;
    if (!modal && (all_rows > free_rows || system->floating.rows > 0)) {
        floating_anchor(system, false);
        (void)system_extract(scratch, system, all_rows, natural);
        floating_anchor(system, true);
        input->natural = natural;
    }
    input->scale = system->scale;
    struct csr *sets[LIST_COUNT] = {NULL, &input->supports, &input->subdomains, &input->basis};
    for (enum list_kind kind = LIST_SUPPORTS; kind < LIST_COUNT; kind++) {
        if (!list_translate(scratch, &s->lists[kind].sets, kind, s->matrix.place,
                            kind == LIST_SUBDOMAINS ? free_rows : all_rows, sets[kind]) ||
            (kind != LIST_BASIS && !list_covers(&s->env, sets[kind], kind, free_rows))) {
            return false;
        }
    }
    return modal || input->supports.rows > 0 || input->subdomains.rows > 0 ||
           supports_find(scratch, &system->network, all_rows, &input->supports);
}

static bool general_adopt(emcs *s) {
    struct preconditioner *m = &s->preconditioner;
    struct arena scratch = arena_open(&s->env);
    struct csr natural;
    struct hierarchy_input input = {0};
    if (general_input(s, &scratch, &natural, &input) &&
        hierarchy_build(&m->memory, &input, &s->settings, &m->general)) {
        readings_take(s, METHOD_SCHWARZ, &m->general.summary, m->general.basis.rows,
                      csr_entries(&m->general.basis));
        m->kind = BUILT_GENERAL;
        m->map = m->general.preconditioner;
    }
    arena_release(&scratch);
    return !failed(&s->env);
}

/* Whether the caller has asked for nothing that the automatic hierarchy does not do. */
static bool automatic_is_wanted(const emcs *s) {
    const struct settings *settings = &s->settings;
    return s->lists[LIST_SUPPORTS].sets.rows == 0 && s->lists[LIST_SUBDOMAINS].sets.rows == 0 &&
           settings->coarse == COARSE_ENERGY &&
           (settings->multiplier == MULTIPLIER_AUTO || settings->multiplier == MULTIPLIER_SWEEPS) &&
           (settings->cycle == CYCLE_AUTO || settings->cycle == CYCLE_MULTIPLICATIVE);
}

static bool preconditioner_choose(emcs *s) {
    struct preconditioner *m = &s->preconditioner;
    const int32_t rows = s->system.network.rows;
    const bool automatic = automatic_is_wanted(s);
    const bool open = s->settings.method == METHOD_AUTO && automatic && s->settings.levels == 0;
    if (m->kind == BUILT_GENERAL) {
        preconditioner_release(m);
    }
    if (m->kind == BUILT_WHOLE || s->settings.method == METHOD_DIRECT ||
        (open && rows <= DIRECT_UP_TO && m->kind == BUILT_NOTHING)) {
        whole_adopt(s);
        return whole_build(s, &m->memory, &m->whole, HUGE_VAL);
    }
    const bool sliced = automatic && !modes_are_wanted(s);
    if (open && sliced && m->kind == BUILT_NOTHING &&
        s->system.survey.contrary > CONTRARY_LIMIT * rows &&
        (preconditioner_try_factor(s, UNSUITED_ITERATIONS) || failed(&s->env))) {
        return !failed(&s->env);
    }
    m->may_switch = open;
    return (sliced ? automatic_adopt(s) : general_adopt(s)) || (open && whole_overrules(s));
}

EMCS_INTERNAL bool preconditioner_build(emcs *s) {
    if (s->system.network.rows == 0) {
        const struct hierarchy_summary summary = {.level_count = 1, .complexity = 1};
        readings_take(s, s->settings.method == METHOD_SCHWARZ ? METHOD_SCHWARZ : METHOD_DIRECT,
                      &summary, 0, 0);
        return true;
    }
    floating_anchor(&s->system, true);
    const bool built = preconditioner_choose(s);
    floating_anchor(&s->system, false);
    return built;
}

EMCS_INTERNAL void preconditioner_release(struct preconditioner *preconditioner) {
    arena_release(&preconditioner->automatic.values);
    arena_release(&preconditioner->memory);
    memset(&preconditioner->whole, 0, sizeof preconditioner->whole);
    preconditioner->kind = BUILT_NOTHING;
    preconditioner->may_switch = false;
    preconditioner->factor_flops = 0;
}

EMCS_INTERNAL bool preconditioner_follows_values(const struct preconditioner *preconditioner) {
    return preconditioner->kind == BUILT_AUTOMATIC;
}

EMCS_INTERNAL bool preconditioner_widen(struct preconditioner *preconditioner) {
    switch (preconditioner->kind) {
    case BUILT_WHOLE:
        return whole_widen(&preconditioner->memory, &preconditioner->whole);
    case BUILT_AUTOMATIC:
        return automatic_prepare(&preconditioner->automatic, LANES);
    default:
        return false;
    }
}
