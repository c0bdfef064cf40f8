/* Floating parts whose load or whose row sums are off by rounding. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/random.h"
#include "tools/models/terms.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 48, CELLS = SIDE * SIDE };

static const char *const METHODS[] = {"method=schwarz", "method=direct", "method=auto"};

/* A closed square, with inclusions of that coefficient, and couplings that vary at random. */
static struct matrix closed_square(double inclusions, uint64_t seed) {
    struct term_list list = {0};
    for (int32_t i = 0; i < CELLS; i++) {
        for (int32_t step = 1; step <= SIDE; step += SIDE - 1) {
            const int32_t j = i + step;
            const bool tight =
                (i % SIDE % 8 > 3 && i / SIDE % 8 > 3) || (j % SIDE % 8 > 3 && j / SIDE % 8 > 3);
            if (j < CELLS && (step == SIDE || j % SIDE > 0)) {
                terms_put_edge(&list, (tight ? inclusions : 1) * (1 + random_uniform(&seed)), i, j);
            }
        }
    }
    return terms_matrix(&list, CELLS);
}

/* One injector, and three producers of that rate, all outside the inclusions. */
static double *wells(double rate) {
    double *b = vector_filled(CELLS, 0);
    b[0] = 1;
    b[SIDE - 5] = b[24 * SIDE + 24] = b[41 * SIDE + 1] = -rate;
    return b;
}

/* The solution of zero mean, by a factor of the matrix with its first row held. */
static double *reference(const struct matrix *a, const double *b) {
    double *x = vector_filled(CELLS, 0);
    double *held = vector_filled(CELLS, 0);
    emcs *s = solver_open(a, "method=direct tol=1e-13");
    for (int32_t i = 1; i < CELLS; i++) {
        held[i] = b[i];
    }
    CHECK(emcs_set_dirichlet(s, 1, (const int32_t[]){0}) == EMCS_OK &&
          emcs_build_coarse(s) == EMCS_OK && emcs_solve(s, held, x) >= 0);
    double mean = 0;
    for (int32_t i = 0; i < CELLS; i++) {
        mean += x[i] / CELLS;
    }
    for (int32_t i = 0; i < CELLS; i++) {
        x[i] -= mean;
    }
    emcs_destroy(s);
    free(held);
    return x;
}

TEST(floating_load_off_by_rounding_gets_the_solution_of_the_balanced_one) {
    struct matrix a = closed_square(1e-12, 1);
    double *balanced = wells(1.0 / 3);
    double *expected = reference(&a, balanced);
    double *x = vector_filled(CELLS, 0);
    const double rates[] = {0.33333333, (float)(1.0 / 3), 0.333333, 0.3333};
    for (int32_t k = 0; k < 4 * 3; k++) {
        check_context("%s, rate %.9f", METHODS[k % 3], rates[k / 3]);
        double *b = wells(rates[k / 3]);
        emcs *s = solver_built(&a, METHODS[k % 3]);
        const emcs_status status = k < 3   ? EMCS_OK
                                   : k < 9 ? EMCS_ACCURACY_LIMIT
                                           : EMCS_INCONSISTENT;
        CHECK_STATUS(s, emcs_solve(s, b, x), status);
        CHECK(solver_says(s, "imbalance") == (status != EMCS_OK));
        CHECK_AT_MOST(vector_distance(CELLS, x, expected), 1e-5);
        CHECK_AT_MOST(solver_reading(s, "residual"), 1e-8);
        emcs_destroy(s);
        free(b);
    }
    free(x);
    free(expected);
    free(balanced);
    matrix_free(&a);
}

TEST(floating_load_loses_its_mean_on_request) {
    enum { LOADS = 5 };
    struct matrix a = closed_square(0.01, 1);
    double *b = vector_random(LOADS * CELLS, 3);
    double *x = vector_filled(LOADS * CELLS, 0);
    emcs *s = solver_built(&a, "");
    CHECK_STATUS(s, emcs_solve_many(s, LOADS, b, x), EMCS_INCONSISTENT);
    CHECK(solver_says(s, "remove_imbalance") && solver_options(s, "remove_imbalance=1"));
    CHECK_STATUS(s, emcs_solve_many(s, LOADS, b, x), EMCS_OK);
    for (int32_t first = 0; first < LOADS * CELLS; first += CELLS) {
        double mean = 0;
        for (int32_t i = first; i < first + CELLS; i++) {
            mean += b[i] / CELLS;
        }
        for (int32_t i = first; i < first + CELLS; i++) {
            b[i] -= mean;
        }
        CHECK_AT_MOST(matrix_residual(&a, b + first, x + first, NULL), 1e-8);
    }
    emcs_destroy(s);
    free(x);
    free(b);
    matrix_free(&a);
}

/* To floats, or to six digits. */
static void round_entries(const struct matrix *a, bool to_floats) {
    for (int32_t p = 0; p < a->ptr[a->rows]; p++) {
        char digits[32];
        snprintf(digits, sizeof digits, "%.6g", a->val[p]);
        a->val[p] = to_floats ? (double)(float)a->val[p] : strtod(digits, NULL);
    }
}

TEST(floating_matrix_in_floats_or_six_digits_is_solved_with_a_remark) {
    double *b = wells(1.0 / 3);
    double *x = vector_filled(CELLS, 0);
    for (int32_t k = 0; k < 12; k++) {
        check_context("%s, case %d", METHODS[k % 3], k);
        struct matrix a = closed_square(0.01, (uint64_t)k);
        double *expected = reference(&a, b);
        round_entries(&a, k % 2 == 0);
        emcs *s = solver_built(&a, METHODS[k % 3]);
        CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_ACCURACY_LIMIT);
        CHECK(solver_says(s, "taken as floating") && solver_says(s, "rounding"));
        CHECK_AT_MOST(vector_distance(CELLS, x, expected), 1e-5);
        CHECK_AT_MOST(solver_reading(s, "iterations"), 20);
        emcs_destroy(s);
        free(expected);
        matrix_free(&a);
    }
    free(x);
    free(b);
}

TEST(floating_matrix_is_told_from_a_small_leak_and_from_an_indefinite_one) {
    static const struct {
        double share;
        bool is_rounded;
    } cases[] = {{1e-9, false}, {2e-8, true}, {1e-6, true}, {-1e-9, false}, {-1e-6, true}};
    double *b = vector_filled(CELLS, 1);
    double *x = vector_filled(CELLS, 0);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        check_context("a share of %g", cases[k].share);
        struct matrix a = closed_square(1, 5);
        for (int32_t i = 0; i < CELLS; i++) {
            *matrix_entry(&a, i, i) *= 1 + cases[k].share;
        }
        if (cases[k].is_rounded) {
            round_entries(&a, true);
        }
        emcs *s = solver_open(&a, "");
        if (cases[k].share > 0) {
            CHECK(emcs_build_coarse(s) == EMCS_OK && solver_solves(s, &a, b, x));
        } else {
            CHECK_STATUS(s, emcs_build_coarse(s), EMCS_NOT_POSITIVE_DEFINITE);
        }
        emcs_destroy(s);
        matrix_free(&a);
    }
    free(x);
    free(b);
}
