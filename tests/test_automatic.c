/* The automatic hierarchy, through the public API. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/problems.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Each limit is one above the most that any vector level takes without the reduction. */
static void check_quick_solve(const struct matrix *a, int32_t most_iterations) {
    double *b = vector_filled(a->rows, 1);
    double *x = vector_filled(a->rows, NAN);
    for (int32_t reduces = 0; reduces < 2; reduces++) {
        emcs *s = solver_built(a, reduces ? "reduction=auto" : "reduction=none");
        CHECK(solver_solves(s, a, b, x));
        CHECK(solver_reading(s, "level_count") >= 2);
        CHECK_AT_MOST(solver_reading(s, "iterations"),
                      solver_is_reduced(s) ? 2 * most_iterations + 2 : most_iterations);
        CHECK_AT_MOST(solver_reading(s, "iterations"), 40);
        CHECK_AT_MOST(solver_reading(s, "complexity"), 2);
        emcs_destroy(s);
    }
    free(b);
    free(x);
}

static void check_quick_model(const char *name, int32_t size, double contrast,
                              int32_t most_iterations) {
    check_context("%s, size %d, contrast %g", name, size, contrast);
    struct matrix a = model_matrix(name, size, contrast);
    check_quick_solve(&a, most_iterations);
    matrix_free(&a);
}

TEST(automatic_is_quick_at_every_contrast) {
    const int32_t in_2d[] = {18, 16, 15, 14, 16, 17, 19};
    const int32_t in_3d[] = {17, 16, 15, 14, 15, 17, 18};
    for (int32_t k = 0; k < 7; k++) {
        check_quick_model("clipped2d", 128, pow(10, 4 * k - 12), in_2d[k]);
        check_quick_model("clipped3d", 24, pow(10, 4 * k - 12), in_3d[k]);
    }
    check_quick_model("inclusions2d", 200, 1e12, 19);
    check_quick_model("inclusions3d", 30, 1e12, 17);
}

TEST(automatic_is_quick_on_independent_values) {
    check_quick_model("independent2d", 160, 1e12, 14);
    check_quick_model("independent3d", 28, 1e12, 17);
}

TEST(automatic_is_quick_on_flat_cells) {
    check_quick_model("flat2d", 200, 0, 12);
    check_quick_model("flat3d", 30, 0, 12);
    check_quick_model("flat_lognormal2d", 200, 0, 18);
    check_quick_model("flat_lognormal3d", 30, 0, 15);
}

TEST(automatic_is_quick_on_unstructured_meshes) {
    check_quick_model("triangles", 128, 1e6, 21);
    check_quick_model("tetrahedra", 22, 1e6, 15);
}

TEST(automatic_is_quick_in_any_numbering) {
    const char *names[] = {"lognormal2d", "clipped3d"};
    const int32_t limits[] = {14, 16};
    for (int32_t k = 0; k < 2; k++) {
        check_context("%s", names[k]);
        struct matrix a = model_matrix(names[k], k == 0 ? 160 : 28, 0);
        struct matrix shuffled = matrix_shuffle(&a, 7, NULL);
        check_quick_solve(&shuffled, limits[k]);
        matrix_free(&shuffled);
        matrix_free(&a);
    }
}

TAGGED_TEST(automatic_is_quick_on_public_meshes_and_rock, "slow") {
    const struct problem problems[] = {{.name = "osteon", .size = 4},
                                       {.name = "cylinder", .size = 1},
                                       {.name = "spe10", .size = 30},
                                       {.name = "berea", .size = 30}};
    const int32_t limits[] = {19, 15, 18, 17};
    for (int32_t k = 0; k < 4 && data_path("") != NULL; k++) {
        struct problem problem = problems[k];
        struct matrix a;
        problem.data = getenv("DATA");
        check_context("%s", problem.name);
        if (CHECK(problem_matrix(problem, &a))) {
            check_quick_solve(&a, limits[k]);
            matrix_free(&a);
        }
    }
}

