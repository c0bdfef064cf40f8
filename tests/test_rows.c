/* A matrix in blocks of rows, against the same matrix in one call. */
#include "check.h"
#include "solver_fixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* But for the triangles, a form departs from the tidy one only in the second half of the rows. */
enum form { TIDY, REVERSED, DUPLICATES, ZEROS, EMPTY_ROWS, UPPER, LOWER, FORM_COUNT };

/* Under EMPTY_ROWS the last rows are cut off from the others. They are to be Dirichlet nodes. */
enum { EMPTY_COUNT = 3 };
static const char *const FORM_OPTIONS[FORM_COUNT] = {
    "", "", "", "", "", "triangle=upper", "triangle=lower"};

static struct matrix in_form(const struct matrix *a, enum form form, int32_t base) {
    struct matrix out = matrix_create(a->rows, 2 * (size_t)a->ptr[a->rows]);
    int32_t q = 0;
    out.ptr[0] = base;
    for (int32_t i = 0; i < a->rows; out.ptr[++i] = q + base) {
        const enum form own = form >= UPPER || i >= a->rows / 2 ? form : TIDY;
        for (int32_t k = a->ptr[i]; k < a->ptr[i + 1]; k++) {
            const int32_t p = own == REVERSED ? a->ptr[i + 1] - 1 - (k - a->ptr[i]) : k;
            const int32_t j = a->col[p];
            if ((own == UPPER && j < i) || (own == LOWER && j > i) ||
                (own == EMPTY_ROWS && (i > j ? i : j) >= a->rows - EMPTY_COUNT)) {
                continue;
            }
            out.col[q] = j + base;
            out.val[q++] = own == DUPLICATES ? a->val[p] / 2 : a->val[p];
            if (own == DUPLICATES || own == ZEROS) {
                out.col[q] = (own == ZEROS ? (j + 7) % a->rows : j) + base;
                out.val[q++] = own == ZEROS ? 0 : a->val[p] / 2;
            }
        }
    }
    return out;
}

static int32_t entries_of(const struct matrix *a) {
    return a->ptr[a->rows] - a->ptr[0];
}

/* `first` counts from 0. */
static emcs_status give_block(emcs *s, const struct matrix *a, int32_t entries, int32_t first,
                              int32_t count) {
    const int32_t before = a->ptr[first] - a->ptr[0];
    int32_t *ptr = allocate_or_exit((size_t)count + 1, sizeof *ptr);
    for (int32_t i = 0; i <= count; i++) {
        ptr[i] = a->ptr[first + i] - before;
    }
    const emcs_status status = emcs_set_rows(s, a->rows, entries, first + a->ptr[0], count, ptr,
                                             a->col + before, a->val + before);
    free(ptr);
    return status;
}

static emcs_status give_blocks(emcs *s, const struct matrix *a, int32_t entries, int32_t size) {
    emcs_status status = EMCS_OK;
    for (int32_t first = 0; first < a->rows && status == EMCS_OK; first += size) {
        status = give_block(s, a, entries, first, a->rows - first < size ? a->rows - first : size);
    }
    return status;
}

