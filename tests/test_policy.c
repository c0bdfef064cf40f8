/* The choice of method, as a handle's life goes on. */
#include "check.h"
#include "env_fixture.h"
#include "solver_fixture.h"
#include "tools/models/kinds.h"
#include "tools/models/random.h"
#include "tools/models/terms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool summary_has(const emcs *s, const char *words) {
    return strstr(emcs_summary(s), words) != NULL;
}

static bool is_direct(const emcs *s) {
    return solver_reading(s, "level_count") == 1 && summary_has(s, "direct factor");
}

/* Its smooth vector has random signs. */
static struct matrix flipped_cube(void) {
    struct matrix a = model_matrix("poisson3d", 40, 0);
    double *sign = vector_random(a.rows, 1);
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] = (sign[i] > 0) == (sign[a.col[p]] > 0) ? -1 : 1;
        }
        *matrix_entry(&a, i, i) = a.ptr[i + 1] - a.ptr[i] - (i > 0);
    }
    free(sign);
    return a;
}

/* Claims that the constant is the smooth vector, so that no hierarchy suits the matrix. */
static emcs *built_misled(const struct matrix *a, const char *options) {
    double *vector = vector_filled(a->rows, 1);
    emcs *s = solver_open(a, options);
    CHECK(emcs_set_near_null(s, 1, vector) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    free(vector);
    return s;
}

/* In 3D a factor is dear, so a slow solve first gets the overlapping plan. */
TEST(policy_in_a_solve_keeps_the_options_of_the_build) {
    const char *const later[] = {"", "coarse=harmonic", "levels=1"};
    struct matrix a = flipped_cube();
    double *b = vector_filled(a.rows, 1);
    double *x[2] = {vector_filled(a.rows, 0), vector_filled(a.rows, 0)};
    for (int32_t k = 0; k < 3; k++) {
        check_context("%s", later[k]);
        emcs *s = built_misled(&a, "max_iterations=42");
        CHECK(!summary_has(s, "subdomains") && solver_options(s, later[k]));
        CHECK_STATUS(s, emcs_solve(s, b, x[k > 0]), EMCS_NOT_CONVERGED);
        CHECK(summary_has(s, "subdomains") && solver_reading(s, "level_count") > 1);
        CHECK(k == 0 || vectors_have_equal_bits(a.rows, x[0], x[1]));
        emcs_destroy(s);
    }
    free(x[0]);
    free(x[1]);
    free(b);
    matrix_free(&a);
}

TEST(policy_leaves_a_floating_problem_symmetric_on_overlapping_sets) {
    struct matrix a = unit_grid(12, 12, 0);
    double *u = vector_random(a.rows, 1);
    double *v = vector_random(a.rows, 2);
    double *image = vector_filled(a.rows, 0);
    emcs *s = solver_routed(&a, ROUTE_SUPPORTS, "cycle=multiplicative");
    CHECK(emcs_build_coarse(s) == EMCS_OK && emcs_apply(s, u, image) == EMCS_OK);
    const double one_way = vector_dot(a.rows, v, image);
    CHECK(emcs_apply(s, v, image) == EMCS_OK);
    CHECK_NEAR(vector_dot(a.rows, u, image), one_way, 1e-11 * fabs(one_way));
    emcs_destroy(s);
    free(image);
    free(u);
    free(v);
    matrix_free(&a);
}

TEST(policy_renumbers_again_for_a_new_dirichlet_list) {
    struct matrix grid = model_matrix("lognormal2d", 70, 0);
    struct matrix a = matrix_shuffle(&grid, 1, NULL);
    emcs *s = solver_built(&a, "reduction=auto");
    for (int32_t node = 5; node < 8; node++) {
        CHECK(emcs_set_dirichlet(s, 1, &node) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
        CHECK(solver_is_reduced(s)); /* which a scattered matrix is not */
    }
    emcs_destroy(s);
    matrix_free(&a);
    matrix_free(&grid);
}

TEST(policy_keeps_the_ordering_of_a_factor_that_it_chose) {
    struct matrix a = kind_matrix(KIND_ROTATED, 5000);
    double *b = vector_filled(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    emcs *s = solver_built(&a, "");
    CHECK(is_direct(s));
    for (int32_t p = 0; p < a.ptr[a.rows]; p++) {
        a.val[p] *= 3;
    }
    CHECK(emcs_set_values(s, a.val) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    CHECK(summary_has(s, "reused the ordering") && solver_solves(s, &a, b, x));
    emcs_destroy(s);
    free(x);
    free(b);
    matrix_free(&a);
}

TEST(policy_takes_a_factor_that_fits_the_limit_of_a_used_handle) {
    struct matrix a = kind_matrix(KIND_ROTATED, 12000);
    emcs *s = solver_built(&a, "");
    CHECK(is_direct(s));
    CHECK(emcs_set_number(s, "memory_limit", 1.05 * solver_reading(s, "peak_bytes")) == EMCS_OK);
    CHECK(emcs_build_coarse(s) == EMCS_OK && is_direct(s));
    emcs_destroy(s);
    matrix_free(&a);
}

TEST(policy_declines_a_factor_beyond_the_machine) {
#if defined(__linux__)
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    CHECK(default_can_hold(&f.env, 1e7));
    CHECK(!default_can_hold(&f.env, 1e18) && f.env.report.status == EMCS_NO_MEMORY);
    fixture_close(&f);
#else
    skip_test("needs a system that tells its memory");
#endif
}

TEST(policy_factors_for_many_loads_in_the_plane_and_not_in_space) {
    enum { LOADS = 40 };
    const struct {
        const char *name;
        int32_t size, loads;
        bool factors;
    } cases[] = {{"lognormal2d", 60, 4, false},
                 {"lognormal2d", 60, LOADS, true},
                 {"poisson3d", 44, 13, false}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        check_context("%s, %d loads", cases[k].name, cases[k].loads);
        struct matrix a = model_matrix(cases[k].name, cases[k].size, 0);
        const int32_t last = (cases[k].loads - 1) * a.rows;
        double *b = vector_random(last + a.rows, 1);
        double *x = vector_filled(last + a.rows, 0);
        emcs *s = solver_built(&a, "");
        CHECK_STATUS(s, emcs_solve_many(s, cases[k].loads, b, x), EMCS_OK);
        CHECK(is_direct(s) == cases[k].factors);
        CHECK_AT_MOST(matrix_residual(&a, b + last, x + last, NULL), 1.0001e-8);
        emcs_destroy(s);
        free(x);
        free(b);
        matrix_free(&a);
    }
}

TEST(policy_finds_a_smooth_vector_again_for_new_values) {
    struct matrix a = model_matrix("lognormal2d", 60, 0);
    double *b = vector_filled(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    emcs *s = solver_built(&a, "reduction=none method=schwarz");
    for (uint64_t turn = 1; turn <= 2; turn++) {
        double *unit = vector_random(a.rows, turn);
        for (int32_t i = 0; i < a.rows; i++) {
            for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
                a.val[p] *= (1 + unit[i] / 4) * (1 + unit[a.col[p]] / 4);
            }
        }
        CHECK(emcs_set_values(s, a.val) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
        CHECK(summary_has(s, "built afresh, on unknowns scaled") && solver_solves(s, &a, b, x));
        CHECK_AT_MOST(solver_reading(s, "iterations"), 20);
        free(unit);
    }
    emcs_destroy(s);
    free(x);
    free(b);
    matrix_free(&a);
}

static double iterations_on(struct matrix a, const char *options, double *complexity) {
    double *b = vector_filled(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    emcs *s = solver_built(&a, options);
    CHECK(solver_solves(s, &a, b, x));
    const double iterations = solver_reading(s, "iterations");
    *complexity = solver_reading(s, "complexity");
    emcs_destroy(s);
    free(x);
    free(b);
    matrix_free(&a);
    return iterations;
}

TEST(policy_overlaps_at_stiff_constraints_under_other_coarse_spaces) {
    double complexity = 0;
    CHECK_AT_MOST(
        iterations_on(kind_matrix(KIND_PENALTY_TIE, 2000), "coarse=aggregation", &complexity), 30);
}

/* Planes of unit couplings, which are joined by weak ones. */
TEST(policy_joins_the_blocks_of_a_layered_medium) {
    enum { WIDTH = 28 };
    struct term_list list = {0};
    for (int32_t i = 0; i < WIDTH * WIDTH * WIDTH; i++) {
        terms_put_edge(&list, 1, i, i % WIDTH > 0 ? i - 1 : -1);
        terms_put_edge(&list, 1, i, i / WIDTH % WIDTH > 0 ? i - WIDTH : -1);
        terms_put_edge(&list, 0.01, i, i - WIDTH * WIDTH);
    }
    double complexity = 0;
    CHECK_AT_MOST(
        iterations_on(terms_matrix(&list, WIDTH * WIDTH * WIDTH), "reduction=none", &complexity),
        20);
    CHECK_AT_MOST(complexity, 1.35);
}
