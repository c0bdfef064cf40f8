/* Matrices that hide something from the residual: modes of low energy, signs, and null vectors. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/elasticity.h"
#include "tools/models/random.h"
#include "tools/models/terms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const METHODS[] = {"", "method=schwarz"};

/* A matrix with the x that is right for its load. */
struct known {
    struct matrix a;
    double *b, *expected, *x;
};

static struct known known_with(struct matrix a, double *expected) {
    return (struct known){a, vector_product(&a, expected), expected, vector_filled(a.rows, 0)};
}

static void known_free(struct known *k) {
    matrix_free(&k->a);
    free(k->b);
    free(k->expected);
    free(k->x);
}

/* The same problem for the unknowns x / unit. */
static void known_rescale(struct known *k, const double *unit) {
    for (int32_t i = 0; i < k->a.rows; i++) {
        for (int32_t p = k->a.ptr[i]; p < k->a.ptr[i + 1]; p++) {
            k->a.val[p] *= unit[i] * unit[k->a.col[p]];
        }
        k->b[i] *= unit[i];
        k->expected[i] /= unit[i];
    }
}

static void known_flip(struct known *k, double share) {
    double *unit = vector_random(k->a.rows, 3);
    for (int32_t i = 0; i < k->a.rows; i++) {
        unit[i] = unit[i] + 1 < 2 * share ? -1 : 1;
    }
    known_rescale(k, unit);
    free(unit);
}

static double known_error(const struct known *k) {
    return vector_distance(k->a.rows, k->x, k->expected);
}

enum { SIDE = 72, PERIOD = 12 };

/* A skin of 2^-33 seals a lens in each of the first `lenses` periods. */
static double lens_coefficient(int32_t cell, int32_t lenses) {
    const int32_t x = cell % SIDE;
    const int32_t y = cell / SIDE;
    const double far = fmax(fabs(x % PERIOD - 5.5), fabs(y % PERIOD - 5.5));
    return x / PERIOD + y / PERIOD * (SIDE / PERIOD) < lenses && far > 2 && far < 4 ? 0x1p-33 : 1;
}

/* Both ends are held at 1, so x is 1, and no load lies in a lens. */
static struct known sealed_lenses(int32_t lenses, bool held) {
    struct term_list list = {0};
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        const double own = lens_coefficient(i, lenses);
        terms_put(&list, i, i, held && (i % SIDE == 0 || i % SIDE == SIDE - 1));
        if (i % SIDE > 0) {
            terms_put_edge(&list, fmin(own, lens_coefficient(i - 1, lenses)), i, i - 1);
        }
        if (i >= SIDE) {
            terms_put_edge(&list, fmin(own, lens_coefficient(i - SIDE, lenses)), i, i - SIDE);
        }
    }
    return known_with(terms_matrix(&list, SIDE * SIDE), vector_filled(SIDE * SIDE, 1));
}

static void check_right_and_quick(struct known *k, double most_iterations, bool is_reduced) {
    for (int32_t m = 0; m < 2; m++) {
        emcs *s = solver_open(&k->a, METHODS[m]);
        CHECK(solver_options(s, "reduction=auto"));
        CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
        CHECK_STATUS(s, emcs_solve(s, k->b, k->x), EMCS_OK);
        CHECK_AT_MOST(known_error(k), 1e-4);
        CHECK_AT_MOST(solver_reading(s, "iterations"), most_iterations);
        CHECK(solver_is_reduced(s) == is_reduced);
        emcs_destroy(s);
    }
}

TEST(hidden_lenses_in_other_units_get_their_values) {
    for (int32_t turn = 0; turn < 4; turn++) {
        check_context("case %d", turn);
        struct known k = sealed_lenses(turn < 2 ? 1 : 36, true);
        double *unit = vector_random(k.a.rows, 1);
        for (int32_t i = 0; i < k.a.rows; i++) {
            const double power = turn % 2 == 0 ? -log2(*matrix_entry(&k.a, i, i)) / 2 : 5 * unit[i];
            unit[i] = exp2(round(power));
        }
        known_rescale(&k, unit);
        check_right_and_quick(&k, 25, false);
        free(unit);
        known_free(&k);
    }
}

