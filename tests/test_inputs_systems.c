/* Systems as users state them: boundary conditions, signs, singular parts and units. */
#include "input_fixture.h"

static void scale_entries(int32_t count, double factor, double *values) {
    for (int32_t k = 0; k < count; k++) {
        values[k] *= factor;
    }
}

static void scale_system(struct trial *t, double factor) {
    scale_entries(t->a.ptr[t->n], factor, t->a.val);
    scale_entries(t->n, factor, t->b);
}

static void make_identity_row(const struct matrix *a, int32_t i) {
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        a->val[p] = a->col[p] == i;
    }
}

static void identity_rows(struct trial *t) {
    const double factors[] = {1, 1e-20, -1e40};
    trial_expect_slope(t);
    for (int32_t k = 0; k < 3; k++) {
        scale_entries(t->a.ptr[t->n], factors[k], t->a.val);
        for (int32_t i = 0; i < t->n; i++) {
            if (trial_is_end(t, i)) {
                make_identity_row(&t->a, i);
            }
        }
        trial_solve(t);
        CHECK(t->x[0] == 1 && t->x[t->n - 1] == 0);
    }
}

TEST(inputs_with_identity_rows_and_their_columns_kept) {
    for_every_method(3, 1, identity_rows);
}

static void penalties(struct trial *t) {
    const double sizes[] = {1e8, 1e12, 1e16, 1e30, 1e300};
    for (int32_t k = 0; k < 5; k++) {
        trial_expect_slope(t);
        scale_entries(t->n, sizes[k], t->b);
        for (int32_t i = 0; i < t->n; i++) {
            if (trial_is_end(t, i)) {
                *matrix_entry(&t->a, i, i) = sizes[k];
            }
        }
        trial_solve(t);
    }
}

TEST(inputs_with_penalty_diagonals) {
    for_every_method(5, 1, penalties);
}

static void dirichlet_list(struct trial *t) {
    int32_t nodes[64];
    int32_t count = 0;
    for (int32_t i = t->n - 1; i >= 0; i--) {
        nodes[count] = i;
        count += trial_is_end(t, i);
    }
    nodes[count++] = 0; /* twice */
    trial_expect_slope(t);
    trial_open(t, "");
    CHECK_STATUS(t->s, emcs_set_dirichlet(t->s, count, nodes), EMCS_OK);
    trial_check(t);
    CHECK(t->x[0] == 1 && t->x[t->n - 1] == 0);
    t->b[0] = 0.3;
    CHECK_STATUS(t->s, emcs_apply(t->s, t->b, t->x), EMCS_OK);
    CHECK(t->x[0] == 0.3 && t->x[1] == 0);
    CHECK_STATUS(t->s, emcs_set_dirichlet(t->s, 0, NULL), EMCS_OK);
    CHECK_STATUS(t->s, trial_run(t), EMCS_INCONSISTENT);
    CHECK_STATUS(t->s, emcs_set_dirichlet(t->s, 1, &t->n), EMCS_OK);
    CHECK_STATUS(t->s, trial_run(t), EMCS_BAD_INPUT);
    CHECK(solver_says(t->s, "Dirichlet list has node"));
}

TEST(inputs_with_a_dirichlet_list) {
    for_every_method(5, 0, dirichlet_list);
    for_every_method(2, 0, dirichlet_list);
}

static void signs_and_units(struct trial *t) {
    const double steps[] = {-1, -1e-20, 1e-180, 1e200, 1e200, -1e100};
    for (int32_t k = 0; k < 6; k++) {
        scale_system(t, steps[k]);
        trial_solve(t);
    }
}

static void solution_underflows(struct trial *t) {
    scale_entries(t->a.ptr[t->n], 1e200, t->a.val);
    scale_entries(t->n, 1e-200, t->b);
    trial_open(t, "max_iterations=2147483647");
    CHECK_STATUS(t->s, trial_run(t), EMCS_NOT_CONVERGED);
    CHECK(solver_says(t->s, "underflow"));
}

static void solution_overflows(struct trial *t) {
    scale_entries(t->a.ptr[t->n], 1e-200, t->a.val);
    scale_entries(t->n, 1e200, t->b);
    trial_open(t, "");
    CHECK_STATUS(t->s, trial_run(t), EMCS_TOO_LARGE);
}

TEST(inputs_of_either_sign_and_in_any_units) {
    for_every_method(3, 1, signs_and_units);
    for_every_method(3, 1, solution_underflows);
    for_every_method(3, 1, solution_overflows);
    for_every_method(1, 1, solution_overflows);
}

