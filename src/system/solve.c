#include "system/solve.h"

#include "multilevel/cycle.h"
#include "system/floating.h"
#include "system/method.h"
#include "system/pace.h"
#include "system/probe.h"
#include "system/reduction.h"
#include "system/solver.h"

/* One step on small blocks may settle the residual, and yet leave weak regions far off. */
#define FIRST_RATE_ON_BLOCKS 0.5

/* Residuals whose largest entry is within this factor of 1 need no scaling. */
#define RESIDUAL_RANGE 0x1p100

/* Rounding leaves a mean in the residual of a floating part, on which CG would diverge. It is taken
 * out each time that the residual has fallen by this factor: a serial pass, so not every step. */
#define PROJECTION_FALL 1e-4

/* After this many rounds in a row without a new lowest residual, a method has broken down. */
enum { IDLE_ROUNDS = 2 };

/* A probe that is stuck may take twice the iterations of the solve, and so many more. */
enum { PROBE_PATIENCE = 50 };

/* With fewer right-hand sides than this, the wide kernels do not pay. */
enum { LEAST_TOGETHER = 4 };

/* Checks one right-hand side and its guess, before anything is written. */
static bool load_is_valid(emcs *s, const double *b, const double *x) {
    struct env *env = &s->env;
    const struct system *system = &s->system;
    const int32_t n = solver_rows(s);
    if (!vector_is_finite(env, n, b, "b", s->narrow.pieces) ||
        (s->settings.use_guess && !vector_is_finite(env, n, x, "the guess x", s->narrow.pieces))) {
        return false;
    }
    if (s->settings.remove_imbalance) {
        return true;
    }
    if (s->input.flipped != NULL) {
        vectors_flip(&s->input, 1, b, s->narrow.flipped_b);
        b = s->narrow.flipped_b;
    }
    for (int32_t at = 0; system->survey.count[ROW_EMPTY] > 0 && at < system->special_count; at++) {
        const int32_t i = system->special[at];
        if (system->kind[i] == ROW_EMPTY && b[system_user_row(system, i)] != 0) {
            return fail(
                env, EMCS_INCONSISTENT,
                "the system is inconsistent: row %r of the matrix is empty, but its load is "
                "%g; give it a diagonal entry, or no load",
                i, b[system_user_row(system, i)]);
        }
    }
    return floating_balances(system, b, s->settings.tol / 2, s->settings.absolute_tol / 2);
}

/* Computes the residual, and again in a new scale if any vector is out of range. */
static void solve_measure(struct solve *solve, bool x_is_zero) {
    struct loads *loads = &solve->loads;
    bool again = false;
    loads_residual(loads, x_is_zero, solve->pcg->r, solve->norms);
    for (int32_t k = 0; k < loads->count; k++) {
        const double largest = solve->norms[k].largest;
        const double scaled = largest * loads->scale[k];
        if (largest > 0 && is_finite(largest) &&
            (scaled > RESIDUAL_RANGE || scaled < 1 / RESIDUAL_RANGE)) {
            loads->scale[k] = unit_scale(largest);
            again = true;
        }
    }
    if (again) {
        loads_residual(loads, x_is_zero, solve->pcg->r, solve->norms);
    }
}

/* Measures the load that is left once the fixed rows are moved over, and then the start. */
static void solve_begin(struct solve *solve, const double *guess) {
    const struct loads *loads = &solve->loads;
    loads_lift(loads);
    solve_measure(solve, loads->system->special_count == 0);
    for (int32_t k = 0; k < loads->count; k++) {
        const struct residual *load = &solve->norms[k];
        const bool error_counts =
            solve->s->settings.error_tol > 0 ||
            (solve->s->method.blindness > 1 && is_finite(solve->s->method.blindness));
        solve->column[k] = (struct column){.load = load->norm > 0 ? load->norm : load->all,
                                           .load_scale = loads->scale[k],
                                           .is_open = true};
        solve->pcg->error[k] = error_counts && load->all != 0 ? HUGE_VAL : 0;
        if (guess != NULL && load->all != 0) {
            loads_start(loads, k, guess + (ptrdiff_t)k * solver_rows(solve->s));
        }
    }
    if (guess != NULL) {
        solve_measure(solve, false);
    }
}