/* The solution for the matrix that `s` has, and after it the one for four times its values. */
static double *two_solutions(emcs *s, const struct matrix *a, enum form form, const double *b) {
    const int32_t last = a->rows - 1 + a->ptr[0];
    const int32_t held[EMPTY_COUNT] = {last - 2, last - 1, last};
    double *x = vector_filled(2 * a->rows, 0);
    double *val = vector_filled(entries_of(a), 0);
    for (int32_t p = 0; p < entries_of(a); p++) {
        val[p] = 4 * a->val[p];
    }
    CHECK_STATUS(s, emcs_set_dirichlet(s, form == EMPTY_ROWS ? EMPTY_COUNT : 0, held), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_OK);
    CHECK_STATUS(s, emcs_set_values(s, val), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_STATUS(s, emcs_solve(s, b, x + a->rows), EMCS_OK);
    free(val);
    return x;
}

static void check_form(const struct matrix *a, enum form form, int32_t base, int32_t size_count,
                       const int32_t *sizes) {
    struct matrix given = in_form(a, form, base);
    double *b = vector_random(a->rows, 1);
    emcs *s = solver_open(NULL, FORM_OPTIONS[form]);
    CHECK_STATUS(s, emcs_set_matrix(s, a->rows, given.ptr, given.col, given.val), EMCS_OK);
    double *expected = two_solutions(s, &given, form, b);
    emcs_destroy(s);
    for (int32_t k = 0; k < size_count; k++) {
        check_context("form %d, base %d, blocks of %d", (int)form, (int)base, (int)sizes[k]);
        s = solver_open(NULL, FORM_OPTIONS[form]);
        CHECK(emcs_set_number(s, "threads", 1 + k % 2) == EMCS_OK);
        const int32_t spare = k == 2 ? 100 : 0;
        CHECK_STATUS(s, give_blocks(s, &given, entries_of(&given) + spare, sizes[k]), EMCS_OK);
        double *x = two_solutions(s, &given, form, b);
        CHECK(vectors_have_equal_bits(2 * a->rows, x, expected));
        for (int32_t i = 0; i < a->rows; i++) {
            x[a->rows + i] *= 4;
        }
        CHECK(form == EMPTY_ROWS || matrix_residual(a, b, x, NULL) < 1.01e-8);
        CHECK(form == EMPTY_ROWS || matrix_residual(a, b, x + a->rows, NULL) < 1.01e-8);
        free(x);
        emcs_destroy(s);
    }
    free(expected);
    free(b);
    matrix_free(&given);
}

TEST(row_blocks_give_the_bits_of_one_call) {
    struct matrix a = model_matrix("clipped2d", 16, 100);
    const int32_t sizes[] = {1, 7, 50, a.rows - 1, a.rows};
    for (enum form form = TIDY; form < FORM_COUNT; form++) {
        check_form(&a, form, 0, 5, sizes);
        check_form(&a, form, 1, 5, sizes);
    }
    matrix_free(&a);
}

TAGGED_TEST(row_blocks_of_several_pieces_give_those_bits_on_threads, "threads") {
    struct matrix a = unit_grid(10, 1000, 1);
    check_form(&a, DUPLICATES, 1, 2, (const int32_t[]){4500, 5100});
    matrix_free(&a);
}

static void check_refusal(emcs *s, emcs_status status, emcs_status expected, const char *words) {
    check_context("%s", words);
    CHECK_STATUS(s, status, expected);
    CHECK(solver_says(s, words));
}

TEST(row_blocks_that_are_refused_keep_the_old_matrix) {
    /* The first row of (2 -1 0), (-1 2 -1), (0 -1 2) is in, and these come second. */
    static const struct {
        int32_t n, entries, first, count, ptr[4], col[6];
        float value; /* in the first place */
        emcs_status status;
        const char *words;
    } cases[] = {
        {3, 7, 2, 1, {0, 2}, {1, 2}, -1, EMCS_WRONG_ORDER, "at row 2, but row 1 is next"},
        {3, 7, -1, 1, {0, 2}, {1, 2}, -1, EMCS_WRONG_ORDER, "at row -1, but row 1 is next"},
        {4, 7, 1, 1, {0, 3}, {0, 1, 2}, -1, EMCS_BAD_INPUT, "n = 4"},
        {0, 7, 1, 1, {0, 3}, {0, 1, 2}, -1, EMCS_BAD_INPUT, "n = 0"},
        {3, 8, 1, 1, {0, 3}, {0, 1, 2}, -1, EMCS_BAD_INPUT, "entries = 8"},
        {3, 7, 2, 1, {1, 4}, {1, 2, 3}, -1, EMCS_BAD_INPUT, "the same base"},
        {3, 7, 1, 0, {0}, {0}, -1, EMCS_BAD_INPUT, "count = 0"},
        {3, 7, 1, 3, {0, 3, 5, 5}, {0, 1, 2, 1, 2}, -1, EMCS_BAD_INPUT, "the last row is 2"},
        {3, 7, 1, 2, {0, 3, 6}, {0, 1, 2, 1, 2}, -1, EMCS_BAD_INPUT, "have 8 entries"},
        {3, -1, 0, 1, {0, 2}, {0, 1}, 2, EMCS_BAD_INPUT, "`entries` is -1"},
        {3, INT32_MAX, 0, 1, {0, 2}, {0, 1}, 2, EMCS_TOO_LARGE, "32-bit"},
        {3, 7, 1, 1, {2, 5}, {0, 1, 2}, -1, EMCS_BAD_INPUT, "starts at 2"},
        {3, 7, 1, 2, {0, 3, 2}, {0, 1, 2}, -1, EMCS_BAD_INPUT, "falls from 3 to 2"},
        {3, 7, 1, 1, {0, 3}, {0, 1, 3}, -1, EMCS_BAD_INPUT, "row 1 has column 3"},
        {3, 7, 1, 1, {0, 3}, {0, 1, 2}, NAN, EMCS_BAD_INPUT, "at row 1, column 0"},
        {3, 7, 1, 2, {0, 3, 5}, {0, 1, 2, 1, 2}, -3, EMCS_NOT_SYMMETRIC, "symmetric"},
    };
    struct matrix old = unit_grid(4, 1, 1);
    struct matrix a = unit_grid(3, 1, 1);
    const double b[4] = {1, 2, 3, 4};
    double x[4];
    emcs *s = solver_built(&old, "");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const double val[6] = {cases[k].value, 2, -1, -1, 2};
        CHECK_STATUS(s, give_block(s, &a, 7, 0, 1), EMCS_OK);
        check_refusal(s,
                      emcs_set_rows(s, cases[k].n, cases[k].entries, cases[k].first, cases[k].count,
                                    cases[k].ptr, cases[k].col, val),
                      cases[k].status, cases[k].words);
        CHECK(solver_solves(s, &old, b, x));
        check_refusal(s, give_block(s, &a, 7, 1, 2), EMCS_WRONG_ORDER, "no matrix is unfinished");
    }
    check_refusal(s, emcs_set_rows(s, 3, 7, 0, 3, NULL, a.col, a.val), EMCS_BAD_INPUT, "`row_ptr`");
    check_refusal(s, emcs_set_rows(s, 3, 7, 0, 3, a.ptr, NULL, a.val), EMCS_BAD_INPUT, "`col`");
    check_refusal(s, emcs_set_rows(s, 3, 7, 0, 3, a.ptr, a.col, NULL), EMCS_BAD_INPUT, "`val`");
    CHECK(emcs_set_rows(NULL, 3, 7, 0, 3, a.ptr, a.col, a.val) == EMCS_BAD_INPUT);
    emcs_destroy(s);
    matrix_free(&a);
    matrix_free(&old);
}

