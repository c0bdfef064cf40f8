/* The two-level method as a whole: counts, contrast, threads, vector levels and bad input. */
#include "method_fixture.h"

#include "check.h"
#include "dense.h"
#include "linear/sets.h"

/* Builds, solves to 1e-8 or the rounding floor, and returns the iterations. */
static int32_t solved_in(struct method_case *c) {
    if (!CHECK(method_build(c))) {
        return INT32_MAX;
    }
    const struct method_solution solution = method_solve(c, 1e-8);
    CHECK_AT_MOST(solution.excess, 1.01);
    return solution.iterations;
}

/* The sets of `a`, and after them one more. */
static struct csr with_set(struct arena *arena, const struct csr *a, int32_t count,
                           const int32_t *nodes) {
    struct csr out;
    csr_create(arena, a->rows + 1, a->cols, csr_entries(a) + count, false, &out);
    memcpy(out.ptr, a->ptr, ((size_t)a->rows + 1) * sizeof *out.ptr);
    memcpy(out.col, a->col, (size_t)csr_entries(a) * sizeof *out.col);
    for (int32_t k = 0; k < count; k++) {
        out.col[csr_entries(a) + k] = nodes == NULL ? k : nodes[k];
    }
    out.ptr[out.rows] = csr_entries(a) + count;
    return out;
}

TEST(method_holds_at_any_contrast) {
    const double contrasts[] = {1e-12, 1e-6, 1, 1e6, 1e12};
    for (int32_t k = 0; k < 20; k++) {
        struct method_case c;
        check_context("case %d", k);
        method_open(&c, square_example(3 + k % 2, 4, 8, contrasts[k / 4]), 4);
        c.settings.multiplier = k / 2 % 2 == 0 ? MULTIPLIER_AUTO : MULTIPLIER_SMW;
        CHECK_AT_MOST(solved_in(&c), 32);
        CHECK_AT_MOST(c.hierarchy.summary.multiplier_iterations, 12);
        CHECK_AT_MOST(method_unity_error(&c), 1e-14);
        fixture_close(&c.f);
    }
}

/* Rims this long go to the supernodal factor. */
TEST(method_forms_of_c_bar_agree_on_large_supports) {
    struct method_case c;
    method_open(&c, square_example(4, 3, 16, 1e6), 3);
    CHECK(method_build(&c));
    const struct hierarchy first = c.hierarchy;
    c.settings.multiplier = MULTIPLIER_SMW;
    CHECK(method_build(&c));
    const int32_t entries = csr_entries(&first.functions);
    CHECK(first.summary.multiplier_iterations == c.hierarchy.summary.multiplier_iterations);
    CHECK_AT_MOST(dense_distance((struct dense){entries, 1, first.functions.val},
                                 (struct dense){entries, 1, c.hierarchy.functions.val}),
                  1e-7);
    fixture_close(&c.f);
}

/* The solution of variant k, which is to be freed with the case; NULL without the level. */
static double *solve_variant(struct method_case *c, enum simd level, int32_t threads, int32_t k) {
    if (!method_open_on(c, level, threads, speckled_square(k == 0 ? 72 : 30, 10),
                        k == 0 ? 18 : 6)) {
        return NULL;
    }
    c->settings.multiplier = k;
    c->settings.cycle = k % (CYCLE_MULTIPLICATIVE + 1);
    if (k > MULTIPLIER_DIAGONAL) {
        c->input.supports = method_discs(c, 6, 5);
    }
    return CHECK(method_build(c)) ? method_solve(c, 1e-10).x : NULL;
}

static void compare_variants(enum simd level, int32_t threads, int32_t k, double tolerance) {
    struct method_case reference;
    struct method_case c;
    check_context("level %d, %d threads, variant %d", level, threads, k);
    double *x = solve_variant(&c, level, threads, k);
    if (x != NULL) {
        const struct dense expected = {c.matrix.rows, 1,
                                       solve_variant(&reference, SIMD_AUTO, 1, k)};
        CHECK_AT_MOST(dense_distance((struct dense){c.matrix.rows, 1, x}, expected), tolerance);
        CHECK_NEAR(c.hierarchy.summary.energy / reference.hierarchy.summary.energy, 1, tolerance);
        fixture_close(&reference.f);
        fixture_close(&c.f);
    }
}

TAGGED_TEST(method_gives_equal_bits_on_any_threads, "threads") {
    for (int32_t k = MULTIPLIER_AUTO; k <= MULTIPLIER_SWEEPS; k++) {
        compare_variants(SIMD_AUTO, 2, k, 0);
        compare_variants(SIMD_AUTO, 3, k, 0);
    }
}

TAGGED_TEST(method_agrees_on_every_vector_level, "portable") {
    for (int32_t level = SIMD_AVX512; level <= SIMD_NONE; level++) {
        compare_variants((enum simd)level, 1, MULTIPLIER_AUTO, 1e-9);
        compare_variants((enum simd)level, 1, MULTIPLIER_SMW, 1e-9);
    }
}

TEST(method_goes_on_when_the_multiplier_is_not_found) {
    struct method_case c;
    method_open(&c, square_example(4, 4, 8, 1e4), 4);
    c.settings.multiplier = MULTIPLIER_SHIFTED;
    for (int32_t limit = 0; limit < 3; limit++) {
        c.settings.multiplier_max_iterations = limit;
        CHECK_AT_MOST(solved_in(&c), 60);
        CHECK(c.hierarchy.summary.multiplier_iterations == limit);
        CHECK_AT_MOST(method_unity_error(&c), 1e-13);
    }
    fixture_close(&c.f);
}

