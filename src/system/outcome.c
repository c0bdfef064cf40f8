#include "system/outcome.h"

/* A floor above this share of the load leaves the residual no digit to vouch for x. */
#define DOUBTFUL_FLOOR 0.1

/* The largest residual that passes for rounding on a singular matrix: about half the digits. */
#define SINGULAR_RESIDUAL 1e-8

EMCS_INTERNAL void outcome_doubt(const struct settings *settings, struct outcome *outcome) {
    const emcs_status status = outcome->status;
    outcome->singular =
        status == EMCS_NOT_POSITIVE_DEFINITE ||
        (status == EMCS_NOT_CONVERGED && settings->max_iterations >= DEFAULT_MAX_ITERATIONS) ||
        (status == EMCS_ACCURACY_LIMIT && outcome->residual > SINGULAR_RESIDUAL);
    outcome->status = outcome->singular ? EMCS_NOT_POSITIVE_DEFINITE : status;
}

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
        fail(env, status,
             "the matrix is not positive definite: it is singular to working precision, and no x "
             "meets this load; check the boundary conditions and the contrast; method=direct "
             "names a row");
    } else if (outcome->meets_target) {
        fail(env, status, "x solves a system that differs from yours by rounding");
    } else if (status == EMCS_ACCURACY_LIMIT) {
        fail(env, status,
             "the relative residual is %g, short of tol = %g, but at the floor that rounding sets "
             "(eps |A| |x| is %g); %s",
             outcome->residual, settings->tol, outcome->floor,
             outcome->floor < DOUBTFUL_FLOOR
                 ? "x is as good as doubles allow"
                 : "the matrix is singular to working precision, so x may be meaningless: check "
                   "the boundary conditions and the contrast");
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
    if (status == EMCS_ACCURACY_LIMIT && outcome->imbalance > 0) {
        report_append(env,
                      "; an imbalance of %g of the load, which is above tol, was taken off so that "
                      "it sums to zero on each floating part",
                      outcome->imbalance);
    }
}
