/* The forms in which one matrix can be stored, and new values in those forms. */
#include "input_fixture.h"

enum form { DESCENDING, DIAGONAL_FIRST, HALVES, STORED_ZERO, UPPER, LOWER, FORM_COUNT };

static void row_append(struct matrix *a, int32_t i, int32_t j, double value) {
    a->col[a->ptr[i + 1]] = j;
    a->val[a->ptr[i + 1]++] = value;
}

static void row_in_form(const struct matrix *a, int32_t i, enum form form, struct matrix *out) {
    if (form == DIAGONAL_FIRST) {
        row_append(out, i, i, *matrix_entry(a, i, i));
    }
    if (form == STORED_ZERO && i == 0) {
        row_append(out, i, a->rows - 1, 0);
    }
    for (int32_t copy = 0; copy <= (form == HALVES); copy++) {
        for (int32_t k = a->ptr[i]; k < a->ptr[i + 1]; k++) {
            const int32_t p = form == DESCENDING ? a->ptr[i] + a->ptr[i + 1] - 1 - k : k;
            const int32_t j = a->col[p];
            if (form != (j == i ? DIAGONAL_FIRST : j < i ? UPPER : LOWER)) {
                row_append(out, i, j, form == HALVES ? a->val[p] / 2 : a->val[p]);
            }
        }
    }
}

static struct matrix matrix_in_form(const struct matrix *a, enum form form) {
    struct matrix out = matrix_create(a->rows, 2 * (size_t)a->ptr[a->rows] + 1);
    for (int32_t i = 0; i < a->rows; i++) {
        out.ptr[i + 1] = out.ptr[i];
        row_in_form(a, i, form, &out);
    }
    return out;
}

static void raise_by_one(int32_t count, int32_t *indices) {
    for (int32_t k = 0; k < count; k++) {
        indices[k]++;
    }
}

static void check_same_bits(struct trial *t) {
    CHECK_STATUS(t->s, trial_run(t), EMCS_OK);
    CHECK(vectors_have_equal_bits(t->n, t->x, t->expected));
}

/* Checks that the values of `stored`, times 4, quarter the expected solution. */
static void check_new_values(struct trial *t, struct matrix *stored, int32_t entries) {
    for (int32_t p = 0; p < entries; p++) {
        stored->val[p] *= 4;
    }
    CHECK_STATUS(t->s, emcs_set_values(t->s, stored->val), EMCS_OK);
    CHECK_STATUS(t->s, emcs_solve(t->s, t->b, t->x), EMCS_WRONG_ORDER);
    CHECK_STATUS(t->s, trial_run(t), EMCS_OK);
    for (int32_t i = 0; i < t->n; i++) {
        CHECK_NEAR(4 * t->x[i], t->expected[i], 1e-6);
    }
}

static void every_form(struct trial *t) {
    trial_solve(t);
    CHECK(t->n < 100 || t->route == ROUTE_DIRECT || recipe_has(t->recipe, "none") ||
          solver_reading(t->s, "level_count") > 1);
    memcpy(t->expected, t->x, (size_t)t->n * sizeof *t->x);
    for (enum form form = DESCENDING; form < FORM_COUNT; form++) {
        struct matrix stored = matrix_in_form(&t->a, form);
        CHECK(solver_options(t->s, form == UPPER   ? "triangle=upper"
                                   : form == LOWER ? "triangle=lower"
                                                   : "triangle=full"));
        CHECK_STATUS(t->s, trial_set(t, &stored), EMCS_OK);
        check_same_bits(t);
        check_new_values(t, &stored, stored.ptr[t->n]);
        matrix_free(&stored);
    }
}

TEST(inputs_in_every_form_give_the_same_bits) {
    for_every_method(3, 1, every_form);
}