/* The solution for b = 1, on malloc. */
static double *solution_of(const struct matrix *a, const char *options) {
    emcs *s = solver_built(a, options);
    double *b = vector_filled(a->rows, 1);
    double *x = vector_filled(a->rows, 0);
    CHECK(solver_solves(s, a, b, x));
    free(b);
    emcs_destroy(s);
    return x;
}

/* At such a contrast the residual says little, but the inclusions are as good as rigid. */
TEST(automatic_solution_settles_as_the_contrast_grows) {
    const char *names[] = {"inclusions2d", "inclusions3d"};
    for (int32_t k = 0; k < 2; k++) {
        struct matrix high = model_matrix(names[k], k == 0 ? 200 : 30, 1e7);
        struct matrix extreme = model_matrix(names[k], k == 0 ? 200 : 30, 1e12);
        double *x = solution_of(&high, "");
        double *y = solution_of(&extreme, "");
        CHECK_AT_MOST(vector_distance(high.rows, y, x), 0.01);
        free(x);
        free(y);
        matrix_free(&high);
        matrix_free(&extreme);
    }
}

/* Large enough for the matching to be cut into pieces. */
TAGGED_TEST(automatic_bits_do_not_depend_on_threads, "slow threads") {
    struct matrix a = model_matrix("clipped3d", 64, 0);
    double *x = solution_of(&a, "threads=1");
    for (int32_t threads = 2; threads <= 3; threads++) {
        double *y = solution_of(&a, threads == 2 ? "threads=2" : "threads=3");
        CHECK(vectors_have_equal_bits(a.rows, x, y));
        free(y);
    }
    free(x);
    matrix_free(&a);
}

static void check_symmetric_and_positive(emcs *s, int32_t n) {
    for (uint64_t seed = 1; seed <= 4; seed++) {
        double *u = vector_random(n, seed);
        double *v = vector_random(n, seed + 100);
        double *mu = vector_filled(n, NAN);
        double *mv = vector_filled(n, NAN);
        CHECK(emcs_apply(s, u, mu) == EMCS_OK && emcs_apply(s, v, mv) == EMCS_OK);
        const double uu = vector_dot(n, u, mu);
        const double vv = vector_dot(n, v, mv);
        CHECK(uu > 0 && vv > 0);
        CHECK_NEAR(vector_dot(n, u, mv), vector_dot(n, v, mu), 1e-10 * sqrt(uu * vv));
        free(u);
        free(v);
        free(mu);
        free(mv);
    }
}

TEST(automatic_is_symmetric_and_positive_on_every_vector_level) {
    struct matrix a = model_matrix("lognormal3d", 21, 0);
    double *plain = solution_of(&a, "simd=none");
    for (int32_t k = 0; emcs_choice_name("simd", k) != NULL; k++) {
        char options[40];
        snprintf(options, sizeof options, "simd=%s", emcs_choice_name("simd", k));
        check_context("%s", options);
        emcs *s = solver_open(&a, "");
        if (solver_options(s, options) && CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK)) {
            check_symmetric_and_positive(s, a.rows);
            double *x = solution_of(&a, options);
            CHECK_AT_MOST(vector_distance(a.rows, x, plain), 1e-8);
            free(x);
        }
        emcs_destroy(s);
    }
    free(plain);
    matrix_free(&a);
}