TAGGED_TEST(row_blocks_have_the_messages_of_one_call, "portable") {
    struct matrix a = unit_grid(5, 5, 1);
    static const double faults[] = {INFINITY, -3, -1};
    for (int32_t k = 0; k < 6; k++) {
        *matrix_entry(&a, 17, 18) = faults[k % 3];
        struct matrix given = in_form(&a, TIDY, k / 3);
        const char *options = k % 3 == 2 ? "triangle=upper" : "";
        emcs *whole = solver_open(NULL, options);
        emcs *s = solver_open(NULL, options);
        const emcs_status status = emcs_set_matrix(whole, a.rows, given.ptr, given.col, given.val);
        CHECK(status < 0);
        check_refusal(s, give_blocks(s, &given, entries_of(&a), 4), status, emcs_message(whole));
        emcs_destroy(s);
        emcs_destroy(whole);
        matrix_free(&given);
    }
    matrix_free(&a);
}

TEST(row_blocks_that_are_missing_hold_up_other_calls) {
    struct matrix old = unit_grid(4, 1, 2);
    struct matrix a = unit_grid(4, 1, 1);
    struct matrix given = in_form(&a, TIDY, 1);
    const double b[4] = {1, 2, 3, 4};
    double x[4];
    const char *missing = "rows 3 to 4 are missing";
    emcs *s = solver_built(&old, "");
    CHECK_STATUS(s, give_block(s, &old, 10, 0, 3), EMCS_OK); /* which the next one drops */
    CHECK_STATUS(s, give_block(s, &given, 10, 0, 2), EMCS_OK);
    check_refusal(s, emcs_build_coarse(s), EMCS_WRONG_ORDER, missing);
    check_refusal(s, emcs_solve(s, b, x), EMCS_WRONG_ORDER, missing);
    check_refusal(s, emcs_apply(s, b, x), EMCS_WRONG_ORDER, missing);
    check_refusal(s, emcs_set_values(s, a.val), EMCS_WRONG_ORDER, missing);
    check_refusal(s, emcs_set_near_null(s, 1, b), EMCS_WRONG_ORDER, missing);
    check_refusal(s, emcs_set_coordinates(s, 2, b), EMCS_WRONG_ORDER, missing);
    CHECK(solver_options(s, "triangle=upper")); /* too late for this matrix */
    CHECK_STATUS(s, give_block(s, &given, 10, 2, 2), EMCS_OK);
    check_refusal(s, emcs_solve(s, b, x), EMCS_WRONG_ORDER, "emcs_build_coarse");
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, &a, b, x));

    CHECK(solver_options(s, "triangle=full"));
    CHECK_STATUS(s, give_block(s, &given, 10, 0, 2), EMCS_OK);
    CHECK_STATUS(s, emcs_set_matrix(s, 4, old.ptr, old.col, old.val), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, &old, b, x));
    emcs_destroy(s);
    matrix_free(&given);
    matrix_free(&a);
    matrix_free(&old);
}