static void indefinite(struct trial *t) {
    t->b[1] = -1;
    for (int32_t i = 0; i < t->n; i++) {
        *matrix_entry(&t->a, i, i) -= t->n == 2 ? 1.5 : 0.05;
    }
    const double diagonals[] = {*matrix_entry(&t->a, 1, 1), 0, -4};
    for (int32_t k = 0; k < 3; k++) {
        *matrix_entry(&t->a, 1, 1) = diagonals[k];
        trial_open(t, "");
        CHECK_STATUS(t->s, trial_run(t), EMCS_NOT_POSITIVE_DEFINITE);
    }
}

TAGGED_TEST(inputs_that_are_indefinite_never_succeed, "portable") {
    for_every_method(2, 1, indefinite);
}

static void neumann(struct trial *t) {
    for (int32_t i = 0; i < t->n; i++) {
        t->expected[i] = (t->nx - 1) / 2.0 - i % t->nx;
    }
    matrix_multiply(&t->a, t->expected, t->b);
    trial_solve(t);
    CHECK(solver_options(t->s, "tol=0"));
    const emcs_status status = trial_run(t);
    CHECK_STATUS(t->s, status, status == EMCS_OK ? EMCS_OK : EMCS_ACCURACY_LIMIT);
    CHECK_AT_MOST(vector_distance(t->n, t->x, t->expected), 1e-12);
    t->b[t->n - 1] += 1e-13;
    trial_solve(t);
    t->b[t->n - 1] = 0;
    CHECK_STATUS(t->s, trial_run(t), EMCS_INCONSISTENT);
    CHECK(solver_says(t->s, "imbalance is 1;"));
}

TEST(inputs_of_pure_neumann_problems_have_zero_mean_or_are_inconsistent) {
    for_every_method(2, 0, neumann);
}

TEST(inputs_of_pure_neumann_problems_at_high_contrast) {
    for (int32_t k = 0; recipe_at(k / 3) != NULL; k++) {
        const double contrast = pow(1e4, 1 + k % 3);
        const struct recipe *recipe = recipe_at(k / 3);
        struct matrix a = model_matrix("inclusions2d", k / 3 < ROUTE_COUNT ? 32 : 16, contrast);
        check_context("contrast %g, route %d, modes %d, %s", contrast, (int)recipe->route,
                      (int)recipe->modes, recipe->options);
        double *x = vector_filled(a.rows, 1);
        double *b = vector_product(&a, x);
        for (int32_t i = 0; i < a.rows; i++) {
            *matrix_entry(&a, i, i) -= b[i];
            b[i] = (i == 0) - (i == a.rows - 1);
        }
        emcs *s = recipe_open(recipe, &a, "");
        CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
        CHECK(solver_solves(s, &a, b, x));
        /* These supports ignore the inclusions, and take hundreds of iterations at 1e12. */
        CHECK(solver_options(s, "tol=0 max_iterations=5000") && solver_solves(s, &a, b, x));
        emcs_destroy(s);
        matrix_free(&a);
        free(b);
        free(x);
    }
}

static void cut_coupling(const struct matrix *a, int32_t i, int32_t j) {
    *matrix_entry(a, i, j) = *matrix_entry(a, j, i) = 0;
    *matrix_entry(a, i, i) -= 1;
    *matrix_entry(a, j, j) -= 1;
}

/* Three parts along x: a grounded one, a floating one of two columns, and empty rows. */
static void separate_parts(struct trial *t) {
    for (int32_t line = 0; line < t->n; line += t->nx) {
        const int32_t last = line + t->nx - 1;
        cut_coupling(&t->a, last - 3, last - 2);
        cut_coupling(&t->a, last - 1, last);
        scale_entries(t->a.ptr[last + 1] - t->a.ptr[last], 0, t->a.val + t->a.ptr[last]);
        t->expected[last - 2] = 0.5;
        t->expected[last - 1] = -0.5;
        t->expected[last] = 0;
    }
    matrix_multiply(&t->a, t->expected, t->b);
    trial_solve(t);
    t->b[t->nx - 1] = 1e-30;
    CHECK_STATUS(t->s, trial_run(t), EMCS_INCONSISTENT);
    CHECK(solver_says(t->s, t->ny == 1 ? "row 5 of the matrix is empty" : "row 39 of"));
    t->b[t->nx - 1] = 0;
    t->b[0] = 1e12; /* a large load elsewhere excuses no imbalance */
    t->b[t->nx - 2] = 0;
    CHECK_STATUS(t->s, trial_run(t), EMCS_INCONSISTENT);
}

