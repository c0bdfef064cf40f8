/* Runs a kind of input on a small and on a large grid, by every route to a preconditioner. */
#ifndef TESTS_INPUT_FIXTURE_H
#define TESTS_INPUT_FIXTURE_H

#include "check.h"
#include "solver_fixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A unit_grid with x = 1 as its solution, for the test to change. */
struct trial {
    enum route route;
    int32_t nx, ny, n;
    struct matrix a;
    double *b, *x, *expected;
    emcs *s; /* from trial_solve */
};

/* The small grid is a line of `small` nodes. The large one has coarse levels. */
static inline void for_each_trial(int32_t small, double ground, void (*test)(struct trial *)) {
    for (int32_t k = 0; k < 2 * ROUTE_COUNT; k++) {
        const bool large = k >= ROUTE_COUNT;
        struct trial t = {
            .route = (enum route)(k % ROUTE_COUNT), .nx = large ? 40 : small, .ny = large ? 20 : 1};
        t.a = unit_grid(t.nx, t.ny, ground);
        t.n = t.a.rows;
        t.expected = vector_filled(t.n, 1);
        t.b = vector_product(&t.a, t.expected);
        t.x = vector_filled(t.n, NAN);
        check_context("%d rows, route %d", t.n, (int)t.route);
        test(&t);
        emcs_destroy(t.s);
        matrix_free(&t.a);
        free(t.b);
        free(t.x);
        free(t.expected);
    }
}

static inline void trial_open(struct trial *t, const char *options) {
    emcs_destroy(t->s);
    t->s = solver_routed(&t->a, t->route, options);
}

/* The first failure of a build and a solve on the open handle, or else the solve's status. */
static inline emcs_status trial_run(struct trial *t) {
    const emcs_status status = emcs_build_coarse(t->s);
    return status < 0 ? status : emcs_solve(t->s, t->b, t->x);
}

static inline void trial_check(struct trial *t) {
    CHECK_STATUS(t->s, trial_run(t), EMCS_OK);
    CHECK_AT_MOST(vector_distance(t->n, t->x, t->expected), 1e-6);
}

/* Checks that a new handle finds the expected solution. */
static inline void trial_solve(struct trial *t) {
    trial_open(t, "");
    trial_check(t);
}

static inline emcs_status trial_set(const struct trial *t, const struct matrix *a) {
    return emcs_set_matrix(t->s, a->rows, a->ptr, a->col, a->val);
}

static inline bool trial_is_end(const struct trial *t, int32_t i) {
    return i % t->nx == 0 || i % t->nx == t->nx - 1;
}

/* Expects a solution that falls evenly from 1 to 0 along x, under no load. */
static inline void trial_expect_slope(struct trial *t) {
    for (int32_t i = 0; i < t->n; i++) {
        t->expected[i] = 1 - (double)(i % t->nx) / (t->nx - 1);
        t->b[i] = i % t->nx == 0;
    }
}

#endif
