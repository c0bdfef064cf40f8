/* Solves, and the rule that stops them.
 *
 * Each round improves x by conjugate gradients, and then judges x by its true
 * residual. Nearly always the first round is the last. */
#include "system/solve.h"
#include "multilevel/cycle.h"
#include "system/fallback.h"
#include "system/floating.h"
#include "system/outcome.h"
#include "system/reduction.h"

/* The floor is this many times eps | |A| |x| |: after the first round, and after a later one. */
enum { FLOOR_AT_FIRST = 2, FLOOR_LATER = 8 };

/* The share of the squared target that rounding may take, in a solve that still tries to meet it.
 */
#define ROUNDING_ROOM 0.7

/* A solve is not done while the estimated error of x is over this many times the relative residual
 * that it aims at. Ordinary problems are below that when their residual arrives. */
#define MOVING_ERROR 1000.0
#define TIGHTEST_TOL 1e-12

/* One step on small blocks may settle the residual, and yet leave weak regions far off. */
#define FIRST_RATE_ON_BLOCKS 0.5

/* Residuals whose largest entry is within this factor of 1 need no scaling. */
#define RESIDUAL_RANGE 0x1p100

/* Rounding leaves a mean in the residual of a floating part, on which CG would diverge. It is taken
 * out each time that the residual has fallen by this factor: a serial pass, so not every step. */
#define PROJECTION_FALL 1e-4

/* After this many rounds in a row without a new lowest residual, a solve looks for the direct
 * solver, and then gives up. */
enum { IDLE_ROUNDS_TO_FALLBACK = 2, MOST_IDLE_ROUNDS = 4 };

/* With fewer right-hand sides than this, the wide kernels do not pay. */
enum { LEAST_TOGETHER = 4 };

struct solve {
    emcs *s;
    struct pcg *pcg;
    double *partial;
    struct loads loads;
    struct residual norms[LANES];
    double load[LANES], load_scale[LANES];  /* the reference, and the scale it was measured in */
    double reference[LANES], target[LANES]; /* for the true residual, in the present scale */
    double error_target[LANES];
    double lowest[LANES]; /* residual so far, in the caller's scale */
    int32_t idle_rounds[LANES];
    emcs_status status[LANES];
    bool open[LANES]; /* not yet judged */
    int32_t rounds, steps;
    struct progress start;
    bool stopped;
};

static double relative_to(double norm, double reference) {
    return reference > 0 ? norm / reference : norm;
}

static bool state_is_broken(enum pcg_state state) {
    return state == PCG_BAD_MATRIX || state == PCG_BAD_PRECONDITIONER;
}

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
        solve->load[k] = load->norm > 0 ? load->norm : load->all;
        solve->load_scale[k] = loads->scale[k];
        solve->open[k] = true;
        solve->pcg->error[k] = solve->s->settings.error_tol > 0 && load->all != 0 ? HUGE_VAL : 0;
        if (guess != NULL && load->all != 0) {
            loads_start(loads, k, guess + (ptrdiff_t)k * solver_rows(solve->s));
        }
    }
    if (guess != NULL) {
        solve_measure(solve, false);
    }
}

/* Brings the target of vector k into the scale of its last measurement, and notes its progress. */
static void solve_take_stock(struct solve *solve, int32_t k) {
    const struct settings *settings = &solve->s->settings;
    const double scale = solve->loads.scale[k];
    solve->reference[k] = min_real(solve->load[k] * (scale / solve->load_scale[k]), DBL_MAX);
    solve->target[k] =
        max_real(settings->tol * solve->reference[k], settings->absolute_tol * scale);
    solve->error_target[k] =
        MOVING_ERROR * max_real(relative_to(solve->target[k], solve->reference[k]), TIGHTEST_TOL);
    if (settings->error_tol > 0) {
        solve->target[k] = HUGE_VAL;
        solve->error_target[k] = settings->error_tol;
    }
    const double residual = solve->norms[k].all / scale;
    if (solve->rounds == 0 || residual < solve->lowest[k]) {
        solve->lowest[k] = residual;
        solve->idle_rounds[k] = 0;
    } else {
        solve->idle_rounds[k]++;
    }
}

/* CG's own residual and the rounding of x add up like squares. If after the first round only their
 * sum misses the target, another step or two will meet it. */
static bool solve_is_just_short(const struct solve *solve, int32_t k) {
    const double all = solve->norms[k].all / solve->target[k];
    const double own = solve->pcg->norm[k] / solve->target[k];
    return solve->rounds == 1 && solve->steps < solve->s->settings.max_iterations &&
           !solve->stopped && own <= 1 && all * all - own * own < ROUNDING_ROOM;
}

