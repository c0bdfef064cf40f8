/* Solves, and the rule that stops them.
 *
 * Each round finds a correction to x by conjugate gradients, and then judges x by its true
 * residual. Nearly always the first round is the last. */
#include "api/fallback.h"
#include "api/floating.h"
#include "api/handle.h"
#include "api/outcome.h"

/* The floor is this many times eps | |A| |x| |: after the first round, and after a later one. */
enum { FLOOR_AT_FIRST = 2, FLOOR_LATER = 8 };

/* Whatever `tol` is, a floating part's load may be out of balance by this share: by rounding. */
#define IMBALANCE_FLOOR 1e-12

/* Residuals whose largest entry is within this factor of 1 need no scaling. */
#define RESIDUAL_RANGE 0x1p100

/* Rounding leaves a mean in the residual of a floating part, on which CG would diverge. It is taken
 * out each time that the residual has fallen by this factor: a serial pass, so not every step. */
#define PROJECTION_FALL 1e-4

/* After this many rounds in a row without a new lowest residual, a solve looks for the direct
 * solver, and then gives up. */
enum { IDLE_ROUNDS_TO_FALLBACK = 2, MOST_IDLE_ROUNDS = 4 };

/* With fewer right-hand sides than this, the wide kernels do not pay. */
enum { LEAST_WIDE_BATCH = 4 };

