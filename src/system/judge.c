#include "system/judge.h"

#include "system/floating.h"

/* The floor is this many times eps | |A| |x| |: after the first round, and after a later one. */
enum { FLOOR_AT_FIRST = 2, FLOOR_LATER = 8 };

/* The share of the squared target that rounding may take, in a solve that still tries to meet it.
 */
#define ROUNDING_ROOM 0.7

/* A solve is not done while the estimated error of x is over this many times the relative residual
 * that it aims at. Ordinary problems are below that when their residual arrives. */
#define MOVING_ERROR 1000.0
#define TIGHTEST_TOL 1e-12

/* After this many rounds in a row without a new lowest residual, a solve gives up. */
enum { MOST_IDLE_ROUNDS = 4 };

/* The largest residual that passes for rounding on a singular matrix: about half the digits. */
#define SINGULAR_RESIDUAL 1e-8

/* An x that rounding still moves by this share, after a factor, lies along a null vector. */
#define SINGULAR_ERROR 1e-2

static bool may_hide_modes(const emcs *s) {
    return !survey_shows_diffusion(&s->system.survey);
}

EMCS_INTERNAL bool solve_exhausts_factor(const struct solve *solve) {
    return hierarchy_is_direct(&solve->s->hierarchy) && may_hide_modes(solve->s) &&
           solve->steps - solve->method_start >= SINGULAR_FACTOR_ITERATIONS;
}

/* Brings the targets of vector k into the scale of its last measurement, and notes its progress. */
static void column_take_stock(struct solve *solve, int32_t k) {
    const struct settings *settings = &solve->s->settings;
    struct column *c = &solve->column[k];
    const double scale = solve->loads.scale[k];
    c->reference = min_real(c->load * (scale / c->load_scale), DBL_MAX);
    c->target = max_real(settings->tol * c->reference, settings->absolute_tol * scale);
    c->error_target = (c->is_at_floor ? 1 : MOVING_ERROR) *
                      max_real(relative_to(c->target, c->reference), TIGHTEST_TOL);
    if (settings->error_tol > 0) {
        c->target = HUGE_VAL;
        c->error_target = settings->error_tol;
    }
    const double residual = solve->norms[k].all / scale;
    const bool gains = solve->rounds == 0 || residual < c->lowest;
    c->lowest = gains ? residual : c->lowest;
    c->idle_rounds = gains ? 0 : c->idle_rounds + 1;
}

static bool solve_may_go_on(const struct solve *solve) {
    return solve->steps < solve->s->settings.max_iterations && !solve->stopped &&
           !solve_exhausts_factor(solve);
}

/* CG's own residual and the rounding of x add up like squares. If after the first round only their
 * sum misses the target, another step or two will meet it. */
static bool column_is_just_short(const struct solve *solve, int32_t k) {
    const double all = solve->norms[k].all / solve->column[k].target;
    const double own = solve->pcg->norm[k] / solve->column[k].target;
    return solve->rounds == 1 && solve_may_go_on(solve) && own <= 1 &&
           all * all - own * own < ROUNDING_ROOM;
}

/* Gives vector k the status that it has earned, or returns false if it needs another round. */
static bool column_judge(struct solve *solve, int32_t k) {
    const emcs *s = solve->s;
    const struct residual *r = &solve->norms[k];
    struct column *c = &solve->column[k];
    double *error = &solve->pcg->error[k];
    const enum pcg_state state = solve->rounds == 0 ? PCG_RUNNING : solve->pcg->state[k];
    const bool is_at_floor =
        r->all <= (solve->rounds <= 1 ? FLOOR_AT_FIRST : FLOOR_LATER) * r->floor;
    /* On a singular matrix, CG may break down while it waits for x to come to rest. Where the steps
     * hide the error, it may never seem to. */
    const bool is_excused =
        solve_exhausts_factor(solve) || (s->method.blindness > 1 && !solve_may_go_on(solve));
    const bool at_rest = state == PCG_RUNNING ? !solve->stopped && (*error <= c->error_target ||
                                                                    r->all == 0 || is_excused)
                                              : state == PCG_REACHED || s->settings.error_tol == 0;
    if (!is_finite(r->all) || !is_finite(r->floor) || !loads_lift_is_finite(&solve->loads, k)) {
        c->status = EMCS_TOO_LARGE;
    } else if (r->all <= c->target && at_rest) {
        c->status = EMCS_OK;
    } else if (state_is_broken(state) && !(c->is_at_floor && is_at_floor)) {
        c->status = EMCS_NOT_POSITIVE_DEFINITE;
    } else if ((state == PCG_REACHED || c->is_at_floor || is_excused) && is_at_floor &&
               !column_is_just_short(solve, k)) {
        /* The residual no longer vouches for x, so x must meet tol itself. Outside diffusion, only
         * a step from the true residual shows what rounding has done to it. */
        const bool was_at_floor = c->is_at_floor;
        c->status = EMCS_ACCURACY_LIMIT;
        c->is_at_floor = true;
        c->error_target /= was_at_floor ? 1 : MOVING_ERROR;
        return was_at_floor || !solve_may_go_on(solve) ||
               (*error <= c->error_target && !may_hide_modes(s));
    } else if (solve->stopped) {
        c->status = EMCS_STOPPED;
    } else if (!solve_may_go_on(solve) || c->idle_rounds >= MOST_IDLE_ROUNDS) {
        c->status = EMCS_NOT_CONVERGED;
    } else {
        c->is_at_floor = false;
        return false;
    }
    return true;
}