/* The largest relative residual of CG's own, among the open vectors. */
static double solve_progress(const struct solve *solve) {
    double worst = 0;
    for (int32_t k = 0; k < solve->loads.count; k++) {
        if (solve->column[k].is_open) {
            worst = max_real(worst, relative_to(solve->pcg->norm[k], solve->column[k].reference));
        }
    }
    return worst;
}

static void solve_show(struct solve *solve, double residual) {
    emcs *s = solve->s;
    if (s->monitor != NULL) {
        s->readings.iterations = solve->steps;
        s->in_monitor = true;
        solve->stopped = s->monitor(s->monitor_context, solve->steps, residual) != 0;
        s->in_monitor = false;
        pool_resume(&s->env);
        report_clear(&s->env);
    }
}

/* `peak` holds each vector's largest norm since it was last projected. */
static void solve_keep_balanced(const struct solve *solve, double *peak) {
    struct pcg *pcg = solve->pcg;
    const struct hierarchy *h = &solve->s->hierarchy;
    const struct csr *parts =
        hierarchy_is_reduced(h) ? &h->finest->schur->floating : &solve->loads.system->floating;
    bool projected = false;
    for (int32_t k = 0; parts->rows > 0 && k < pcg->width; k++) {
        peak[k] = max_real(peak[k], pcg->norm[k]);
        if (pcg->state[k] == PCG_RUNNING && pcg->norm[k] < PROJECTION_FALL * peak[k]) {
            floating_project(parts, pcg->width, pcg->r + k);
            peak[k] = pcg->norm[k];
            projected = true;
        }
    }
    if (projected) {
        pcg_remeasure(pcg);
    }
}

/* True if another method has taken over, or the matrix has been refused. */
static bool solve_change_method(struct solve *solve, enum event event, double at_stake,
                                double residual) {
    const bool changed = method_change(solve->s, event, at_stake);
    if (changed) {
        solve->method_start = solve->steps;
        solve->start_residual = residual;
    }
    return changed || failed(&solve->s->env);
}

/* If the round has failed, the direct solver may take over. It starts afresh, since x may have
 * diverged. */
static void solve_rescue(struct solve *solve) {
    struct pcg *pcg = solve->pcg;
    bool stuck = false;
    for (int32_t k = 0; k < solve->loads.count; k++) {
        const struct column *c = &solve->column[k];
        stuck |= c->is_open && !c->is_at_floor &&
                 (state_is_broken(pcg->state[k]) || c->idle_rounds >= IDLE_ROUNDS);
    }
    if (!stuck || solve->stopped || solve->steps >= solve->s->settings.max_iterations ||
        !solve_change_method(solve, EVENT_BREAKDOWN, 0, 1)) {
        return;
    }
    for (int32_t k = 0; k < solve->loads.count; k++) {
        if (solve->column[k].is_open) {
            pcg->state[k] = PCG_RUNNING;
            solve->column[k].lowest = HUGE_VAL;
            loads_start(&solve->loads, k, NULL);
        }
    }
}

/* A linear_operator: the system's matrix. */
static bool solve_multiply(void *self, int32_t width, const double *x, double *y, double *dots) {
    const struct solve *solve = self;
    flux_multiply(&solve->s->env, &solve->s->system.matrix, width, x, y, solve->partial, dots);
    return true;
}

static void solve_equip(struct solve *solve, struct pcg *pcg) {
    emcs *s = solve->s;
    const bool is_iterative = s->method.policy.plan != PLAN_DIRECT;
    pcg->matrix = (struct linear_operator){solve_multiply, solve};
    pcg->preconditioner = (struct linear_operator){cycle_apply, &s->hierarchy};
    pcg->first_rate =
        is_iterative && s->method.policy.plan != PLAN_CHOSEN ? FIRST_RATE_ON_BLOCKS : 0;
    pcg->blindness =
        s->method.blindness > 1 && is_finite(s->method.blindness) ? s->method.blindness : 1;
}

