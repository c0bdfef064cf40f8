/* New values on the same pattern, in the automatic hierarchy. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/random.h"
#include "tools/models/terms.h"

#include <stdlib.h>
#include <string.h>

/* The iterations for b = 1. */
static double iterations_of(emcs *s, const struct matrix *a) {
    double *b = vector_filled(a->rows, 1);
    double *x = vector_filled(a->rows, 0);
    CHECK(solver_solves(s, a, b, x));
    free(b);
    free(x);
    return solver_reading(s, "iterations");
}

/* Gives a handle that is built for `old` the values of `next`. Returns whether it kept its
 * aggregates. */
static bool check_rebuild(const struct matrix *old, const struct matrix *next, double most_extra) {
    emcs *s = solver_built(old, "");
    emcs *fresh = solver_built(next, "");
    const double entries = solver_reading(s, "basis_entries");
    CHECK_STATUS(s, emcs_set_values(s, next->val), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_AT_MOST(iterations_of(s, next), iterations_of(fresh, next) + most_extra);
    const bool kept = strstr(emcs_summary(s), "reused") != NULL;
    CHECK(solver_reading(s, "basis_entries") ==
          (kept ? entries : solver_reading(fresh, "basis_entries")));
    emcs_destroy(fresh);
    emcs_destroy(s);
    return kept;
}

TAGGED_TEST(rebuild_keeps_the_aggregates_when_coefficients_move_by_two, "slow") {
    const char *names[] = {"lognormal2d", "clipped2d", "clipped3d", "tetrahedra"};
    for (int32_t k = 0; k < 8; k++) {
        check_context("%s%s", names[k / 2], k % 2 == 1 ? ", permuted" : "");
        struct matrix model = model_matrix(names[k / 2], k < 4 ? 100 : 20, 0);
        struct matrix old = k % 2 == 1 ? matrix_shuffle(&model, 3, NULL) : model;
        struct matrix next = old;
        next.val = matrix_moved_values(&old, 2, 5);
        CHECK(check_rebuild(&old, &next, 3));
        free(next.val);
        if (k % 2 == 1) {
            matrix_free(&old);
        }
        matrix_free(&model);
    }
}

TEST(rebuild_starts_afresh_when_the_medium_has_changed) {
    struct matrix old = model_matrix("clipped3d", 20, 1e6);
    struct matrix next = model_matrix("independent3d", 20, 1e12);
    CHECK(!check_rebuild(&old, &next, 0));
    matrix_free(&old);
    matrix_free(&next);
}

/* K + step diag(K), with the values on malloc. */
static struct matrix with_time_step(const struct matrix *k, double step) {
    struct matrix a = *k;
    a.val = vector_filled(k->ptr[k->rows], 0);
    for (int32_t i = 0; i < k->rows; i++) {
        for (int32_t p = k->ptr[i]; p < k->ptr[i + 1]; p++) {
            a.val[p] = k->val[p] * (k->col[p] == i ? 1 + step : 1);
        }
    }
    return a;
}

TEST(rebuild_follows_time_steps_that_grow_or_shrink) {
    struct matrix k = model_matrix("lognormal2d", 70, 0);
    struct matrix a = with_time_step(&k, 0.27);
    emcs *s = solver_built(&a, "");
    double step = 0.27;
    for (int32_t turn = 0; turn < 16; turn++) {
        step = turn < 7 ? step / 4.3 : turn == 15 ? 0 : step * 4.3;
        check_context("a step of %g", step);
        free(a.val);
        a = with_time_step(&k, step);
        emcs *fresh = solver_built(&a, "");
        CHECK(emcs_set_values(s, a.val) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
        CHECK_AT_MOST(iterations_of(s, &a), iterations_of(fresh, &a) + 5);
        emcs_destroy(fresh);
    }
    emcs_destroy(s);
    free(a.val);
    matrix_free(&k);
}

/* Lines along x, joined by couplings of 0.01, of which most are cut if `cut` is set. */
static struct matrix joined_lines(bool cut) {
    enum { SIDE = 90 };
    struct term_list list = {0};
    uint64_t seed = 1;
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        terms_put_edge(&list, i % SIDE > 0, i, i - 1);
        terms_put_edge(&list, cut && i >= SIDE && random_uniform(&seed) < 0.99 ? 1e-9 : 0.01, i,
                       i - SIDE);
    }
    return terms_matrix(&list, SIDE * SIDE);
}

TEST(rebuild_sees_a_change_among_the_small_couplings) {
    struct matrix old = joined_lines(false);
    struct matrix next = joined_lines(true);
    CHECK(!check_rebuild(&old, &next, 0));
    matrix_free(&old);
    matrix_free(&next);
}
