#include "system/outcome.h"

/* With a floor of this many times the load, the rounding of the matrix's own entries decides x.
 * With an error of the second share, x has no digit to speak of. */
#define MEANINGLESS_FLOOR 100.0
#define MEANINGLESS_ERROR 0.1

/* A stop outranks all, since it leaves later right-hand sides unsolved. */
static int32_t outcome_rank(const struct outcome *outcome) {
    switch (outcome->status) {
    case EMCS_OK:
        return 0;
    case EMCS_ACCURACY_LIMIT:
        return 1;
    case EMCS_NOT_CONVERGED:
        return 2;
    case EMCS_STOPPED:
        return 4;
    default:
        return 3;
    }
}

EMCS_INTERNAL void outcome_merge(struct outcome *worst, const struct outcome *next) {
    const int32_t iterations = max_int(worst->iterations, next->iterations);
    const double error = max_real(worst->error, next->error);
    const int32_t lead = outcome_rank(next) - outcome_rank(worst);
    if (lead > 0 || (lead == 0 && next->residual > worst->residual)) {
        *worst = *next;
    }
    worst->iterations = iterations;
    worst->error = error;
}

EMCS_INTERNAL void outcome_report(struct env *env, const struct settings *settings,
                                  const struct outcome *outcome) {
    const emcs_status status = outcome->status;
    if (outcome->singular) {
        fail(env, status, "%s singular to working precision, and no x meets this load; %s",
             status == EMCS_INCONSISTENT ? "the system is inconsistent: the matrix is"
                                         : "the matrix is not positive definite: it is",
             status == EMCS_INCONSISTENT
                 ? "hold every part, as against turning, or balance the load"
                 : "check the boundary conditions and the contrast; method=direct names a row");
    } else if (status == EMCS_ACCURACY_LIMIT && outcome->is_doubtful) {
        fail(env, status,
             "x may be wrong by %g of its largest entry, at a relative residual of %g: the matrix "
             "has "
             "modes of very low energy that the coarse space lacks; give them as near-null vectors "
             "or "
             "coordinates, or try method=direct",
             outcome->error, outcome->residual);
    } else if (status == EMCS_ACCURACY_LIMIT && outcome->meets_target) {
        fail(env, status, "x solves a system that differs from yours by rounding");
    } else if (status == EMCS_ACCURACY_LIMIT && outcome->floor < MEANINGLESS_FLOOR &&
               outcome->error < MEANINGLESS_ERROR) {
        fail(env, status,
             "rounding limits the residual: it is %g, short of tol = %g but at its floor (eps |A| "
             "|x| "
             "is %g), and the error of x is about %g of its largest entry",
             outcome->residual, settings->tol, outcome->floor, outcome->error);
    } else if (status == EMCS_ACCURACY_LIMIT) {
        fail(env, status,
             "the relative residual is %g, short of tol = %g, but at the floor that rounding sets "
             "(eps |A| |x| is %g); the matrix is singular to working precision, so x may be "
             "meaningless: check the boundary conditions and the contrast",
             outcome->residual, settings->tol, outcome->floor);
    } else if (status == EMCS_NOT_CONVERGED &&
               (settings->error_tol > 0 || outcome->residual <= settings->tol)) {
        fail(env, status,
             "not converged: x is still moving after %d iterations, with an estimated error of %g "
             "at a relative residual of %g; raise max_iterations, or try method=direct",
             outcome->iterations, outcome->error, outcome->residual);
    } else if (status == EMCS_NOT_CONVERGED) {
        fail(env, status,
             "not converged: the relative residual is %g after %d iterations, and tol is %g; %s",
             outcome->residual, outcome->iterations, settings->tol,
             outcome->iterations >= settings->max_iterations
                 ? "raise max_iterations, or try method=direct"
                 : "it has stopped falling: check that the matrix is not singular, and that x "
                   "does not underflow in these units");
    } else if (status == EMCS_STOPPED) {
        fail(env, status,
             "stopped by the monitor after %d iterations, at a relative residual of %g",
             outcome->iterations, outcome->residual);
    } else if (status == EMCS_NOT_POSITIVE_DEFINITE) {
        fail(env, status,
             "the matrix is not positive definite: conjugate gradients met a direction without "
             "positive energy after %d iterations; method=direct names a row",
             outcome->iterations);
    } else if (status == EMCS_TOO_LARGE) {
        fail(env, status, "the solution or its residual overflows a double; change the units");
    }
    if (status == EMCS_ACCURACY_LIMIT && outcome->rounding > 0) {
        report_append(env,
                      "; the matrix is taken as floating, since its rows sum to zero but for a "
                      "rounding of %g of the diagonal, as from floats or few digits",
                      outcome->rounding);
    }
    if (status == EMCS_ACCURACY_LIMIT && outcome->asymmetry > 0) {
        report_append(env,
                      "; the matrix is taken as symmetric, though mirror entries differ by %g of "
                      "the diagonal",
                      outcome->asymmetry);
    }
    if (status == EMCS_ACCURACY_LIMIT && outcome->imbalance > 0) {
        report_append(env,
                      "; an imbalance of %g of the load, which is above tol, was taken off so that "
                      "it sums to zero on each floating part",
                      outcome->imbalance);
    }
}
