/* Every method runs on one engine, and so has the same abilities. */
#include "check.h"
#include "solver_fixture.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *options;
    enum route route;
    int32_t most_iterations; /* on the islands below */
} METHODS[] = {{"reduction=none", ROUTE_SCHWARZ, 12},
               {"reduction=auto", ROUTE_SCHWARZ, 15},
               {"", ROUTE_DIRECT, 4},
               {"cycle=hybrid", ROUTE_SCHWARZ, 32},
               {"cycle=additive", ROUTE_SCHWARZ, 44},
               {"multiplier=smw", ROUTE_SCHWARZ, 13},
               {"coarse=aggregation", ROUTE_SCHWARZ, 13},
               {"coarse=constrained", ROUTE_SCHWARZ, 11},
               {"coarse=spectral", ROUTE_SCHWARZ, 10},
               {"coarse=spectral", ROUTE_SUPPORTS, 63}};

enum { METHOD_COUNT = sizeof METHODS / sizeof METHODS[0], SIDE = 48, PERIOD = 12 };

/* The cell that stands for the island of cell i, or else i itself. Islands are 3 to 8 cells wide.
 */
static int32_t island_corner(int32_t i) {
    const int32_t x = i % SIDE % PERIOD - 2;
    const int32_t y = i / SIDE % PERIOD - 2;
    const int32_t width = 3 + (i % SIDE / PERIOD + 2 * (i / SIDE / PERIOD)) % 6;
    return x >= 0 && y >= 0 && x < width && y < width ? i - x - y * SIDE : i;
}

/* Couplings of 2^40, about 1e12, within the islands. The solution is whole numbers, and constant on
 * each island, so that its load is small and exact. */
static struct matrix islands(double **solution) {
    struct matrix a = unit_grid(SIDE, SIDE, 1);
    double *noise = vector_random(a.rows, 3);
    *solution = vector_filled(a.rows, 0);
    for (int32_t i = 0; i < a.rows; i++) {
        const int32_t corner = island_corner(i);
        (*solution)[i] = round(100 * sin(0.06 * (corner % SIDE + 1)) + 5 * noise[corner]);
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            if (a.col[p] != i && island_corner(a.col[p]) == corner) {
                a.val[p] -= 0x1p40;
                *matrix_entry(&a, i, i) += 0x1p40;
            }
        }
    }
    free(noise);
    return a;
}

/* The floor of the residual is near 0.01 here, so only x itself shows a wrong answer. */
TEST(engine_finds_a_known_solution_at_high_contrast) {
    double *expected = NULL;
    struct matrix a = islands(&expected);
    double *b = vector_product(&a, expected);
    double *x = vector_filled(a.rows, 0);
    for (int32_t m = 0; m < METHOD_COUNT; m++) {
        check_context("route %d, %s", METHODS[m].route, METHODS[m].options);
        emcs *s = solver_routed(&a, METHODS[m].route, METHODS[m].options);
        CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
        CHECK(solver_solves(s, &a, b, x));
        CHECK_AT_MOST(vector_distance(a.rows, x, expected), 1e-7);
        CHECK_AT_MOST(solver_reading(s, "iterations"), METHODS[m].most_iterations);
        emcs_destroy(s);
    }
    free(x);
    free(b);
    free(expected);
    matrix_free(&a);
}

static double iterations_for_ones(emcs *s, const struct matrix *a, double *x) {
    double *b = vector_filled(a->rows, 1);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, a, b, x));
    free(b);
    return solver_reading(s, "iterations");
}