struct solve {
    emcs *s;
    struct pcg *pcg;
    struct load_batch batch;
    struct residual norms[LANES];
    double load[LANES], load_scale[LANES];  /* the reference, and the scale it was measured in */
    double reference[LANES], target[LANES]; /* for the true residual, in the present scale */
    double lowest[LANES];                   /* residual so far, in the caller's scale */
    int32_t idle_rounds[LANES];
    emcs_status status[LANES];
    bool open[LANES]; /* not yet judged */
    int32_t rounds, steps;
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
    const int32_t n = s->matrix.csr.rows;
    if (!vector_is_finite(env, n, b, "b", s->narrow.pieces) ||
        (s->settings.use_guess && !vector_is_finite(env, n, x, "the guess x", s->narrow.pieces))) {
        return false;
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
    return floating_balances(system, b, max_real(s->settings.tol / 2, IMBALANCE_FLOOR),
                             s->settings.absolute_tol / 2);
}

/* Computes the residual, and again in a new scale if any vector is out of range. */
static void solve_measure(struct solve *solve, bool x_is_zero) {
    struct load_batch *batch = &solve->batch;
    bool again = false;
    batch_residual(batch, x_is_zero, solve->pcg->r, solve->norms);
    for (int32_t k = 0; k < batch->count; k++) {
        const double largest = solve->norms[k].largest;
        const double scaled = largest * batch->scale[k];
        if (largest > 0 && is_finite(largest) &&
            (scaled > RESIDUAL_RANGE || scaled < 1 / RESIDUAL_RANGE)) {
            batch->scale[k] = unit_scale(largest);
            again = true;
        }
    }
    if (again) {
        batch_residual(batch, x_is_zero, solve->pcg->r, solve->norms);
    }
}

/* Measures the load that is left once the fixed rows are moved over, and then the start. */
static void solve_begin(struct solve *solve, double *spare) {
    const bool use_guess = solve->s->settings.use_guess;
    struct load_batch *batch = &solve->batch;
    double *x = batch->x;
    batch->x = use_guess ? spare : x;
    batch_lift(batch, false);
    solve_measure(solve, batch->system->special_count == 0);
    batch->x = x;
    for (int32_t k = 0; k < batch->count; k++) {
        const struct residual *load = &solve->norms[k];
        solve->load[k] = load->norm > 0 ? load->norm : load->all;
        solve->load_scale[k] = batch->scale[k];
        solve->open[k] = true;
        if (use_guess && load->all == 0) {
            const size_t n = (size_t)batch->matrix->rows;
            memcpy(x + (size_t)k * n, spare + (size_t)k * n, n * sizeof *x);
        }
    }
    if (use_guess) {
        batch_lift(batch, true);
        solve_measure(solve, false);
    }
}

/* Brings the target of vector k into the scale of its last measurement, and notes its progress. */
static void solve_take_stock(struct solve *solve, int32_t k) {
    const struct settings *settings = &solve->s->settings;
    const double scale = solve->batch.scale[k];
    solve->reference[k] = min_real(solve->load[k] * (scale / solve->load_scale[k]), DBL_MAX);
    solve->target[k] =
        max_real(settings->tol * solve->reference[k], settings->absolute_tol * scale);
    const double residual = solve->norms[k].all / scale;
    if (solve->rounds == 0 || residual < solve->lowest[k]) {
        solve->lowest[k] = residual;
        solve->idle_rounds[k] = 0;
    } else {
        solve->idle_rounds[k]++;
    }
}

/* The status that vector k has earned, or false if it needs another round. `imbalance` is the part
 * of its residual that no x can remove. */
static bool solve_verdict(const struct solve *solve, int32_t k, double imbalance,
                          emcs_status *status) {
    const struct residual *r = &solve->norms[k];
    const enum pcg_state state = solve->rounds == 0 ? PCG_REACHED : solve->pcg->state[k];
    const double multiple = solve->rounds <= 1 ? FLOOR_AT_FIRST : FLOOR_LATER;
    const double floor =
        multiple * r->floor + (imbalance > solve->target[k] / 2 ? 2 * imbalance : 0);
    if (!is_finite(r->all) || !is_finite(r->floor) || !batch_lift_is_finite(&solve->batch, k)) {
        *status = EMCS_TOO_LARGE;
    } else if (state_is_broken(state)) {
        *status = EMCS_NOT_POSITIVE_DEFINITE;
    } else if (r->all <= solve->target[k] && !(solve->stopped && state == PCG_RUNNING)) {
        *status = EMCS_OK;
    } else if (solve->rounds > 0 && state == PCG_REACHED && r->all <= floor) {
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
        pcg->target[k] = HUGE_VAL;
        if (k < solve->batch.count) {
            solve_take_stock(solve, k);
        }
        if (!solve->open[k]) {
            continue;
        }
        const double imbalance = floating_project(solve->batch.system, pcg->width, pcg->r + k);
        solve->open[k] = !solve_verdict(solve, k, imbalance, &solve->status[k]);
        if (solve->open[k]) {
            /* Leave room for the imbalance, and aim no lower than one round can reach. */
            const double lost = min_real(relative_to(imbalance, solve->target[k]), 0.5);
            const double aim = solve->target[k] * sqrt(1 - lost * lost);
            pcg->target[k] = max_real(aim, solve->norms[k].all * DBL_EPSILON);
            any = true;
        }
    }
    return any;
}

/* The largest relative residual of CG's own, among the open vectors. */
static double solve_progress(const struct solve *solve) {
    double worst = 0;
    for (int32_t k = 0; k < solve->batch.count; k++) {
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
        report_clear(&s->env);
    }
}

/* `peak` holds each vector's largest norm since it was last projected. */
static void solve_keep_balanced(const struct solve *solve, double *peak) {
    struct pcg *pcg = solve->pcg;
    const struct system *system = solve->batch.system;
    bool projected = false;
    for (int32_t k = 0; system->floating.rows > 0 && k < pcg->width; k++) {
        peak[k] = max_real(peak[k], pcg->norm[k]);
        if (pcg->state[k] == PCG_RUNNING && pcg->norm[k] < PROJECTION_FALL * peak[k]) {
            (void)floating_project(system, pcg->width, pcg->r + k);
            peak[k] = pcg->norm[k];
            projected = true;
        }
    }
    if (projected) {
        pcg_remeasure(pcg);
    }
}

/* Whether the round has failed, and the direct solver takes over from where it began. */
static bool solve_is_rescued(struct solve *solve) {
    struct pcg *pcg = solve->pcg;
    bool stuck = false;
    for (int32_t k = 0; k < solve->batch.count; k++) {
        stuck |= solve->open[k] && (state_is_broken(pcg->state[k]) ||
                                    solve->idle_rounds[k] >= IDLE_ROUNDS_TO_FALLBACK);
    }
    if (!stuck || solve->stopped || failed(&solve->s->env) ||
        solve->steps >= solve->s->settings.max_iterations || !fallback_if_cheap(solve->s)) {
        return false;
    }
    for (int32_t k = 0; k < solve->batch.count; k++) {
        pcg->state[k] = PCG_RUNNING;
        solve->idle_rounds[k] = 0;
    }
    return true;
}

static void solve_round(struct solve *solve) {
    emcs *s = solve->s;
    struct pcg *pcg = solve->pcg;
    pcg->matrix.apply = network_apply;
    pcg->matrix.self = &s->system.product;
    pcg->preconditioner = s->preconditioner.map;
    pcg_clear_solution(pcg);
    (solve->rounds++ == 0 ? pcg_start : pcg_restart)(pcg);
    double peak[LANES];
    memcpy(peak, pcg->norm, sizeof peak);
    while (pcg_running(pcg) && !solve->stopped && solve->steps < s->settings.max_iterations) {
        pcg_step(pcg);
        solve_keep_balanced(solve, peak);
        solve->steps++;
        const double residual = solve_progress(solve);
        solve_show(solve, residual);
        if (!solve->stopped && pcg_running(pcg) && fallback_if_slow(s, solve->steps, residual)) {
            break;
        }
    }
    pcg_finish(pcg);
    if (!solve_is_rescued(solve)) {
        batch_correct(&solve->batch, pcg->x);
    }
    solve_measure(solve, false);
}

/* Solves for `count` right-hand sides from number `first` on, and updates *worst. False if the
 * monitor has asked to stop. */
static bool solve_batch(emcs *s, struct workspace *work, int32_t first, int32_t count,
                        const double *b, double *x, struct outcome *worst) {
    const size_t n = (size_t)s->matrix.csr.rows;
    const size_t size = n * (size_t)count;
    struct solve solve = {.s = s, .pcg = &work->pcg};
    const struct load_batch batch = {.system = &s->system,
                                     .matrix = &s->matrix.csr,
                                     .pieces = work->pieces,
                                     .count = count,
                                     .width = work->pcg.width,
                                     .b = b + n * (size_t)first,
                                     .gathered = work->pcg.z,
                                     .scale = {1, 1, 1, 1, 1, 1, 1, 1}};
    solve.batch = batch;
    solve.batch.x = x + n * (size_t)first;
    if (b == x) {
        solve.batch.b = memcpy(work->saved, batch.b, size * sizeof *b);
    }
    solve_begin(&solve, work->pcg.p);
    while (!failed(&s->env) && solve_judge(&solve)) {
        solve_round(&solve);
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
            .floor = relative_to(r->floor, solve.reference[k])};
        if (s->preconditioner.whole.raised) {
            outcome_doubt(&s->settings, &outcome);
        }
        outcome_merge(worst, &outcome);
    }
    return !solve.stopped;
}