static void solve_round(struct solve *solve) {
    emcs *s = solve->s;
    struct pcg *pcg = solve->pcg;
    const bool reduced = hierarchy_is_reduced(&s->hierarchy);
    solve_equip(solve, pcg);
    for (int32_t k = 0; k < pcg->width; k++) {
        pcg->x_scale[k] = s->system.scale / solve->loads.scale[k];
    }
    if (reduced) {
        reduction_enter(s->hierarchy.finest->schur, pcg);
    }
    (solve->rounds++ == 0 ? pcg_start : pcg_restart)(pcg);
    double peak[LANES];
    memcpy(peak, pcg->norm, sizeof peak);
    while (pcg_running(pcg) && !solve->stopped && solve->steps < s->settings.max_iterations &&
           !solve_exhausts_factor(solve)) {
        pcg_step(pcg);
        solve_keep_balanced(solve, peak);
        solve->steps++;
        const double residual = solve_progress(solve);
        solve_show(solve, residual);
        const double at_stake =
            solve->stopped || !pcg_running(pcg) ? 0 : pace_of_solve(solve, residual);
        if (at_stake > 0 && solve_change_method(solve, EVENT_SLOW, at_stake, residual)) {
            break;
        }
    }
    pcg_finish(pcg);
    if (reduced) {
        reduction_leave(&s->system, pcg, solve->loads.x);
    }
    solve_rescue(solve);
    for (int32_t k = 0; k < solve->loads.count; k++) {
        floating_project(&s->system.floating, pcg->width, pcg->x + k);
    }
    solve_measure(solve, false);
}

/* Before a method's first success is believed, probes it. True if that has opened vectors again. */
static bool solve_doubt(struct solve *solve) {
    emcs *s = solve->s;
    bool succeeds = false;
    for (int32_t k = 0; k < solve->loads.count; k++) {
        succeeds |= solve->column[k].status >= 0 && solve->column[k].load > 0;
    }
    if (!succeeds || failed(&s->env) || !probe_is_due(s)) {
        return false;
    }
    solve_equip(solve, &s->narrow.pcg);
    const double blindness = s->method.blindness =
        probe_blindness(&s->system, &s->narrow.pcg, s->hierarchy.scaling,
                        2 * solve->steps + PROBE_PATIENCE, s->narrow.probe);
    if (blindness == 1 ||
        (!is_finite(blindness) && (solve->stopped || solve->steps >= s->settings.max_iterations ||
                                   !solve_change_method(solve, EVENT_BREAKDOWN, 0, 1)))) {
        return false;
    }
    for (int32_t k = 0; k < solve->loads.count; k++) {
        struct column *c = &solve->column[k];
        if (c->status >= 0 && c->load > 0) {
            *c = (struct column){c->load, c->load_scale, .lowest = HUGE_VAL, .is_open = true};
            solve->pcg->state[k] = PCG_RUNNING;
            solve->pcg->error[k] = HUGE_VAL;
        }
    }
    solve_measure(solve, false);
    return true;
}

/* Solves for `count` right-hand sides from number `first` on, and updates *worst. False if the
 * monitor has asked to stop. */