TEST(method_takes_empty_equal_and_whole_supports) {
    struct method_case c;
    method_open(&c, square_example(2, 4, 4, 1e6), 4);
    const struct csr plain = c.input.supports;
    const int32_t middle = plain.rows / 2;
    for (int32_t kind = MULTIPLIER_AUTO; kind <= MULTIPLIER_SWEEPS; kind++) {
        check_context("multiplier %d", kind);
        c.settings.multiplier = kind;
        c.input.supports = with_set(&c.f.keep, &plain, 0, NULL);
        CHECK_AT_MOST(solved_in(&c), 25);
        CHECK(c.hierarchy.functions.rows == plain.rows + 1 && c.hierarchy.summary.coarse_size == 9);

        c.input.supports = with_set(&c.f.keep, &plain, csr_row_length(&plain, middle),
                                    plain.col + plain.ptr[middle]);
        CHECK_AT_MOST(solved_in(&c), 30);

        /* A-bar floats, so the constant on the last support has no energy at all. */
        c.input.supports = with_set(&c.f.keep, &plain, c.natural.rows, NULL);
        CHECK_AT_MOST(solved_in(&c), 25);
        CHECK_AT_MOST(method_unity_error(&c), 1e-14);
        CHECK_NEAR(c.hierarchy.summary.energy, 0, 1e-6);
    }
    fixture_close(&c.f);
}

TEST(method_takes_subdomains_as_supports) {
    struct method_case c;
    method_open(&c, square_example(4, 4, 8, 1e6), 4);
    csr_select(&c.f.keep, &c.input.supports, c.matrix.rows, NULL, &c.input.subdomains);
    c.input.supports = (struct csr){0};
    for (int32_t kind = MULTIPLIER_AUTO; kind <= MULTIPLIER_SWEEPS; kind++) {
        c.settings.multiplier = kind;
        CHECK_AT_MOST(solved_in(&c), 40);
        CHECK(c.hierarchy.summary.coarse_size == 25);
    }
    c.settings.levels = 1;
    CHECK_AT_MOST(solved_in(&c), 40);
    CHECK(c.hierarchy.summary.level_count == 1 && c.hierarchy.functions.rows == 0);
    fixture_close(&c.f);
}

TEST(method_drops_dependent_functions) {
    struct method_case c;
    method_open(&c, speckled_square(8, 100), 4);
    struct arena *arena = &c.f.keep;
    c.settings.coarse = COARSE_GIVEN;
    c.input.basis = c.hats;
    CHECK(method_build(&c));
    const struct dense expected =
        dense_from_operator(arena, c.matrix.rows, method_preconditioner(&c));

    const int32_t first = c.hats.ptr[c.hats.rows / 2];
    const int32_t entries = csr_entries(&c.hats);
    struct csr *basis = &c.input.basis;
    *basis = with_set(arena, &c.hats, csr_row_length(&c.hats, c.hats.rows / 2), c.hats.col + first);
    basis->val = NEW(arena, double, csr_entries(basis));
    for (int32_t p = 0; p < csr_entries(basis); p++) {
        basis->val[p] = p < entries ? c.hats.val[p] : -3e-200 * c.hats.val[first + p - entries];
    }
    CHECK(method_build(&c));
    CHECK_AT_MOST(
        dense_distance(dense_from_operator(arena, c.matrix.rows, method_preconditioner(&c)),
                       expected),
        1e-12);
    CHECK(c.hierarchy.summary.coarse_size == 9);
    fixture_close(&c.f);
}

/* Each support comes twice, so half of the coarse functions depend on the others. */
TEST(method_takes_dependent_functions_on_many_levels) {
    struct method_case c;
    method_open(&c, speckled_square(24, 100), 8);
    for (int32_t j = 0; j < c.hats.rows; j++) {
        c.input.supports = with_set(&c.f.keep, &c.input.supports, csr_row_length(&c.hats, j),
                                    c.hats.col + c.hats.ptr[j]);
    }
    c.settings.levels = 4;
    for (int32_t cycle = CYCLE_ADDITIVE; cycle <= CYCLE_MULTIPLICATIVE; cycle++) {
        c.settings.cycle = cycle;
        CHECK_AT_MOST(solved_in(&c), 100);
        CHECK(c.hierarchy.summary.level_count > 2);
    }
    fixture_close(&c.f);
}

TEST(method_names_the_row_that_is_not_positive) {
    struct method_case c;
    method_open(&c, square_create(32, NULL), 8);
    c.matrix.val[csr_find(&c.matrix, 500, 500)] = -4;
    c.natural.val[csr_find(&c.natural, 500, 500)] = -4;
    for (int32_t levels = 1; levels <= 2; levels++) {
        c.settings.levels = levels;
        CHECK(!method_build(&c) && c.f.env.report.status == EMCS_NOT_POSITIVE_DEFINITE);
        CHECK(strstr(c.f.env.report.text, "row 500 is not positive in support") != NULL);
    }
    fixture_close(&c.f);
}

TEST(method_refuses_a_dirichlet_row_without_a_diagonal) {
    struct method_case c;
    method_open(&c, square_create(4, NULL), 2);
    const struct csr whole = c.natural;
    bool *kept = NEW(&c.f.keep, bool, csr_entries(&whole));
    for (int32_t p = 0; p < csr_entries(&whole); p++) {
        kept[p] = p != csr_find(&whole, 20, 20);
    }
    csr_select(&c.f.keep, &whole, whole.cols, kept, &c.input.natural);
    CHECK(!method_build(&c) && c.f.env.report.status == EMCS_NOT_POSITIVE_DEFINITE);
    CHECK(strstr(c.f.env.report.text, "row 20 has no diagonal") != NULL);
    fixture_close(&c.f);
}
