#include "system/fallback.h"

#include "system/floating.h"
#include "system/method.h"
#include "system/reduction.h"

/* A solve is judged from this iteration on, and is slow if it heads for more than so many. One
 * that makes no headway is taken to need the last number. */
enum { PATIENCE = 40, SLOW_ITERATIONS = 150, HOPELESS_ITERATIONS = 100000 };

/* Those count iterations of the default hierarchy. One on the reduced level is this much of one. */
#define REDUCED_WORK 0.5

/* The iterations that are left to the factor of a nearly singular matrix. */
enum { FACTOR_ITERATIONS = 10 };

static bool fallback(emcs *s, bool is_slow, double iterations) {
    if (!s->fallback.is_allowed || s->fallback.lacked_memory) {
        return false;
    }
    if (!reduction_expand(&s->system)) {
        s->fallback.lacked_memory = true;
        report_clear(&s->env);
        return false;
    }
    floating_anchor(&s->system, true);
    const bool reduced = hierarchy_is_reduced(&s->hierarchy);
    const bool switched =
        (is_slow && (reduced ? method_try_unreduced(s) : method_try_stronger(s))) ||
        (!failed(&s->env) && method_try_direct(s, iterations));
    floating_anchor(&s->system, false);
    return switched || failed(&s->env);
}

/* log2 x to within 0.09, which spares a board the tables of libm's logarithm. */
static double rough_log2(double x) {
    return (double)(bits_of(fabs(x)) >> 32) / (1 << 20) - (DBL_MAX_EXP - 1);
}

/* The whole solve, at the mean rate so far. The residual of a sound one may first rise by several
 * decades. */
static double iterations_expected(double tol, int32_t iterations, double residual) {
    const double goal = rough_log2(max_real(tol, DBL_EPSILON));
    return iterations * goal /
           min_real(rough_log2(residual), goal * iterations / HOPELESS_ITERATIONS);
}

EMCS_INTERNAL bool fallback_if_slow(emcs *s, struct progress now, struct progress *start) {
    const int32_t most = s->settings.max_iterations;
    const int32_t iterations = now.iterations - start->iterations;
    const double work = hierarchy_is_reduced(&s->hierarchy) ? REDUCED_WORK : 1;
    if (!s->fallback.is_allowed || iterations * work < PATIENCE || now.iterations >= most) {
        return false;
    }
    const double expected =
        max_real(iterations_expected(s->settings.tol / start->residual, iterations,
                                     now.residual / start->residual),
                 iterations);
    /* A rate that falls off keeps the end just ahead, so expect as much again as is spent. */
    double worth = work * max_real(expected - iterations, iterations);
    if (most < DEFAULT_MAX_ITERATIONS) {
        worth = min_real(worth, DEFAULT_MAX_ITERATIONS); /* the caller wants the work bounded */
    } else if (now.iterations >= most - FACTOR_ITERATIONS) {
        worth = HUGE_VAL;
    }
    const bool changed = expected * work >= SLOW_ITERATIONS && fallback(s, true, worth);
    *start = changed ? now : *start;
    return changed;
}

EMCS_INTERNAL bool fallback_if_cheap(emcs *s) {
    return fallback(s, false, SECOND_OPINION_ITERATIONS);
}

EMCS_INTERNAL void fallback_if_limited(emcs *s) {
    if (failed(&s->env) || !hierarchy_is_reduced(&s->hierarchy) ||
        s->settings.max_iterations >= REDUCED_ITERATIONS) {
        return;
    }
    if (reduction_expand(&s->system)) {
        floating_anchor(&s->system, true);
        (void)method_try_unreduced(s);
        floating_anchor(&s->system, false);
    }
    report_clear(&s->env);
}