TEST(engine_options_swap_one_step) {
    const char *options[] = {"cycle=hybrid", "cycle=additive", "multiplier=smw"};
    const double limits[] = {32, 52, 18};
    struct matrix a = model_matrix("clipped2d", 80, 1e10);
    double *ones = vector_filled(a.rows, -3);
    double *x = vector_filled(a.rows, 0);
    double *y = vector_filled(a.rows, 0);
    emcs *plain = solver_open(&a, "method=schwarz reduction=none");
    (void)iterations_for_ones(plain, &a, x);
    for (int32_t k = 0; k < 3; k++) {
        check_context("%s", options[k]);
        emcs *s = solver_open(&a, options[k]);
        CHECK_AT_MOST(iterations_for_ones(s, &a, y), limits[k]);
        CHECK(solver_reading(s, "level_count") == solver_reading(plain, "level_count"));
        CHECK(k == 2 || solver_reading(s, "energy") == solver_reading(plain, "energy"));
        emcs_destroy(s);
    }
    /* A constant near-null vector states the same problem. */
    CHECK_STATUS(plain, emcs_set_near_null(plain, 1, ones), EMCS_OK);
    (void)iterations_for_ones(plain, &a, y);
    CHECK(vectors_have_equal_bits(a.rows, x, y));
    emcs_destroy(plain);
    free(ones);
    free(x);
    free(y);
    matrix_free(&a);
}

static int32_t count_call(void *calls, int32_t iteration, double residual) {
    (void)iteration;
    (void)residual;
    ++*(int32_t *)calls;
    return 0;
}

/* Solved together, the loads share the monitor's calls. */
TEST(engine_solves_loads_together_by_every_method) {
    enum { LOADS = 6 };
    struct matrix a = model_matrix("independent2d", 30, 1e3);
    double *b = vector_random(LOADS * a.rows, 1);
    double *x = vector_filled(LOADS * a.rows, NAN);
    for (int32_t m = 0; m < METHOD_COUNT; m++) {
        check_context("route %d, %s", METHODS[m].route, METHODS[m].options);
        emcs *s = solver_routed(&a, METHODS[m].route, METHODS[m].options);
        int32_t calls = 0;
        CHECK(emcs_build_coarse(s) == EMCS_OK &&
              emcs_set_monitor(s, count_call, &calls) == EMCS_OK);
        CHECK_STATUS(s, emcs_solve_many(s, LOADS, b, x), EMCS_OK);
        CHECK(calls == solver_reading(s, "iterations"));
        for (int32_t k = 0; k < LOADS; k++) {
            CHECK_AT_MOST(matrix_residual(&a, b + k * a.rows, x + k * a.rows, NULL), 1.0001e-8);
        }
        emcs_destroy(s);
    }
    free(b);
    free(x);
    matrix_free(&a);
}

static bool summary_has(const emcs *s, const char *words) {
    return strstr(emcs_summary(s), words) != NULL;
}

TEST(engine_takes_new_values_by_every_method) {
    struct matrix a = model_matrix("lognormal2d", 40, 0);
    struct matrix moved = a;
    double *x = vector_filled(a.rows, 0);
    moved.val = matrix_moved_values(&a, 1.5, 2);
    for (int32_t k = 0; k < 2 * METHOD_COUNT; k++) {
        const char *options = METHODS[k / 2].options;
        const bool keeps_coarse =
            k % 2 == 1 && METHODS[k / 2].route != ROUTE_DIRECT && strstr(options, "hybrid") == NULL;
        check_context("route %d, %s, %d", METHODS[k / 2].route, options, k % 2);
        emcs *s = solver_routed(&a, METHODS[k / 2].route, options);
        CHECK(solver_options(s, k % 2 == 1 ? "rebuild=finest" : "rebuild=all"));
        const double first = iterations_for_ones(s, &a, x);
        const double energy = solver_reading(s, "energy");
        CHECK(summary_has(s, "built afresh"));
        CHECK_STATUS(s, emcs_set_values(s, moved.val), EMCS_OK);
        CHECK(emcs_summary(s)[0] == '\0');
        CHECK_AT_MOST(iterations_for_ones(s, &moved, x), 1.15 * first + 2);
        CHECK(summary_has(s, "\nreused") && summary_has(s, "the coarse levels") == keeps_coarse);
        CHECK(energy == 0 || (solver_reading(s, "energy") == energy) == keeps_coarse);
        emcs_destroy(s);
    }
    free(moved.val);
    free(x);
    matrix_free(&a);
}