TEST(row_blocks_may_fail_at_every_allocation) {
    struct matrix old = unit_grid(4, 1, 1);
    struct matrix a = unit_grid(6, 6, 1);
    const double b[4] = {1, 2, 3, 4};
    double x[4];
    for (enum form form = TIDY; form < FORM_COUNT; form++) {
        struct matrix given = in_form(&a, form, 0);
        struct tally tally = {0};
        const emcs_allocator allocator = tally_allocator(&tally);
        emcs *s = NULL;
        CHECK(emcs_create(&s, &allocator) == EMCS_OK);
        CHECK_STATUS(s, emcs_set_matrix(s, 4, old.ptr, old.col, old.val), EMCS_OK);
        CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
        CHECK(solver_options(s, FORM_OPTIONS[form]));
        const int64_t before = tally.live_bytes;
        emcs_status status = EMCS_NO_MEMORY;
        for (int64_t k = 1; status == EMCS_NO_MEMORY; k++) {
            check_context("form %d, allocation %d", (int)form, (int)k);
            tally.refuse_from = tally.refuse_to = tally.calls + k;
            status = give_blocks(s, &given, entries_of(&given), 11);
            CHECK(status == (tally.refusals == k ? EMCS_NO_MEMORY : EMCS_OK));
            CHECK(status == EMCS_OK ||
                  (tally.live_bytes == before && solver_solves(s, &old, b, x)));
        }
        CHECK(tally.refusals >= 8);
        tally.refuse_from = tally.refuse_to = 0;
        CHECK_STATUS(s, give_block(s, &given, entries_of(&given), 0, 20), EMCS_OK);
        emcs_destroy(s);
        CHECK(tally.live_bytes == 0);
        matrix_free(&given);
    }
    matrix_free(&a);
    matrix_free(&old);
}

TEST(row_blocks_take_the_memory_of_one_call) {
    struct matrix a = unit_grid(150, 150, 1);
    emcs *whole = solver_open(&a, "");
    emcs *s = solver_open(NULL, "");
    CHECK_STATUS(s, give_blocks(s, &a, entries_of(&a), 1000), EMCS_OK);
    /* The couplings, the offsets and the diagonal, beside the handle. A pattern would add 24 a row.
     */
    const double bytes = 12.0 * entries_of(&a);
    CHECK_AT_MOST(solver_reading(s, "peak_bytes"), bytes + a.rows);
    CHECK_NEAR(solver_reading(s, "peak_bytes"), solver_reading(whole, "peak_bytes"), 1000);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_STATUS(whole, emcs_build_coarse(whole), EMCS_OK);
    CHECK_AT_MOST(solver_reading(s, "peak_bytes"), solver_reading(whole, "peak_bytes") + a.rows);
    emcs_destroy(s);
    emcs_destroy(whole);
    matrix_free(&a);
}