/* Whether there is, or can be, work space for LANES right-hand sides together. */
static bool wide_is_ready(emcs *s) {
    if (!preconditioner_widen(&s->preconditioner) ||
        (s->wide.pcg.width == 0 && !workspace_create(s, LANES, &s->wide))) {
        report_clear(&s->env);
        return false;
    }
    return true;
}

emcs_status emcs_solve_many(emcs *s, int32_t count, const double *b, double *x) {
    if (!call_begin(s) || !handle_is_built(s)) {
        return call_end(s);
    }
    struct env *env = &s->env;
    struct outcome worst = {0};
    s->readings.residual = s->readings.condition = s->readings.iterations = 0;
    s->preconditioner.factor_found_no_room = false;
    if (count < 0) {
        fail(env, EMCS_BAD_INPUT, "the count is %d; it cannot be negative", count);
    }
    if (count <= 0 || !argument_given(env, b, "b") || !argument_given(env, x, "x")) {
        return call_end(s);
    }
    for (int32_t k = 0; k < count && !failed(env); k++) {
        const size_t at = (size_t)k * (size_t)s->matrix.csr.rows;
        worst.index = load_is_valid(s, b + at, x + at) ? 0 : k;
    }
    for (int32_t first = 0; first < count && !failed(env) && worst.status != EMCS_STOPPED;) {
        const bool wide = count - first >= LEAST_WIDE_BATCH && wide_is_ready(s);
        const int32_t together = wide ? min_int(count - first, LANES) : 1;
        const bool goes_on =
            solve_batch(s, wide ? &s->wide : &s->narrow, first, together, b, x, &worst);
        first += together;
        if (!goes_on && first < count && worst.status != EMCS_STOPPED) {
            const struct outcome unsolved = {.status = EMCS_STOPPED, .index = first, .residual = 1};
            outcome_merge(&worst, &unsolved);
        }
    }
    s->readings.iterations = worst.iterations;
    s->readings.residual = worst.residual;
    outcome_report(env, &s->settings, &worst);
    if (worst.status == EMCS_NOT_CONVERGED && s->preconditioner.factor_found_no_room) {
        report_append(env, " (a factor of this matrix found no room in memory)");
    }
    if (count > 1 && env->report.status != EMCS_OK) {
        report_append(env, " (right-hand side %i)", worst.index);
    }
    return call_end(s);
}

emcs_status emcs_solve(emcs *s, const double *b, double *x) {
    return emcs_solve_many(s, 1, b, x);
}