EMCS_INTERNAL bool solve_judge(struct solve *solve) {
    struct pcg *pcg = solve->pcg;
    bool any = false;
    for (int32_t k = 0; k < pcg->width; k++) {
        struct column *c = &solve->column[k];
        pcg->target[k] = pcg->error_target[k] = HUGE_VAL;
        if (c->is_open) {
            column_take_stock(solve, k);
            c->is_open = !column_judge(solve, k);
        }
        if (c->is_open) {
            const double target =
                c->target * (column_is_just_short(solve, k) ? sqrt(1 - ROUNDING_ROOM) : 1);
            floating_project(&solve->loads.system->floating, pcg->width, pcg->r + k);
            /* Aim no lower than one round can reach. */
            pcg->target[k] =
                c->is_at_floor ? HUGE_VAL : max_real(target, solve->norms[k].all * DBL_EPSILON);
            pcg->error_target[k] = c->error_target;
            pcg->error[k] =
                c->is_at_floor ? max_real(pcg->error[k], 2 * c->error_target) : pcg->error[k];
            any = true;
        }
    }
    return any;
}

/* A factor with a raised diagonal is of a matrix that is singular within rounding, so a large floor
 * shows a load outside its range, and excuses no residual. */
static bool load_is_out_of_range(const struct solve *solve, const struct outcome *outcome) {
    const emcs *s = solve->s;
    const bool is_raised = s->hierarchy.finest->factor.raised;
    const bool is_spent = solve_exhausts_factor(solve);
    switch (outcome->status) {
    case EMCS_NOT_POSITIVE_DEFINITE:
        return is_raised || may_hide_modes(s);
    case EMCS_NOT_CONVERGED:
        return is_spent || (is_raised && s->settings.max_iterations >= DEFAULT_MAX_ITERATIONS);
    case EMCS_ACCURACY_LIMIT:
        return outcome->residual > SINGULAR_RESIDUAL &&
               (is_raised || (may_hide_modes(s) && outcome->error > SINGULAR_ERROR));
    default:
        return false;
    }
}

EMCS_INTERNAL struct outcome solve_outcome(const struct solve *solve, int32_t k) {
    const emcs *s = solve->s;
    const struct residual *r = &solve->norms[k];
    const struct column *c = &solve->column[k];
    const double negligible = max_real(max_real(s->settings.tol, DBL_EPSILON) * c->reference,
                                       s->settings.absolute_tol * solve->loads.scale[k]);
    const bool is_imbalanced = !s->settings.remove_imbalance && r->imbalance > negligible;
    struct outcome outcome = {.status = c->status,
                              .iterations = solve->rounds > 0 ? solve->pcg->iterations[k] : 0,
                              .residual = relative_to(r->norm > 0 ? r->norm : r->all, c->reference),
                              .floor = relative_to(r->floor, c->reference),
                              .imbalance =
                                  is_imbalanced ? relative_to(r->imbalance, c->reference) : 0,
                              .rounding = s->system.rounding,
                              .asymmetry = s->input.averaged,
                              .meets_target = c->status == EMCS_OK};
    outcome.error = outcome.iterations > 0 ? solve->pcg->error[k] : outcome.residual;
    if (s->method.blindness > 1 && c->load > 0) {
        const double of_residual =
            outcome.iterations > 0 ? DBL_EPSILON : max_real(outcome.residual, DBL_EPSILON);
        outcome.error = min_real(max_real(outcome.error, s->method.blindness * of_residual), 1);
        outcome.is_doubtful =
            outcome.error > (c->is_at_floor ? MOVING_ERROR : 1) * c->error_target ||
            outcome.error == 1;
    }
    if (hierarchy_is_direct(&s->hierarchy) && load_is_out_of_range(solve, &outcome)) {
        outcome.status = may_hide_modes(s) ? EMCS_INCONSISTENT : EMCS_NOT_POSITIVE_DEFINITE;
        outcome.singular = true;
    }
    if (outcome.status == EMCS_OK &&
        (outcome.is_doubtful || outcome.imbalance + outcome.rounding + outcome.asymmetry > 0)) {
        outcome.status = EMCS_ACCURACY_LIMIT;
    }
    return outcome;
}
