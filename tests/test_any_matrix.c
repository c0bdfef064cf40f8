/* At default settings every positive definite matrix is solved, whatever it comes from. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/io/load.h"
#include "tools/io/market/market.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool method_is(const emcs *s, const char *expected) {
    const char *method = NULL;
    return emcs_get_choice(s, "method_used", &method) == EMCS_OK && strcmp(method, expected) == 0;
}

/* Solves for b = A x with a random x, and frees the matrix. */
static void check_solved(struct matrix a, const char *method) {
    double *x = vector_random(a.rows, 7);
    double *b = vector_product(&a, x);
    emcs *s = solver_built(&a, "");
    CHECK(solver_solves(s, &a, b, x));
    CHECK(method == NULL || method_is(s, method));
    emcs_destroy(s);
    matrix_free(&a);
    free(b);
    free(x);
}

/* A^2, with its terms left for the library to sum. */
static struct matrix squared(struct matrix a) {
    struct matrix c = matrix_create(a.rows, (size_t)a.ptr[a.rows] * 25);
    for (int32_t i = 0, at = 0; i < a.rows; c.ptr[++i] = at) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            for (int32_t q = a.ptr[a.col[p]]; q < a.ptr[a.col[p] + 1]; q++) {
                c.col[at] = a.col[q];
                c.val[at++] = a.val[p] * a.val[q];
            }
        }
    }
    matrix_free(&a);
    return c;
}

static struct matrix hilbert(int32_t n) {
    struct matrix a = matrix_create(n, (size_t)n * (size_t)n);
    for (int32_t i = 0, at = 0; i < n; a.ptr[++i] = at) {
        for (int32_t j = 0; j < n; j++) {
            a.col[at] = j;
            a.val[at++] = 1.0 / (i + j + 1);
        }
    }
    return a;
}

/* Gives a near-null vector that is of no use, so that the hierarchy is slow. */
static bool misled(emcs *s, const struct matrix *a) {
    double *vector = vector_random(a->rows, 1);
    const bool built = emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val) == EMCS_OK &&
                       emcs_set_near_null(s, 1, vector) == EMCS_OK &&
                       emcs_build_coarse(s) == EMCS_OK;
    free(vector);
    return built;
}

/* The Laplacian of a square, less `share` of its lowest eigenvalue. */
static struct matrix shifted_square(int32_t side, double share) {
    struct matrix a = unit_grid(side, side, 1);
    const double lowest = 4 * pow(sin(acos(-1) / (2 * (side + 1))), 2);
    for (int32_t i = 0; i < a.rows; i++) {
        *matrix_entry(&a, i, i) -= share * lowest;
    }
    return a;
}

TAGGED_TEST(any_matrix_of_the_public_collection_is_solved, "slow") {
    const char *const names[] = {
        "1138_bus",      "ani4",      "bcsstk14",         "bcsstk18", "bodyy6",
        "ex15",          "fv3",       "gr_30_30",         "nos3",     "nos7",
        "pyamg_airfoil", "pyamg_bar", "pyamg_unit_square"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        char name[80];
        snprintf(name, sizeof name, "matrices/%s.mtx", names[k]);
        check_context("%s", name);
        const char *path = data_path(name);
        FILE *file = path == NULL ? NULL : fopen(path, "rb");
        if (path == NULL || !CHECK(file != NULL)) {
            return;
        }
        struct text text;
        struct matrix a;
        bool mirrored = false;
        if (CHECK(text_from_file(&text, name, file) && market_read_matrix(&text, &a, &mirrored))) {
            check_solved(a, NULL);
        }
        text_free(&text);
        fclose(file);
    }
}

TEST(any_matrix_of_a_beam_or_plate_is_factored) {
    check_solved(squared(unit_grid(2000, 1, 1)), "direct");
    check_solved(squared(unit_grid(50, 50, 1)), "direct");
}

TEST(any_matrix_that_is_nearly_singular_is_solved) {
    check_solved(shifted_square(40, 1 - 1e-10), NULL);
    check_solved(hilbert(12), "direct");
    check_solved(hilbert(60), "direct");
    check_solved(squared(squared(unit_grid(1000, 1, 1))), "direct");
}