TEST(hidden_signs_are_found_and_solved_as_diffusion) {
    for (int32_t turn = 0; turn < 2; turn++) {
        check_context("case %d", turn);
        struct known k = sealed_lenses(9, true);
        known_flip(&k, turn == 0 ? 0.01 : 0.5);
        check_right_and_quick(&k, 30, true);
        known_free(&k);
    }
}

TEST(hidden_signs_serve_every_call) {
    struct known k = sealed_lenses(0, true);
    known_flip(&k, 0.5);
    const int32_t n = k.a.rows;
    emcs *s = solver_built(&k.a, "");
    CHECK_STATUS(s, emcs_apply(s, k.b, k.x), EMCS_OK);
    CHECK(vector_dot(n, k.x, k.expected) > 0.3 * n); /* one cycle gets part of the way */

    const int32_t entries = (int32_t)solver_reading(s, "basis_entries");
    struct matrix phi = matrix_create((int32_t)solver_reading(s, "basis_count"), (size_t)entries);
    CHECK_STATUS(s, emcs_get_basis(s, entries, phi.ptr, phi.col, phi.val), EMCS_OK);
    for (int32_t p = 0; p < entries; p++) {
        CHECK(phi.val[p] * k.expected[phi.col[p]] * k.expected[0] > 0);
    }
    matrix_free(&phi);

    CHECK(emcs_set_values(s, k.a.val) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    memcpy(k.x, k.expected, (size_t)n * sizeof *k.x);
    CHECK(solver_options(s, "use_guess=1") && emcs_solve(s, k.b, k.x) == EMCS_OK);
    CHECK(solver_reading(s, "iterations") == 0 && known_error(&k) == 0);

    const int32_t held[] = {100, 101, 102, 103};
    for (int32_t m = 0; m < 4; m++) {
        k.b[held[m]] = k.expected[held[m]];
    }
    CHECK(solver_options(s, "use_guess=0") && emcs_set_dirichlet(s, 4, held) == EMCS_OK);
    memcpy(k.x, k.b, (size_t)n * sizeof *k.x);
    CHECK(emcs_build_coarse(s) == EMCS_OK && emcs_solve(s, k.x, k.x) == EMCS_OK);
    CHECK_AT_MOST(known_error(&k), 1e-6);

    struct matrix sets = run_supports(&k.a, SIDE); /* on these the signs are the caller's again */
    CHECK(emcs_set_supports(s, sets.rows, sets.ptr, sets.col) == EMCS_OK);
    CHECK(emcs_build_coarse(s) == EMCS_OK && emcs_solve(s, k.b, k.x) == EMCS_OK);
    CHECK_AT_MOST(known_error(&k), 1e-4);
    matrix_free(&sets);
    emcs_destroy(s);
    known_free(&k);
}

/* The normal equations of a regression on two whole sets of dummies, which are singular. */
TEST(hidden_signs_of_two_way_effects_leave_a_floating_part) {
    enum { PEOPLE = 4000, FIRMS = 400 };
    struct term_list list = {0};
    uint64_t seed = 1;
    for (int32_t k = 0; k < 2 * PEOPLE; k++) {
        const int32_t firm = k < PEOPLE ? k % FIRMS : (int32_t)(FIRMS * random_uniform(&seed));
        terms_put_square(&list, 1, 2, (int32_t[]){k % PEOPLE, PEOPLE + firm}, (double[]){1, 1});
    }
    struct known k =
        known_with(terms_matrix(&list, PEOPLE + FIRMS), vector_random(PEOPLE + FIRMS, 2));
    emcs *s = solver_built(&k.a, "method=schwarz");
    CHECK(solver_solves(s, &k.a, k.b, k.x));
    CHECK_AT_MOST(solver_reading(s, "iterations"), 30);
    CHECK_NEAR(k.x[0] + k.x[PEOPLE], k.expected[0] + k.expected[PEOPLE], 1e-6);
    k.b[0] += 1;
    CHECK_STATUS(s, emcs_solve(s, k.b, k.x), EMCS_INCONSISTENT);
    emcs_destroy(s);
    known_free(&k);
}

/* Either x is right, or the status, the estimate and the remark say that it may not be. */
static void check_right_or_honest(struct known *k, const char *options) {
    check_context("%s", options);
    emcs *s = solver_built(&k->a, options);
    for (int32_t turn = 0; turn < 2;
         turn++) { /* the second solve knows what the first has learnt */
        const emcs_status status = emcs_solve(s, k->b, k->x);
        CHECK(status >= 0);
        if (known_error(k) > 1e-4) {
            CHECK(status == EMCS_ACCURACY_LIMIT && solver_says(s, "method=direct"));
            CHECK_AT_MOST(fmin(known_error(k), 1), 10 * solver_reading(s, "error_estimate"));
        }
    }
    emcs_destroy(s);
}

/* Stiff grains in a soft body turn freely, and no rigid-body modes are given. */
TEST(hidden_modes_of_loose_grains_are_no_wrong_success) {
    struct matrix a = elasticity_matrix(&(struct elastic_body){8, INCLUSIONS_REGULAR, 2, 1e9});
    struct known k = known_with(a, vector_random(a.rows, 1));
    check_right_or_honest(&k, "");
    check_right_or_honest(&k, "method=schwarz");
    check_right_or_honest(&k, "method=schwarz block_size=3");
    known_free(&k);
}

/* Unknowns on the edges of a grid, with the energy of their circulations and a tiny mass. */
TEST(hidden_modes_of_curl_curl_are_no_wrong_success) {
    enum { CELLS = 18, EDGES = 2 * (CELLS + 1) * (CELLS + 1) };
    struct term_list list = {0};
    for (int32_t cell = 0; cell < CELLS * CELLS; cell++) {
        const int32_t node = cell % CELLS + cell / CELLS * (CELLS + 1);
        const int32_t edges[] = {2 * node, 2 * node + 3, 2 * (node + CELLS + 1), 2 * node + 1};
        terms_put_square(&list, 1, 4, edges, (double[]){1, 1, -1, -1});
    }
    for (int32_t i = 0; i < EDGES; i++) {
        terms_put(&list, i, i, i < EDGES / 4 ? 1 : 0x1p-36);
    }
    struct known k = known_with(terms_matrix(&list, EDGES), vector_random(EDGES, 1));
    check_right_or_honest(&k, "method=schwarz");
    check_right_or_honest(&k, "");
    CHECK_AT_MOST(known_error(&k), 1e-4);
    known_free(&k);
}

/* Springs along the edges and diagonals of a grid in the plane, which nothing holds. */
static struct matrix free_truss(int32_t side) {
    static const int32_t steps[4][2] = {{1, 0}, {0, 1}, {1, 1}, {-1, 1}};
    struct term_list list = {0};
    uint64_t seed = 1;
    for (int32_t k = 0; k < 4 * side * side; k++) {
        const int32_t from = k / 4;
        const int32_t *step = steps[k % 4];
        const int32_t x = from % side + step[0];
        const int32_t y = from / side + step[1];
        const int32_t to = x + side * y;
        if (x >= 0 && x < side && y < side) {
            terms_put_square(&list, 1 + random_uniform(&seed), 4,
                             (int32_t[]){2 * from, 2 * from + 1, 2 * to, 2 * to + 1},
                             (double[]){step[0], step[1], -step[0], -step[1]});
        }
    }
    return terms_matrix(&list, 2 * side * side);
}

static int32_t count_on_factor(void *context, int32_t iteration, double residual) {
    struct {
        emcs *s;
        int32_t count;
    } *watch = context;
    const char *method = "";
    (void)emcs_get_choice(watch->s, "method_used", &method);
    watch->count += strcmp(method, "direct") == 0;
    return iteration < 0 && residual < 0;
}

TEST(hidden_null_vectors_refuse_a_load_that_does_not_balance) {
    for (int32_t side = 10; side <= 40; side += 6) {
        struct matrix a = free_truss(side);
        struct known k = known_with(a, vector_random(a.rows, 1));
        for (int32_t digits = 0; digits <= 4; digits += 4) {
            check_context("side %d, off by 1e-%d", side, digits);
            struct {
                emcs *s;
                int32_t count;
            } watch = {solver_built(&a, ""), 0};
            emcs *s = watch.s;
            CHECK(digits > 0 || solver_solves(s, &a, k.b, k.x));
            const double moment = pow(10, -digits); /* the forces still sum to zero */
            k.b[0] += moment;
            k.b[a.rows - 2] -= moment;
            CHECK(emcs_set_monitor(s, count_on_factor, &watch) == EMCS_OK);
            CHECK_STATUS(s, emcs_solve(s, k.b, k.x), EMCS_INCONSISTENT);
            CHECK(watch.count <= 20 && solver_says(s, "balance"));
            k.b[0] -= moment;
            k.b[a.rows - 2] += moment;
            emcs_destroy(s);
        }
        known_free(&k);
    }
}

/* x with its corrections from residuals in twice the precision, which the factor's rounds make. */
static double *refined_solution(const struct matrix *a, const double *b) {
    double *x = vector_filled(a->rows, 0);
    emcs *s = solver_built(a, "method=direct error_tol=1e-14");
    CHECK(emcs_solve(s, b, x) >= 0 && solver_options(s, "use_guess=1") && emcs_solve(s, b, x) >= 0);
    emcs_destroy(s);
    return x;
}

TEST(hidden_accuracy_is_told_where_rounding_limits_only_the_residual) {
    for (int32_t decades = 6; decades <= 12; decades += 3) {
        check_context("a contrast of 1e%d", decades);
        struct matrix a = model_matrix("inclusions2d", 100, pow(10, decades));
        double *b = vector_filled(a.rows, 1);
        struct known k = {a, b, refined_solution(&a, b), vector_filled(a.rows, 0)};
        emcs *s = solver_built(&a, "");
        CHECK_STATUS(s, emcs_solve(s, b, k.x), EMCS_ACCURACY_LIMIT);
        CHECK(solver_says(s, "the error of x is about") && !solver_says(s, "meaningless"));
        CHECK_AT_MOST(solver_reading(s, "error_estimate"), 1e-8);
        CHECK_AT_MOST(known_error(&k), 2e-8);
        emcs_destroy(s);
        known_free(&k);
    }
}

TEST(hidden_symmetry_of_a_product_in_floats_is_taken_with_a_remark) {
    struct matrix a = model_matrix("lognormal2d", 40, 0);
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            const float rounded = (float)(a.val[p] * (a.col[p] == i ? 1.01 : 1));
            a.val[p] = a.col[p] > i && p % 3 == 0 ? nextafterf(rounded, 0) : rounded;
        }
    }
    struct known k = known_with(a, vector_filled(a.rows, 1));
    emcs *s = solver_open(NULL, "");
    CHECK_STATUS(s, emcs_set_matrix(s, a.rows, a.ptr, a.col, a.val), EMCS_ACCURACY_LIMIT);
    CHECK(solver_says(s, "taken as symmetric") && emcs_build_coarse(s) == EMCS_OK);
    CHECK_STATUS(s, emcs_solve(s, k.b, k.x), EMCS_ACCURACY_LIMIT);
    CHECK(solver_says(s, "taken as symmetric"));
    CHECK_AT_MOST(known_error(&k), 1e-4);
    a.val[1] *= 1.001;
    CHECK_STATUS(s, emcs_set_values(s, a.val), EMCS_NOT_SYMMETRIC);
    emcs_destroy(s);
    known_free(&k);
}
