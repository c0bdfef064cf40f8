#include "system/pace.h"

/* A solve is judged after so many iterations, and is slow if it heads for more than the second
 * number. One that makes no headway is taken to need the last. */
enum { PATIENCE = 40, SLOW_ITERATIONS = 150, HOPELESS_ITERATIONS = 100000 };

/* Those count work. An iteration on the reduced level is this much of one. */
#define REDUCED_WORK 0.5

/* Among eight loads together, each costs so many iterations for each bit that its residual falls,
 * with the reduced level and without. A factor's own solves take the third figure, and its ordering
 * the last, with a margin. */
#define REDUCED_LOAD_COST 0.25
#define LOAD_COST 0.35
enum { FACTOR_LOAD_COST = 2, ORDERING_COST = 50 };

/* log2 x to within 0.09, which spares a board the tables of libm's logarithm. */
static double rough_log2(double x) {
    return (double)(bits_of(fabs(x)) >> 32) / (1 << 20) - (DBL_MAX_EXP - 1);
}

EMCS_INTERNAL double pace_of_solve(const struct solve *solve, double residual) {
    const struct settings *settings = &solve->s->settings;
    const double work = hierarchy_is_reduced(&solve->s->hierarchy) ? REDUCED_WORK : 1;
    const double spent = work * (solve->steps - solve->method_start);
    if (spent < PATIENCE || solve->steps >= settings->max_iterations) {
        return 0;
    }
    /* The whole solve, at the mean rate so far. The residual of a sound one may first rise by
     * several decades. */
    const double goal = rough_log2(max_real(settings->tol / solve->start_residual, DBL_EPSILON));
    const double fall = rough_log2(residual / solve->start_residual);
    const double expected =
        max_real(spent * goal / min_real(fall, goal * spent / HOPELESS_ITERATIONS), spent);
    if (expected < SLOW_ITERATIONS) {
        return 0;
    }
    /* A rate that falls off keeps the end just ahead, so expect as much again as is spent. */
    const double rest = max_real(expected - spent, spent);
    if (settings->max_iterations < DEFAULT_MAX_ITERATIONS) {
        return min_real(rest, DEFAULT_MAX_ITERATIONS); /* the caller wants the work bounded */
    }
    return solve->steps >= settings->max_iterations - FACTOR_ITERATIONS ? HUGE_VAL : rest;
}

EMCS_INTERNAL double pace_of_loads(const emcs *s, int32_t count) {
    const double tol = s->settings.error_tol > 0 ? s->settings.error_tol : s->settings.tol;
    const double bits = -rough_log2(max_real(tol, DBL_EPSILON));
    const double cost =
        bits * (hierarchy_is_reduced(&s->hierarchy) ? REDUCED_LOAD_COST : LOAD_COST);
    return count * (min_real(cost, s->settings.max_iterations) - FACTOR_LOAD_COST) - ORDERING_COST;
}