static void one_entry_twice(struct trial *t) {
    struct matrix stored = matrix_in_form(&t->a, HALVES);
    trial_open(t, "");
    CHECK_STATUS(t->s, trial_set(t, &stored), EMCS_OK);
    trial_check(t);
    stored.val[0] = stored.val[stored.ptr[1] / 2] = 1e308;
    CHECK_STATUS(t->s, emcs_set_values(t->s, stored.val), EMCS_BAD_INPUT);
    CHECK(solver_says(t->s, "duplicate entries of row 0"));
    matrix_free(&stored);
}

TEST(inputs_with_duplicates_are_summed) {
    for_every_method(1, 1, one_entry_twice);
}

static void one_based(struct trial *t) {
    trial_solve(t);
    memcpy(t->expected, t->x, (size_t)t->n * sizeof *t->x);
    struct matrix sets = run_supports(&t->a, t->n < 100 ? 1 : 10);
    const int32_t entries = t->a.ptr[t->n];
    raise_by_one(entries, t->a.col);
    CHECK_STATUS(t->s, trial_set(t, &t->a), EMCS_BAD_INPUT);
    CHECK(solver_says(t->s, "columns look 1-based"));
    raise_by_one(t->n + 1, t->a.ptr);
    CHECK_STATUS(t->s, trial_set(t, &t->a), EMCS_OK);
    if (t->route == ROUTE_SUPPORTS) {
        CHECK_STATUS(t->s, emcs_build_coarse(t->s), EMCS_BAD_INPUT);
        CHECK(solver_says(t->s, "support 1 has node 0") && solver_says(t->s, "1-based"));
        raise_by_one(sets.ptr[sets.rows], sets.col);
        raise_by_one(sets.rows + 1, sets.ptr);
        CHECK_STATUS(t->s, emcs_set_supports(t->s, sets.rows, sets.ptr, sets.col), EMCS_OK);
    }
    recipe_give_basis(t->recipe, t->s, t->n, 1);
    check_same_bits(t);
    check_new_values(t, &t->a, entries);
    t->a.val[0] = NAN;
    CHECK_STATUS(t->s, emcs_set_values(t->s, t->a.val), EMCS_BAD_INPUT);
    CHECK(solver_says(t->s, "row 1, column 1"));

    const int32_t first = 1;
    t->b[0] = 7;
    CHECK_STATUS(t->s, emcs_set_dirichlet(t->s, 1, &first), EMCS_OK);
    CHECK_STATUS(t->s, trial_run(t), EMCS_OK);
    CHECK(t->x[0] == 7);
    matrix_free(&sets);
}

TEST(inputs_from_one_give_the_same_bits) {
    for_every_method(3, 1, one_based);
}

static void wrong_triangle(struct trial *t) {
    struct matrix upper = matrix_in_form(&t->a, UPPER);
    struct matrix lower = matrix_in_form(&t->a, LOWER);
    trial_solve(t);
    CHECK_STATUS(t->s, trial_set(t, &upper), EMCS_NOT_SYMMETRIC);
    CHECK(solver_says(t->s, "triangle=upper"));
    CHECK_STATUS(t->s, trial_set(t, &lower), EMCS_NOT_SYMMETRIC);
    CHECK(solver_says(t->s, "triangle=lower"));
    CHECK(solver_options(t->s, "triangle=upper"));
    CHECK_STATUS(t->s, trial_set(t, &t->a), EMCS_BAD_INPUT);
    CHECK(solver_says(t->s, "row 1, column 0 is outside triangle=upper"));
    CHECK(solver_solves(t->s, &t->a, t->b, t->x)); /* the old matrix and its build have stayed */
    matrix_free(&upper);
    matrix_free(&lower);
}

TEST(inputs_of_the_wrong_triangle_name_the_option) {
    for_every_method(3, 1, wrong_triangle);
}