TEST(any_matrix_that_is_singular_takes_only_loads_in_its_range) {
    struct matrix a = unit_grid(30, 1, 0);
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] *= (1 + i % 2) * (1 + a.col[p] % 2); /* the null vector is not constant */
        }
    }
    double *x = vector_random(a.rows, 2);
    double *b = vector_product(&a, x);
    emcs *s = solver_built(&a, "");
    CHECK(solver_solves(s, &a, b, x));
    const double first = b[0];
    for (int32_t digits = 0; digits <= 6; digits += 2) {
        check_context("off by 1e-%d", digits);
        b[0] = first + pow(10, -digits);
        CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_INCONSISTENT);
        CHECK(solver_says(s, "singular"));
    }
    CHECK(solver_options(s, "method=direct"));
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_NOT_POSITIVE_DEFINITE);
    emcs_destroy(s);
    matrix_free(&a);
    free(b);
    free(x);
}

/* Slightly, the solve finds it out; grossly, the build does. */
TEST(any_matrix_that_fails_the_hierarchy_is_judged_by_the_factor) {
    const double shares[] = {1.001, 30};
    for (int32_t k = 0; k < 4; k++) {
        check_context("case %d", k);
        struct matrix a = shifted_square(40, shares[k / 2]);
        double *x = vector_filled(a.rows, 1);
        double *smooth = vector_filled(a.rows, 1);
        smooth[0] = 1.01;
        emcs *s = solver_open(&a, k % 2 == 0 ? "" : "method=schwarz");
        /* With a smooth vector given, the build does not search for one. */
        CHECK_STATUS(s, emcs_set_near_null(s, 1, smooth), EMCS_OK);
        const emcs_status built = emcs_build_coarse(s);
        CHECK((built < 0) == (k >= 2));
        CHECK_STATUS(s, built < 0 ? built : emcs_solve(s, x, x), EMCS_NOT_POSITIVE_DEFINITE);
        CHECK(solver_says(s, "pivot of row") == (k % 2 == 0));
        emcs_destroy(s);
        matrix_free(&a);
        free(smooth);
        free(x);
    }
}

TEST(any_matrix_that_slows_the_solve_is_factored_only_under_auto) {
    struct matrix a = unit_grid(700, 3, 1);
    double *b = vector_random(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    const char *const options[] = {"", "max_iterations=60", "method=schwarz", "levels=9"};
    for (int32_t k = 0; k < 4; k++) {
        check_context("%s", options[k]);
        emcs *s = solver_open(NULL, options[k]);
        CHECK(misled(s, &a) && solver_reading(s, "level_count") > 1);
        CHECK(solver_solves(s, &a, b, x));
        CHECK(method_is(s, k < 2 ? "direct" : "schwarz"));
        CHECK_STATUS(s, emcs_set_values(s, a.val), EMCS_OK);
        CHECK(emcs_build_coarse(s) == EMCS_OK && method_is(s, k < 2 ? "direct" : "schwarz"));
        CHECK(solver_solves(s, &a, b, x));
        emcs_destroy(s);
    }
    matrix_free(&a);
    free(b);
    free(x);
}

static void *allocate_if_open(void *open, size_t size) {
    return *(const bool *)open ? malloc(size) : NULL;
}

static void release_block(void *open, void *block, size_t size) {
    (void)open;
    (void)size;
    free(block);
}

TEST(any_matrix_whose_factor_found_no_room_is_factored_at_the_next_solve) {
    struct matrix a = unit_grid(700, 3, 1);
    double *b = vector_random(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    bool open = true;
    const emcs_allocator allocator = {allocate_if_open, release_block, &open};
    emcs *s = NULL;
    CHECK(emcs_create(&s, &allocator) == EMCS_OK && solver_options(s, "max_iterations=60"));
    CHECK(misled(s, &a));
    open = false;
    CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_NOT_CONVERGED);
    CHECK(solver_says(s, "no room") && method_is(s, "schwarz"));
    open = true;
    CHECK(solver_solves(s, &a, b, x) && method_is(s, "direct"));
    emcs_destroy(s);
    matrix_free(&a);
    free(b);
    free(x);
}