/* The status that vector k has earned, or false if it needs another round. */
static bool solve_verdict(const struct solve *solve, int32_t k, emcs_status *status) {
    const struct residual *r = &solve->norms[k];
    const enum pcg_state state = solve->rounds == 0 ? PCG_RUNNING : solve->pcg->state[k];
    const double floor = (solve->rounds <= 1 ? FLOOR_AT_FIRST : FLOOR_LATER) * r->floor;
    /* On a singular matrix, CG may break down while it waits for x to come to rest. */
    const bool at_rest =
        state == PCG_RUNNING
            ? !solve->stopped && (solve->pcg->error[k] <= solve->error_target[k] || r->all == 0)
            : state == PCG_REACHED || solve->s->settings.error_tol == 0;
    if (!is_finite(r->all) || !is_finite(r->floor) || !loads_lift_is_finite(&solve->loads, k)) {
        *status = EMCS_TOO_LARGE;
    } else if (r->all <= solve->target[k] && at_rest) {
        *status = EMCS_OK;
    } else if (state_is_broken(state)) {
        *status = EMCS_NOT_POSITIVE_DEFINITE;
    } else if (state == PCG_REACHED && r->all <= floor && !solve_is_just_short(solve, k)) {
        *status = EMCS_ACCURACY_LIMIT;
    } else if (solve->stopped) {
        *status = EMCS_STOPPED;
    } else if (solve->steps >= solve->s->settings.max_iterations ||
               solve->idle_rounds[k] >= MOST_IDLE_ROUNDS) {
        *status = EMCS_NOT_CONVERGED;
    } else {
        return false;
    }
    return true;
}

/* Judges each open vector, and sets CG's target for the next round. False if none needs one. */
static bool solve_judge(struct solve *solve) {
    struct pcg *pcg = solve->pcg;
    bool any = false;
    for (int32_t k = 0; k < pcg->width; k++) {
        pcg->target[k] = pcg->error_target[k] = HUGE_VAL;
        if (k < solve->loads.count) {
            solve_take_stock(solve, k);
        }
        if (!solve->open[k]) {
            continue;
        }
        solve->open[k] = !solve_verdict(solve, k, &solve->status[k]);
        if (solve->open[k]) {
            floating_project(&solve->loads.system->floating, pcg->width, pcg->r + k);
            /* Aim no lower than one round can reach. */
            const double target =
                solve->target[k] * (solve_is_just_short(solve, k) ? sqrt(1 - ROUNDING_ROOM) : 1);
            pcg->target[k] = max_real(target, solve->norms[k].all * DBL_EPSILON);
            pcg->error_target[k] = solve->error_target[k];
            any = true;
        }
    }
    return any;
}