static void changing_values(struct trial *t) {
    trial_solve(t);
    const double couplings[] = {1.5, 0, 1e6, 1};
    for (int32_t k = 0; k < 4; k++) {
        const double change = couplings[k] + *matrix_entry(&t->a, 0, 1);
        *matrix_entry(&t->a, 0, 1) = *matrix_entry(&t->a, 1, 0) = -couplings[k];
        *matrix_entry(&t->a, 0, 0) += change;
        *matrix_entry(&t->a, 1, 1) += change;
        CHECK_STATUS(t->s, emcs_set_values(t->s, t->a.val), EMCS_OK);
        trial_check(t);
    }
    const double factors[] = {-1, 0x1p300, -0x1p-300};
    for (int32_t k = 0; k < 3; k++) {
        for (int32_t p = 0; p < t->a.ptr[t->n]; p++) {
            t->a.val[p] *= factors[k];
        }
        matrix_multiply(&t->a, t->expected, t->b);
        CHECK_STATUS(t->s, emcs_set_values(t->s, t->a.val), EMCS_OK);
        trial_check(t);
    }
}

TEST(inputs_of_new_values_may_vanish_return_and_change_units) {
    for_every_method(3, 1, changing_values);
}

static void asymmetric(struct trial *t) {
    *matrix_entry(&t->a, 1, 0) *= 1 + 4e-16;
    trial_solve(t);
    *matrix_entry(&t->a, 1, 0) = -0.5;
    CHECK_STATUS(t->s, trial_set(t, &t->a), EMCS_NOT_SYMMETRIC);
    CHECK(solver_says(t->s, "(0, 1)") && solver_says(t->s, "(1, 0)") && solver_says(t->s, "-0.5"));
}

static void speck_without_mirror_image(struct trial *t) {
    struct matrix stored = matrix_in_form(&t->a, STORED_ZERO);
    stored.val[0] = 1e-17;
    trial_open(t, "");
    CHECK_STATUS(t->s, trial_set(t, &stored), EMCS_OK);
    trial_check(t);
    matrix_free(&stored);
}

TEST(inputs_must_be_symmetric_up_to_rounding) {
    for_every_method(2, 1, asymmetric);
    for_every_method(3, 1, speck_without_mirror_image);
}

/* Equal entries on one antidiagonal, whose distances from the diagonal add up to zero. */
TAGGED_TEST(inputs_whose_asymmetries_cancel_are_refused, "portable") {
    struct matrix line = unit_grid(7, 1, 1);
    struct matrix a = matrix_create(7, 32);
    for (int32_t i = 0; i < 7; i++) {
        a.ptr[i + 1] = a.ptr[i];
        row_in_form(&line, i, DESCENDING, &a);
        if (i == 0 || i == 4 || i == 5) {
            row_append(&a, i, 6 - i, -0.25);
        }
    }
    emcs *s = solver_open(NULL, "");
    CHECK_STATUS(s, emcs_set_matrix(s, 7, a.ptr, a.col, a.val), EMCS_NOT_SYMMETRIC);
    emcs_destroy(s);
    matrix_free(&line);
    matrix_free(&a);
}

static void not_finite(struct trial *t) {
    const double values[] = {NAN, INFINITY, -INFINITY};
    trial_solve(t);
    for (int32_t k = 0; k < 3; k++) {
        *matrix_entry(&t->a, 2, 1) = values[k];
        CHECK_STATUS(t->s, trial_set(t, &t->a), EMCS_BAD_INPUT);
        CHECK(solver_says(t->s, "row 2, column 1"));
        t->x[1] = values[k];
        CHECK_STATUS(t->s, emcs_solve(t->s, t->x, t->expected), EMCS_BAD_INPUT);
        CHECK(solver_says(t->s, "b has") && solver_says(t->s, "row 1"));
        CHECK_STATUS(t->s, emcs_apply(t->s, t->x, t->expected), EMCS_BAD_INPUT);
        CHECK(solver_options(t->s, "use_guess=1"));
        CHECK_STATUS(t->s, emcs_solve(t->s, t->b, t->x), EMCS_BAD_INPUT);
        CHECK(solver_says(t->s, "guess") && solver_says(t->s, "row 1"));
        CHECK(solver_options(t->s, "use_guess=0"));
        trial_check(t);
    }
}

TEST(inputs_that_are_not_finite_are_refused_with_their_place) {
    for_every_method(3, 1, not_finite);
}