TEST(automatic_keeps_to_the_levels_it_is_given) {
    struct matrix a = model_matrix("poisson2d", 100, 0);
    double iterations[4];
    for (int32_t levels = 1; levels <= 3; levels++) {
        double *x = vector_filled(a.rows, 0);
        double *b = vector_filled(a.rows, 1);
        emcs *s = solver_open(&a, "");
        CHECK(emcs_set_number(s, "levels", levels) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
        CHECK(solver_reading(s, "level_count") == levels);
        check_symmetric_and_positive(s, a.rows);
        CHECK(solver_solves(s, &a, b, x));
        iterations[levels] = solver_reading(s, "iterations");
        free(b);
        free(x);
        emcs_destroy(s);
    }
    CHECK(iterations[1] > 3 * iterations[2]);
    matrix_free(&a);
}

/* Away from the Dirichlet boundary the sum is exact, and `energy` is what the functions have. */
TAGGED_TEST(automatic_basis_sums_to_one, "portable") {
    enum { SIZE = 60, MARGIN = 10 };
    struct matrix a = model_matrix("clipped2d", SIZE + 1, 0);
    emcs *s = solver_built(&a, "");
    const int32_t entries = (int32_t)solver_reading(s, "basis_entries");
    struct matrix basis = matrix_create((int32_t)solver_reading(s, "basis_count"), (size_t)entries);
    CHECK_STATUS(s, emcs_get_basis(s, entries, basis.ptr, basis.col, basis.val), EMCS_OK);
    double *sum = vector_filled(a.rows, 0);
    double *product = vector_filled(a.rows, 0);
    double energy = 0;
    for (int32_t j = 0; j < basis.rows; j++) {
        double *function = vector_filled(a.rows, 0);
        for (int32_t p = basis.ptr[j]; p < basis.ptr[j + 1]; p++) {
            sum[basis.col[p]] += function[basis.col[p]] = basis.val[p];
        }
        matrix_multiply(&a, function, product);
        energy += vector_dot(a.rows, function, product);
        free(function);
    }
    for (int32_t y = MARGIN; y < SIZE - MARGIN; y++) {
        for (int32_t x = MARGIN; x < SIZE - MARGIN; x++) {
            CHECK(sum[y * SIZE + x] == 1);
        }
    }
    CHECK_NEAR(solver_reading(s, "energy"), energy, 1e-9 * energy);
    free(sum);
    free(product);
    matrix_free(&basis);
    matrix_free(&a);
    emcs_destroy(s);
}

/* Diagonals further apart than doubles reach make NaNs of the basis. The build may refuse them, but
 * must not take a NaN for a weight and write out of bounds. */
TEST(automatic_survives_entries_at_both_ends_of_the_range) {
    const int32_t ptr[] = {0, 2, 5, 7};
    const int32_t col[] = {0, 1, 0, 1, 2, 1, 2};
    const double val[] = {4.25e307, -1e-200, -1e-200, 1e-200, -1e-310, -1e-310, 1e200};
    emcs *s = solver_open(NULL, "method=schwarz");
    CHECK_STATUS(s, emcs_set_matrix(s, 3, ptr, col, val), EMCS_OK);
    const emcs_status status = emcs_build_coarse(s);
    CHECK(status == EMCS_OK || (status < 0 && solver_says(s, "the matrix")));
    emcs_destroy(s);
}

TEST(automatic_finds_the_same_basis_on_one_level) {
    struct matrix a = model_matrix("clipped2d", 50, 1e6);
    struct matrix basis[2];
    for (int32_t levels = 0; levels < 2; levels++) {
        emcs *s = solver_built(&a, levels == 0 ? "method=schwarz reduction=none" : "levels=1");
        const int32_t entries = (int32_t)solver_reading(s, "basis_entries");
        struct matrix *own = &basis[levels];
        *own = matrix_create((int32_t)solver_reading(s, "basis_count"), (size_t)entries);
        CHECK_STATUS(s, emcs_get_basis(s, entries, own->ptr, own->col, own->val), EMCS_OK);
        CHECK(solver_reading(s, "coarse_size") == (levels == 0 ? own->rows : 0));
        emcs_destroy(s);
    }
    const int32_t count = basis[0].rows;
    CHECK(count == basis[1].rows && basis[0].ptr[count] == basis[1].ptr[count] &&
          vectors_have_equal_bits(basis[0].ptr[count], basis[0].val, basis[1].val));
    matrix_free(&basis[0]);
    matrix_free(&basis[1]);
    matrix_free(&a);
}