/* The largest relative residual of CG's own, among the open vectors. */
static double solve_progress(const struct solve *solve) {
    double worst = 0;
    for (int32_t k = 0; k < solve->loads.count; k++) {
        if (solve->open[k]) {
            worst = max_real(worst, relative_to(solve->pcg->norm[k], solve->reference[k]));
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

/* If the round has failed, the direct solver may take over. It starts afresh, since x may have
 * diverged. */
static void solve_rescue(struct solve *solve) {
    struct pcg *pcg = solve->pcg;
    bool stuck = false;
    for (int32_t k = 0; k < solve->loads.count; k++) {
        stuck |= solve->open[k] && (state_is_broken(pcg->state[k]) ||
                                    solve->idle_rounds[k] >= IDLE_ROUNDS_TO_FALLBACK);
    }
    if (!stuck || solve->stopped || failed(&solve->s->env) ||
        solve->steps >= solve->s->settings.max_iterations || !fallback_if_cheap(solve->s)) {
        return;
    }
    for (int32_t k = 0; k < solve->loads.count; k++) {
        pcg->state[k] = PCG_RUNNING;
        solve->idle_rounds[k] = 0;
        solve->lowest[k] = HUGE_VAL;
        if (solve->open[k]) {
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

static void solve_round(struct solve *solve) {
    emcs *s = solve->s;
    struct pcg *pcg = solve->pcg;
    pcg->matrix = (struct linear_operator){solve_multiply, solve};
    pcg->preconditioner = (struct linear_operator){cycle_apply, &s->hierarchy};
    for (int32_t k = 0; k < pcg->width; k++) {
        pcg->x_scale[k] = s->system.scale / solve->loads.scale[k];
    }
    const bool reduced = hierarchy_is_reduced(&s->hierarchy);
    if (reduced) {
        reduction_enter(s->hierarchy.finest->schur, pcg);
    }
    pcg->first_rate = reduced || s->hierarchy.finest->smoother.is_sliced ? FIRST_RATE_ON_BLOCKS : 0;
    (solve->rounds++ == 0 ? pcg_start : pcg_restart)(pcg);
    double peak[LANES];
    memcpy(peak, pcg->norm, sizeof peak);
    while (pcg_running(pcg) && !solve->stopped && solve->steps < s->settings.max_iterations) {
        pcg_step(pcg);
        solve_keep_balanced(solve, peak);
        solve->steps++;
        const double residual = solve_progress(solve);
        solve_show(solve, residual);
        if (!solve->stopped && pcg_running(pcg) &&
            fallback_if_slow(s, (struct progress){solve->steps, residual}, &solve->start)) {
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

/* Solves for `count` right-hand sides from number `first` on, and updates *worst. False if the
 * monitor has asked to stop. */
static bool solve_together(emcs *s, struct workspace *work, int32_t first, int32_t count,
                           const double *b, double *x, struct outcome *worst) {
    const ptrdiff_t at = (ptrdiff_t)solver_rows(s) * first;
    struct solve solve = {.s = s, .pcg = &work->pcg, .partial = work->partial, .start = {0, 1}};
    work->pcg.x = work->x != NULL ? work->x : x + at;
    solve.loads = (struct loads){&s->system,
                                 work->pieces,
                                 count,
                                 work->pcg.width,
                                 b + at,
                                 work->pcg.x,
                                 {1, 1, 1, 1, 1, 1, 1, 1},
                                 system_is_thin(&s->system) ? s->hierarchy.finest->schur : NULL,
                                 work->pcg.p};
    const size_t bytes = (size_t)solver_rows(s) * sizeof *x;
    const double *guess = NULL;
    if (s->settings.use_guess) {
        guess = work->x == NULL ? memcpy(work->pcg.z, x + at, bytes) : x + at;
    }
    solve_begin(&solve, guess);
    while (!failed(&s->env) && solve_judge(&solve)) {
        solve_round(&solve);
    }
    if (work->x == NULL && s->input.user_row != NULL) {
        solve.loads.x = memcpy(work->pcg.z, x + at, bytes);
    }
    if (solve.loads.x != x + at) {
        loads_deliver(&solve.loads, x + at);
    }
    if (solve.rounds > 0) {
        s->readings.condition = max_real(s->readings.condition, pcg_condition(&work->pcg));
    }
    for (int32_t k = 0; k < count; k++) {
        const struct residual *r = &solve.norms[k];
        struct outcome outcome = {
            .status = solve.status[k],
            .index = first + k,
            .iterations = solve.rounds > 0 ? work->pcg.iterations[k] : 0,
            .residual = relative_to(r->norm > 0 ? r->norm : r->all, solve.reference[k]),
            .floor = relative_to(r->floor, solve.reference[k]),
            .imbalance = relative_to(r->imbalance, solve.reference[k]),
            .rounding = s->system.rounding};
        outcome.error = outcome.iterations > 0 ? work->pcg.error[k] : outcome.residual;
        const double negligible =
            max_real(max_real(s->settings.tol, DBL_EPSILON) * solve.reference[k],
                     s->settings.absolute_tol * solve.loads.scale[k]);
        outcome.imbalance *= !s->settings.remove_imbalance && r->imbalance > negligible;
        if (hierarchy_is_direct(&s->hierarchy) && s->hierarchy.finest->factor.raised) {
            outcome_doubt(&s->settings, &outcome);
        }
        if (outcome.status == EMCS_OK && outcome.imbalance + outcome.rounding > 0) {
            outcome.status = EMCS_ACCURACY_LIMIT;
            outcome.meets_target = true;
        }
        outcome_merge(worst, &outcome);
    }
    return !solve.stopped;
}

/* Whether there is, or can be, work space for LANES right-hand sides together. */
static bool wide_is_ready(emcs *s) {
    if (s->hierarchy.finest == NULL || !cycle_prepare(&s->hierarchy, LANES) ||
        (s->wide.pcg.width == 0 && !workspace_create(s, LANES, &s->wide))) {
        report_clear(&s->env);
        return false;
    }
    return true;
}

EMCS_INTERNAL void solver_solve(emcs *s, int32_t count, const double *b, double *x) {
    struct env *env = &s->env;
    struct outcome worst = {0};
    s->fallback.lacked_memory = false;
    for (int32_t k = 0; k < count && !failed(env); k++) {
        const size_t at = (size_t)k * (size_t)solver_rows(s);
        worst.index = load_is_valid(s, b + at, x + at) ? 0 : k;
    }
    fallback_if_limited(s);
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
    if (worst.status == EMCS_NOT_CONVERGED && s->fallback.lacked_memory) {
        report_append(env, " (a factor of this matrix found no room in memory)");
    }
    if (count > 1 && env->report.status != EMCS_OK) {
        report_append(env, " (right-hand side %i)", worst.index);
    }
}