TEST(engine_keeps_no_old_basis_from_a_caller_who_reads_it) {
    struct matrix a = model_matrix("lognormal2d", 20, 0);
    emcs *s = solver_routed(&a, ROUTE_SUPPORTS, "");
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    const int32_t entries = (int32_t)solver_reading(s, "basis_entries");
    struct matrix basis = matrix_create((int32_t)solver_reading(s, "basis_count"), (size_t)entries);
    CHECK_STATUS(s, emcs_get_basis(s, entries, basis.ptr, basis.col, basis.val), EMCS_OK);
    CHECK(emcs_set_values(s, a.val) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    CHECK(summary_has(s, "built afresh"));
    emcs_destroy(s);
    matrix_free(&basis);
    matrix_free(&a);
}

TEST(engine_goes_on_by_itself_below_the_callers_supports) {
    struct matrix a = model_matrix("poisson2d", 60, 0);
    double *x = vector_filled(a.rows, 0);
    char line[80];
    emcs *s = solver_routed(&a, ROUTE_SUPPORTS, "levels=3");
    CHECK_AT_MOST(iterations_for_ones(s, &a, x), 53);
    snprintf(line, sizeof line, "level 1: %d rows, %d entries; additive on", (int)a.rows,
             (int)a.ptr[a.rows]);
    CHECK(summary_has(s, line));
    CHECK(summary_has(s, "on small blocks; energy basis by one sweep\nlevel 3: "));
    CHECK(summary_has(s, "direct factor\nbuilt afresh\n") && emcs_summary(NULL)[0] == '\0');
    emcs_destroy(s);
    free(x);
    matrix_free(&a);
}

/* The allocator's time for a block grows with the holes, and those with the blocks. */
TEST(engine_packs_the_factors_of_distinct_subdomains_into_few_blocks) {
    enum { SETS = 1000 };
    struct matrix a = model_matrix("poisson2d", 41, 0);
    struct matrix sets = matrix_create(SETS, (size_t)SETS * 64);
    double *dice = vector_random(SETS * 64, 1);
    for (int32_t j = 0, at = 0; j < SETS; sets.ptr[++j] = at) {
        for (int32_t k = 0; k < 64; k++) {
            sets.col[at] = (2 * j + k % 8 + k / 8 * 40) % a.rows;
            at += k < 2 || dice[j * 64 + k] > -0.6;
        }
    }
    struct tally tally = {0};
    const emcs_allocator allocator = tally_allocator(&tally);
    emcs *s = NULL;
    CHECK(emcs_create(&s, &allocator) == EMCS_OK && solver_options(s, "coarse=none"));
    CHECK(emcs_set_matrix(s, a.rows, a.ptr, a.col, a.val) == EMCS_OK &&
          emcs_set_subdomains(s, SETS, sets.ptr, sets.col) == EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_AT_MOST((double)tally.most_blocks, SETS / 4.0);
    emcs_destroy(s);
    free(dice);
    matrix_free(&sets);
    matrix_free(&a);
}

/* At this size the solution grows in the caller's x, and a Dirichlet row reorders it there. */
TAGGED_TEST(engine_solves_a_large_system_in_place_and_in_little_memory, "slow") {
    struct matrix a = model_matrix("lognormal3d", 64, 0);
    const int32_t fixed = 7;
    double *expected = vector_random(a.rows, 1);
    double *b = vector_product(&a, expected);
    double *x = vector_filled(a.rows, NAN);
    emcs *s = solver_built(&a, "tol=1e-10");
    CHECK_AT_MOST(solver_reading(s, "peak_bytes") / a.rows, 215);
    b[fixed] = expected[fixed];
    CHECK(emcs_set_dirichlet(s, 1, &fixed) == EMCS_OK && emcs_build_coarse(s) == EMCS_OK);
    CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_OK);
    CHECK_AT_MOST(vector_distance(a.rows, x, expected), 1e-4);
    CHECK(solver_options(s, "use_guess=1"));
    CHECK(emcs_solve(s, b, x) == EMCS_OK && solver_reading(s, "iterations") == 0);
    CHECK(solver_options(s, "use_guess=0"));
    CHECK_STATUS(s, emcs_solve(s, b, b), EMCS_OK);
    CHECK(vectors_have_equal_bits(a.rows, b, x));
    emcs_destroy(s);
    free(x);
    free(b);
    free(expected);
    matrix_free(&a);
}
