#include "api/preconditioner.h"

#include "api/floating.h"
#include "api/handle.h"
#include "coarse/supports_found.h"
#include "linear/sets.h"

/* Up to this many unknowns a factor costs no more than a hierarchy. */
enum { DIRECT_UP_TO = 600 };

/* Diffusion has few couplings of the diagonal's sign. Beyond this share of the diagonal, in the
 * mean over the rows, the matrix is from something else, and the hierarchy is expected to take this
 * many iterations. */
#define CONTRARY_LIMIT 0.3
enum { UNSUITED_ITERATIONS = 300 };

/* A solve is judged from this iteration on, and is slow if it heads for more than so many. */
enum { PATIENCE = 40, SLOW_ITERATIONS = 150, HOPELESS_ITERATIONS = 100000 };

/* The flops of a factorization that take as long as one entry of the matrix in one iteration. */
#define FLOPS_PER_ENTRY 150.0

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

/* Factors the whole matrix under the plan that `whole` has, and makes that the preconditioner. */
static bool whole_adopt(emcs *s, struct arena *keep, struct whole *whole) {
    struct preconditioner *m = &s->preconditioner;
    int32_t bad_row = -1;
    if (!whole_factor(keep, whole, &s->system.matrix, &bad_row)) {
        return false;
    }
    if (bad_row >= 0) {
        return fail(&s->env, EMCS_NOT_POSITIVE_DEFINITE,
                    "the matrix is not positive definite: the pivot of row %r is not positive; "
                    "check the coefficients and the boundary conditions there",
                    bad_row);
    }
    if (keep != &m->memory) {
        preconditioner_release(m);
        arena_merge(&m->memory, keep);
        m->whole = *whole;
    }
    const struct hierarchy_summary summary = {.level_count = 1, .complexity = 1};
    readings_take(s, METHOD_DIRECT, &summary, 0, 0);
    m->kind = BUILT_WHOLE;
    m->map.apply = whole_apply;
    m->map.self = &m->whole;
    return true;
}

/* Takes the direct solver if it costs less than `iterations`, and fits in memory. Its only failure
 * is a matrix that is not positive definite. */
static bool whole_try(emcs *s, double iterations) {
    const struct csr *a = &s->system.matrix;
    struct arena trial = arena_open(&s->env);
    struct whole whole;
    const bool taken = whole_analyse(&trial, a, &whole) &&
                       whole.direct.plan.flops <= iterations * FLOPS_PER_ENTRY * csr_entries(a) &&
                       (s->wide.pcg.width == 0 || whole_widen(&trial, &whole)) &&
                       whole_adopt(s, &trial, &whole);
    arena_release(&trial);
    if (s->env.report.status != EMCS_NOT_POSITIVE_DEFINITE) {
        report_clear(&s->env);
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
    readings_take(s, METHOD_SCHWARZ, &m->automatic.summary, m->automatic.summary.coarse_size,
                  m->automatic.basis_entries);
    m->kind = BUILT_AUTOMATIC;
    m->map.apply = automatic_apply;
    m->map.self = &m->automatic;
    m->may_switch = s->settings.method == METHOD_AUTO && s->settings.levels == 0;
    return true;
}

/* The matrix that a basis is built on: with the Dirichlet rows, and without the anchors. */
static const struct csr *general_natural(emcs *s, struct arena *scratch, struct csr *copy) {
    struct system *system = &s->system;
    const bool has_dirichlet = system->natural_rows > system->matrix.rows;
    if (!has_dirichlet && system->floating.rows == 0) {
        return &system->matrix;
    }
    floating_anchor(system, false);
    (void)(has_dirichlet ? system_extract(scratch, system, &s->matrix, system->natural_rows, copy)
                         : csr_select(scratch, &system->matrix, system->matrix.rows, NULL, copy));
    floating_anchor(system, true);
    return copy;
}

static bool general_input(emcs *s, struct arena *scratch, struct csr *natural,
                          struct hierarchy_input *input) {
    const struct system *system = &s->system;
    const int32_t free_rows = system->matrix.rows;
    const int32_t all_rows = system->natural_rows;
    input->matrix = &system->matrix;
    input->natural = general_natural(s, scratch, natural);
    input->scale = system->scale;
    struct csr *sets[LIST_COUNT] = {NULL, &input->supports, &input->subdomains, &input->basis};
    for (enum list_kind kind = LIST_SUPPORTS; kind < LIST_COUNT; kind++) {
        if (!list_translate(scratch, &s->lists[kind].sets, kind, system->place,
                            kind == LIST_SUBDOMAINS ? free_rows : all_rows, sets[kind]) ||
            (kind != LIST_BASIS && !list_covers(&s->env, sets[kind], kind, free_rows))) {
            return false;
        }
    }
    return input->supports.rows > 0 || input->subdomains.rows > 0 ||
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
    const int32_t rows = s->system.matrix.rows;
    const bool automatic = automatic_is_wanted(s);
    const bool open = s->settings.method == METHOD_AUTO && automatic && s->settings.levels == 0;
    if (m->kind == BUILT_WHOLE) {
        return whole_adopt(s, &m->memory, &m->whole);
    }
    if (m->kind == BUILT_AUTOMATIC) {
        return automatic_adopt(s);
    }
    preconditioner_release(m);
    if (s->settings.method == METHOD_DIRECT || (open && rows <= DIRECT_UP_TO)) {
        return whole_analyse(&m->memory, &s->system.matrix, &m->whole) &&
               whole_adopt(s, &m->memory, &m->whole);
    }
    if (open && s->system.survey.contrary > CONTRARY_LIMIT * rows &&
        (whole_try(s, UNSUITED_ITERATIONS) || failed(&s->env))) {
        return !failed(&s->env);
    }
    return automatic ? automatic_adopt(s) : general_adopt(s);
}

EMCS_INTERNAL bool preconditioner_build(emcs *s) {
    if (s->system.matrix.rows == 0) {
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
    arena_release(&preconditioner->memory);
    preconditioner->kind = BUILT_NOTHING;
    preconditioner->may_switch = false;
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

EMCS_INTERNAL bool preconditioner_reconsider(emcs *s, int32_t iterations, double residual) {
    struct preconditioner *m = &s->preconditioner;
    if (!m->may_switch || iterations < PATIENCE || iterations >= s->settings.max_iterations) {
        return false;
    }
    /* At the mean rate so far. The residual of a sound solve may first rise by several decades. */
    const double goal = log(max_real(s->settings.tol, DBL_EPSILON));
    const double expected =
        iterations * goal / min_real(log(residual), goal * iterations / HOPELESS_ITERATIONS);
    if (expected < SLOW_ITERATIONS) {
        return false;
    }
    m->may_switch = false;
    floating_anchor(&s->system, true);
    const bool switched = whole_try(
        s, expected > s->settings.max_iterations ? HOPELESS_ITERATIONS : expected - iterations);
    floating_anchor(&s->system, false);
    return switched || failed(&s->env);
}
