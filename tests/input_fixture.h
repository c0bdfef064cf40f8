/* Runs a kind of input on a small and on a large grid, by every route to a preconditioner. */
#ifndef TESTS_INPUT_FIXTURE_H
#define TESTS_INPUT_FIXTURE_H

#include "check.h"
#include "solver_fixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A method: a route, its options, and what stands in for the constants. */
struct recipe {
    enum route route;
    enum { NO_MODES, NEAR_NULL, BLOCKS } modes;
    const char *options;
};

/* The first ROUTE_COUNT have default options, and NULL follows the last. */
const struct recipe *recipe_at(int32_t k);

/* Whether the options hold these words. */
bool recipe_has(const struct recipe *recipe, const char *words);

/* Names the recipe for any failure that follows. */
void recipe_context(const struct recipe *recipe, int32_t rows);

/* A handle with the matrix, all that the recipe needs, and further options. */
emcs *recipe_open(const struct recipe *recipe, const struct matrix *a, const char *options);

/* Gives a basis on n nodes, counted from `base`, if the recipe needs one. */
void recipe_give_basis(const struct recipe *recipe, emcs *s, int32_t n, int32_t base);

/* A unit_grid with x = 1 as its solution, for the test to change. */
struct trial {
    const struct recipe *recipe;
    enum route route;
    int32_t nx, ny, n;
    struct matrix a;
    double *b, *x, *expected;
    emcs *s; /* from trial_solve */
};

/* The small grid is a line of `small` nodes. The large one has coarse levels. The first runs the
 * routes with their default options, and the second every recipe. */
void for_each_trial(int32_t small, double ground, void (*test)(struct trial *));
void for_every_method(int32_t small, double ground, void (*test)(struct trial *));

static inline void trial_open(struct trial *t, const char *options) {
    emcs_destroy(t->s);
    t->s = recipe_open(t->recipe, &t->a, options);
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