TAGGED_TEST(inputs_in_separate_parts_are_judged_alone, "portable") {
    for_every_method(6, 1, separate_parts);
}

enum support_fault { NODE_IN_NONE, EMPTY_SUPPORT, NODE_TWICE, EQUAL_SUPPORTS, ONE_FOR_ALL };

static struct matrix faulty_supports(int32_t n, enum support_fault fault) {
    const int32_t half = n / 2;
    const int32_t runs[][3][2] = {{{0, half}, {half + 1, n}, {0, 1}},
                                  {{0, half + 1}, {0, 0}, {half, n}},
                                  {{0, half + 1}, {half, n + 1}, {0, 1}},
                                  {{0, half + 1}, {half, n}, {half, n}},
                                  {{0, n}, {0, 1}, {1, 2}}};
    struct matrix sets = matrix_create(3, 3 * (size_t)n);
    for (int32_t j = 0; j < 3; j++) {
        sets.ptr[j + 1] = sets.ptr[j];
        for (int32_t i = runs[fault][j][0]; i < runs[fault][j][1]; i++) {
            sets.col[sets.ptr[j + 1]++] = i < n ? i : n - 1;
        }
    }
    return sets;
}

static void bad_supports(struct trial *t) {
    for (int32_t i = 0; i < t->n; i++) {
        t->expected[i] = i % 2 - 0.5;
    }
    matrix_multiply(&t->a, t->expected, t->b);
    trial_open(t, "tol=1e-10");
    for (enum support_fault fault = NODE_IN_NONE; fault <= ONE_FOR_ALL; fault++) {
        struct matrix sets = faulty_supports(t->n, fault);
        CHECK_STATUS(t->s, emcs_set_supports(t->s, 3, sets.ptr, sets.col), EMCS_OK);
        if (fault == NODE_IN_NONE && t->route != ROUTE_DIRECT) {
            CHECK_STATUS(t->s, trial_run(t), EMCS_BAD_INPUT);
            CHECK(solver_says(t->s, "is in no support"));
        } else {
            trial_check(t);
        }
        matrix_free(&sets);
    }
}

TEST(inputs_with_bad_supports_are_solved_or_named) {
    for_every_method(6, 1, bad_supports);
    for_every_method(6, 0, bad_supports);
}

static void nothing_to_do(struct trial *t) {
    memcpy(t->x, t->expected, (size_t)t->n * sizeof *t->x);
    trial_open(t, "use_guess=1");
    trial_check(t);
    CHECK(solver_reading(t->s, "iterations") == 0);
    scale_entries(t->n, 0, t->b);
    scale_entries(t->n, 0, t->expected);
    for (int32_t k = 0; k < 2; k++) {
        t->x[0] = 5;
        trial_check(t);
        CHECK(solver_reading(t->s, "iterations") == 0 && solver_reading(t->s, "residual") == 0);
        CHECK(solver_options(t->s, "use_guess=0"));
    }
}

TEST(inputs_with_nothing_to_do_take_no_iteration) {
    for_every_method(3, 1, nothing_to_do);
}

static void wild_guess(struct trial *t) {
    scale_entries(t->n, 1e-100, t->b);
    for (int32_t i = 0; i < t->n; i++) {
        t->expected[i] = 1e-100;
        t->x[i] = 1e250 * sin(i + 1);
    }
    trial_open(t, "use_guess=1 max_iterations=5000");
    trial_check(t);
    CHECK_AT_MOST(solver_reading(t->s, "residual"), 1e-8);
}

TAGGED_TEST(inputs_with_a_wild_guess_are_still_solved, "slow") {
    for_every_method(3, 1, wild_guess);
}

static void out_of_reach(struct trial *t) {
    scale_entries(t->a.ptr[t->n], 1e12, t->a.val);
    for (int32_t i = 0; i < t->n; i++) {
        *matrix_entry(&t->a, i, i) += 1;
        t->b[i] = i == 0;
    }
    trial_open(t, "tol=1e-10");
    CHECK_STATUS(t->s, trial_run(t), EMCS_ACCURACY_LIMIT);
    double rounding_floor = 0;
    const double residual = matrix_residual(&t->a, t->b, t->x, &rounding_floor);
    CHECK(residual > 1e-10 && residual <= 8 * rounding_floor);
    CHECK_NEAR(solver_reading(t->s, "residual"), residual, 1e-3 * residual);
    CHECK_NEAR(t->x[0] * t->n, 1, 1e-3);
}

TAGGED_TEST(inputs_whose_tolerance_is_out_of_reach_say_so, "portable") {
    for_every_method(2, 0, out_of_reach);
}
