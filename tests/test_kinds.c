/* Matrices that are not two-point diffusion on a grid. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/elasticity.h"
#include "tools/models/kinds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Solves for a known x, and returns the iterations. */
static double check_known_solution(emcs *s, const struct matrix *a) {
    double *ones = vector_filled(a->rows, 1);
    double *expected = vector_filled(a->rows, 0);
    double *x = vector_filled(a->rows, 0);
    CHECK(solver_solves(s, a, ones, expected));
    const double iterations = solver_reading(s, "iterations");
    for (int32_t i = 0; i < a->rows; i++) {
        expected[i] *= 1 + i % 2 * 1e-3;
    }
    double *b = vector_product(a, expected);
    CHECK(solver_solves(s, a, b, x));
    CHECK_AT_MOST(vector_distance(a->rows, x, expected), 1e-4);
    free(b);
    free(x);
    free(expected);
    free(ones);
    return iterations;
}

TAGGED_TEST(kinds_take_few_iterations_at_a_low_complexity, "slow") {
    static const struct {
        int32_t rows;
        double iterations, complexity;
    } limits[KIND_COUNT] = {{20000, 14, 1.1}, {20000, 17, 2.5}, {40000, 13, 1.1}, {8000, 17, 1.7},
                            {10000, 19, 1.6}, {4000, 18, 1.5},  {4000, 16, 1.7},  {10000, 22, 1.7},
                            {10000, 40, 1.5}, {10000, 14, 2},   {6000, 15, 1.5}};
    for (enum kind kind = KIND_HUBS; kind < KIND_COUNT; kind++) {
        check_context("%s", kind_name(kind));
        struct matrix a = kind_matrix(kind, limits[kind].rows);
        emcs *s = solver_built(&a, "method=schwarz");
        CHECK_AT_MOST(check_known_solution(s, &a), limits[kind].iterations);
        CHECK_AT_MOST(solver_reading(s, "complexity"), limits[kind].complexity);
        CHECK(solver_reading(s, "level_count") > 1);
        emcs_destroy(s);
        matrix_free(&a);
    }
}

TAGGED_TEST(kinds_give_the_same_bits_on_threads_and_together, "threads") {
    enum { LOADS = 4 };
    static const enum kind kinds[] = {KIND_WEIGHTED_HUBS, KIND_RESCALED, KIND_FLAT_TRIANGLES};
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        check_context("%s", kind_name(kinds[k]));
        struct matrix a = kind_matrix(kinds[k], 13000);
        double *b = vector_random(LOADS * a.rows, 1);
        double *x[2];
        for (int32_t run = 0; run < 2; run++) {
            emcs *s = solver_built(&a, run == 0 ? "method=schwarz" : "method=schwarz threads=3");
            x[run] = vector_filled(LOADS * a.rows, 0);
            CHECK(emcs_solve_many(s, LOADS, b, x[run]) >= 0);
            emcs_destroy(s);
        }
        CHECK(vectors_have_equal_bits(LOADS * a.rows, x[0], x[1]));
        CHECK_AT_MOST(matrix_residual(&a, b + a.rows, x[0] + a.rows, NULL), 1e-7);
        free(x[0]);
        free(x[1]);
        free(b);
        matrix_free(&a);
    }
}

TAGGED_TEST(kinds_are_factored_only_where_that_is_quicker, "slow") {
    static const struct {
        enum kind kind;
        int32_t rows;
        bool is_direct;
    } cases[] = {{KIND_SPLINES, 27000, false},
                 {KIND_PENALTY_TIE, 40000, false},
                 {KIND_PENALTY_TIE, 5000, true},
                 {KIND_FLAT_BILINEAR, 10000, true},
                 {KIND_FLAT_TRIANGLES, 10000, true}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        check_context("%s", kind_name(cases[k].kind));
        struct matrix a = kind_matrix(cases[k].kind, cases[k].rows);
        emcs *s = solver_built(&a, "");
        (void)check_known_solution(s, &a);
        CHECK((solver_reading(s, "level_count") == 1) == cases[k].is_direct);
        emcs_destroy(s);
        matrix_free(&a);
    }
}

TEST(kinds_a_positive_near_null_vector_is_a_scaling) {
    struct matrix a = model_matrix("clipped2d", 80, 1e8);
    emcs *plain = solver_built(&a, "");
    const double iterations = check_known_solution(plain, &a);
    double *smooth = vector_random(a.rows, 4);
    for (int32_t i = 0; i < a.rows; i++) {
        smooth[i] = -exp2(round(6 * smooth[i]));
    }
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] /= smooth[i] * smooth[a.col[p]];
        }
    }
    emcs *s = solver_open(&a, "method=schwarz");
    CHECK(emcs_set_near_null(s, 1, smooth) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    CHECK(strstr(emcs_summary(s), "scaled by a smooth vector") != NULL);
    CHECK_AT_MOST(check_known_solution(s, &a), iterations + 5);
    emcs_destroy(s);
    emcs_destroy(plain);
    free(smooth);
    matrix_free(&a);
}

TEST(kinds_coordinates_give_the_rigid_modes) {
    enum { CELLS = 9 };
    struct matrix a = elasticity_matrix(&(struct elastic_body){CELLS, INCLUSIONS_RANDOM, 3, 1e3});
    double *modes = elasticity_modes(CELLS);
    double *coordinates = elasticity_coordinates(a.rows);
    emcs *s = solver_open(NULL, "method=schwarz");
    CHECK_STATUS(s, emcs_set_coordinates(s, 3, coordinates), EMCS_WRONG_ORDER);
    CHECK_STATUS(s, emcs_set_matrix(s, a.rows, a.ptr, a.col, a.val), EMCS_OK);
    CHECK(emcs_set_near_null(s, RIGID_MODES, modes) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    const double iterations = check_known_solution(s, &a);
    const double functions = solver_reading(s, "basis_count");
    for (int32_t i = 0; i < a.rows; i++) {
        coordinates[i] = 40 * coordinates[i] + 5e6; /* as on a map */
    }
    CHECK(emcs_set_coordinates(s, 3, coordinates) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    CHECK_NEAR(check_known_solution(s, &a), iterations, 1);
    CHECK(solver_reading(s, "basis_count") == functions);

    CHECK_STATUS(s, emcs_set_coordinates(s, 4, coordinates), EMCS_BAD_INPUT);
    CHECK_STATUS(s, emcs_set_coordinates(s, 3, NULL), EMCS_BAD_INPUT);
    coordinates[7] = NAN;
    CHECK_STATUS(s, emcs_set_coordinates(s, 3, coordinates), EMCS_BAD_INPUT);
    CHECK(solver_says(s, "node 2 "));
    (void)check_known_solution(s, &a);
    emcs_destroy(s);
    free(coordinates);
    free(modes);
    matrix_free(&a);
}