static bool solve_together(emcs *s, struct workspace *work, int32_t first, int32_t count,
                           const double *b, double *x, struct outcome *worst) {
    const size_t bytes = (size_t)solver_rows(s) * sizeof *x;
    const bool is_flipped = s->input.flipped != NULL;
    struct solve solve = {.s = s, .pcg = &work->pcg, .partial = work->partial, .start_residual = 1};
    b += (ptrdiff_t)solver_rows(s) * first;
    x += (ptrdiff_t)solver_rows(s) * first;
    if (is_flipped) {
        vectors_flip(&s->input, count, b, work->flipped_b);
        vectors_flip(&s->input, s->settings.use_guess ? count : 0, x, x);
        b = work->flipped_b;
    }
    work->pcg.x = work->x != NULL ? work->x : x;
    solve.loads =
        (struct loads){&s->system,
                       work->pieces,
                       count,
                       work->pcg.width,
                       b,
                       work->pcg.x,
                       {1, 1, 1, 1, 1, 1, 1, 1},
                       hierarchy_is_reduced(&s->hierarchy) ? s->hierarchy.finest->schur : NULL,
                       work->pcg.p};
    const double *guess = NULL;
    if (s->settings.use_guess) {
        guess = work->x == NULL ? memcpy(work->pcg.z, x, bytes) : x;
    }
    solve_begin(&solve, guess);
    do {
        while (!failed(&s->env) && solve_judge(&solve)) {
            solve_round(&solve);
        }
    } while (solve_doubt(&solve));
    if (work->x == NULL && s->input.user_row != NULL) {
        solve.loads.x = memcpy(work->pcg.z, x, bytes);
    }
    if (solve.loads.x != x) {
        loads_deliver(&solve.loads, x);
    }
    vectors_flip(&s->input, is_flipped ? count : 0, x, x);
    if (solve.rounds > 0) {
        s->readings.condition = max_real(s->readings.condition, pcg_condition(&work->pcg));
    }
    for (int32_t k = 0; k < count; k++) {
        struct outcome outcome = solve_outcome(&solve, k);
        outcome.index = first + k;
        outcome_merge(worst, &outcome);
    }
    return !solve.stopped;
}

/* Whether there is, or can be, work space for LANES right-hand sides together. */
static bool wide_is_ready(emcs *s) {
    s->env.report.is_tentative = true;
    const bool is_ready = s->hierarchy.finest != NULL && cycle_prepare(&s->hierarchy, LANES) &&
                          (s->wide.pcg.width > 0 || workspace_create(s, LANES, &s->wide));
    (void)report_settle(&s->env, EMCS_OK);
    return is_ready;
}

EMCS_INTERNAL void solver_solve(emcs *s, int32_t count, const double *b, double *x) {
    struct env *env = &s->env;
    struct outcome worst = {0};
    s->method.lacks_room = false;
    for (int32_t k = 0; k < count && !failed(env); k++) {
        const size_t at = (size_t)k * (size_t)solver_rows(s);
        worst.index = load_is_valid(s, b + at, x + at) ? 0 : k;
    }
    if (s->settings.max_iterations < REDUCED_ITERATIONS) {
        (void)method_change(s, EVENT_LOW_LIMIT, 0);
    }
    if (pace_of_loads(s, count) > 0) {
        (void)method_change(s, EVENT_MANY_LOADS, pace_of_loads(s, count));
    }
    if (b == x && s->narrow.x == NULL) {
        s->narrow.x = NEW(&s->work_memory, double, solver_rows(s));
    }
    for (int32_t first = 0; first < count && !failed(env) && worst.status != EMCS_STOPPED;) {
        const bool wide = count - first >= LEAST_TOGETHER && wide_is_ready(s);
        const int32_t together = wide ? min_int(count - first, LANES) : 1;
        const bool goes_on =
            solve_together(s, wide ? &s->wide : &s->narrow, first, together, b, x, &worst);
        first += together;
        if (!goes_on && first < count && worst.status != EMCS_STOPPED) {
            const struct outcome unsolved = {
                .status = EMCS_STOPPED, .index = first, .residual = 1, .error = 1};
            outcome_merge(&worst, &unsolved);
        }
    }
    s->readings.iterations = worst.iterations;
    s->readings.residual = worst.residual;
    s->readings.error_estimate = worst.error;
    outcome_report(env, &s->settings, &worst);
    if (worst.status == EMCS_NOT_CONVERGED && s->method.lacks_room) {
        report_append(env, " (a factor of this matrix found no room in memory)");
    }
    if (count > 1 && env->report.status != EMCS_OK) {
        report_append(env, " (right-hand side %i)", worst.index);
    }
}
