/* The order of calls, their arguments, and the table of options. */
#include "check.h"
#include "solver_fixture.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

TEST(api_calls_out_of_order_name_the_missing_one) {
    struct matrix a = unit_grid(3, 1, 1);
    double x[3] = {1, 0, 1};
    int32_t index[4] = {0};
    emcs *s = solver_open(NULL, "");
    CHECK_STATUS(s, emcs_set_values(s, a.val), EMCS_WRONG_ORDER);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_WRONG_ORDER);
    CHECK_STATUS(s, emcs_solve(s, x, x), EMCS_WRONG_ORDER);
    CHECK(solver_says(s, "emcs_set_matrix"));
    CHECK_STATUS(s, emcs_set_matrix(s, 3, a.ptr, a.col, a.val), EMCS_OK);
    CHECK_STATUS(s, emcs_apply(s, x, x), EMCS_WRONG_ORDER);
    CHECK_STATUS(s, emcs_get_basis(s, 3, index, index, x), EMCS_WRONG_ORDER);
    CHECK(solver_says(s, "emcs_build_coarse"));
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_STATUS(s, emcs_get_basis(s, 3, index, index, x), EMCS_WRONG_ORDER);
    CHECK_STATUS(s, emcs_solve(s, x, x), EMCS_OK);
    CHECK(emcs_message(s)[0] == '\0');
    CHECK_STATUS(s, emcs_set_dirichlet(s, 1, index), EMCS_OK);
    CHECK_STATUS(s, emcs_solve(s, x, x), EMCS_WRONG_ORDER);
    CHECK(solver_options(s, "coarse=given"));
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_WRONG_ORDER);
    CHECK(solver_reading(s, "iterations") == 0 && solver_says(s, "emcs_set_basis"));
    emcs_destroy(s);
    matrix_free(&a);
}

/* Makes each call with one argument that is missing or out of range. */
static void check_bad_arguments(emcs *s, const struct matrix *a) {
    const int32_t from_two[] = {2, 3, 4, 5};
    const int32_t falling[] = {0, 2, 1, 3};
    const char *text = NULL;
    double x[3] = {0};
    const emcs_status statuses[] = {emcs_set_matrix(s, 0, a->ptr, a->col, a->val),
                                    emcs_set_matrix(s, 3, NULL, a->col, a->val),
                                    emcs_set_matrix(s, 3, a->ptr, NULL, a->val),
                                    emcs_set_matrix(s, 3, a->ptr, a->col, NULL),
                                    emcs_set_matrix(s, 3, from_two, a->col, a->val),
                                    emcs_set_matrix(s, 3, falling, a->col, a->val),
                                    emcs_set_matrix(s, 2, a->ptr, a->col, a->val),
                                    emcs_set_values(s, NULL),
                                    emcs_set_dirichlet(s, 1, NULL),
                                    emcs_set_dirichlet(s, -1, a->col),
                                    emcs_set_supports(s, 1, NULL, a->col),
                                    emcs_set_supports(s, 3, falling, a->col),
                                    emcs_set_subdomains(s, 1, a->ptr, NULL),
                                    emcs_set_basis(s, 1, a->ptr, a->col, NULL),
                                    emcs_set_number(s, NULL, 1),
                                    emcs_set_choice(s, NULL, "auto"),
                                    emcs_set_choice(s, "method", NULL),
                                    emcs_get_number(s, NULL, x),
                                    emcs_get_number(s, "tol", NULL),
                                    emcs_get_number(s, "method", x),
                                    emcs_get_choice(s, "tol", &text),
                                    emcs_get_choice(s, "method", NULL),
                                    emcs_apply(s, NULL, x),
                                    emcs_apply(s, x, NULL),
                                    emcs_solve(s, NULL, x),
                                    emcs_solve(s, x, NULL),
                                    emcs_solve_many(s, -1, x, x)};
    for (size_t k = 0; k < sizeof statuses / sizeof *statuses; k++) {
        check_context("call %zu", k);
        CHECK(statuses[k] == EMCS_BAD_INPUT);
    }
    CHECK(emcs_message(s)[0] != '\0');
}

TAGGED_TEST(api_bad_arguments_are_refused_and_change_nothing, "portable") {
    struct matrix a = unit_grid(3, 1, 1);
    const double b[3] = {1, 0, 1};
    double x[3];
    emcs *s = solver_built(&a, "");
    check_bad_arguments(s, &a);
    CHECK(solver_solves(s, &a, b, x));
    CHECK_STATUS(s, emcs_solve_many(s, 0, NULL, NULL), EMCS_OK);
    emcs_destroy(s);

    const emcs_allocator incomplete = {NULL, NULL, NULL};
    CHECK(emcs_create(NULL, NULL) == EMCS_BAD_INPUT);
    CHECK(emcs_create(&s, &incomplete) == EMCS_BAD_INPUT && s == NULL);
    check_bad_arguments(NULL, &a);
    CHECK(emcs_build_coarse(NULL) == EMCS_BAD_INPUT);
    CHECK(emcs_set_monitor(NULL, NULL, NULL) == EMCS_BAD_INPUT);
    emcs_destroy(NULL);
    matrix_free(&a);
}

static void check_choice_option(emcs *s, const char *name) {
    const char *value = NULL;
    CHECK(emcs_get_choice(s, name, &value) == EMCS_OK && value == emcs_choice_name(name, 0));
    for (int32_t k = 0; emcs_choice_name(name, k) != NULL; k++) {
        const char *choice = emcs_choice_name(name, k);
        if (emcs_set_choice(s, name, choice) != EMCS_OK) {
            CHECK(strcmp(name, "simd") == 0 && solver_says(s, "on this processor"));
            continue;
        }
        CHECK_STATUS(s, emcs_set_choice(s, name, "?"), EMCS_BAD_INPUT);
        CHECK(solver_says(s, choice));
        CHECK(emcs_get_choice(s, name, &value) == EMCS_OK && value == choice);
    }
    CHECK_STATUS(s, emcs_set_choice(s, "?", "auto"), EMCS_BAD_INPUT);
    CHECK(solver_says(s, name));
}

static void check_number_option(emcs *s, const char *name) {
    const double initial = solver_reading(s, name);
    CHECK_STATUS(s, emcs_set_number(s, name, NAN), EMCS_BAD_INPUT);
    CHECK_STATUS(s, emcs_set_number(s, name, INFINITY), EMCS_BAD_INPUT);
    CHECK_STATUS(s, emcs_set_number(s, name, -2), EMCS_BAD_INPUT);
    CHECK(solver_reading(s, name) == initial && solver_says(s, name));
    CHECK_STATUS(s, emcs_set_number(s, name, initial), EMCS_OK);
    CHECK_STATUS(s, emcs_set_number(s, "?", 1), EMCS_BAD_INPUT);
    CHECK(solver_says(s, name));
}

TEST(api_options_keep_their_values_and_list_the_valid_ones) {
    emcs *s = NULL;
    CHECK(emcs_create(&s, NULL) == EMCS_OK);
    CHECK(solver_reading(s, "tol") == 1e-8 && solver_reading(s, "max_iterations") == 1000);
    CHECK(solver_reading(s, "multiplier_tol") == 1e-6 && solver_reading(s, "threads") == 1);
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        const char *name = emcs_option_name(k);
        check_context("%s", name);
        CHECK(emcs_describe(name)[0] != '\0');
        (emcs_choice_name(name, 0) != NULL ? check_choice_option : check_number_option)(s, name);
    }
    for (int32_t k = 0; emcs_reading_name(k) != NULL; k++) {
        CHECK_STATUS(s, emcs_set_number(s, emcs_reading_name(k), 1), EMCS_BAD_INPUT);
        CHECK(solver_says(s, "is a reading"));
    }
    CHECK_STATUS(s, emcs_set_number(s, "levels", 1.5), EMCS_BAD_INPUT);
    CHECK(emcs_option_name(-1) == NULL && emcs_describe(NULL) == NULL);
    CHECK(emcs_choice_name("method", -1) == NULL && emcs_choice_name("?", 0) == NULL);
    emcs_destroy(s);
}

TEST(api_statuses_have_names) {
    CHECK(strcmp(emcs_status_name(EMCS_ACCURACY_LIMIT), "accuracy_limit") == 0);
    CHECK(strcmp(emcs_status_name(EMCS_NOT_CONVERGED), "not_converged") == 0);
    CHECK(strcmp(emcs_status_name(EMCS_NO_MEMORY), "no_memory") == 0);
    CHECK(strcmp(emcs_status_name(INT32_MIN), "unknown") == 0);
}

/* Checks that the page has a table row for `name`, and that this lists each of its choices. */
static void check_documented(const char *page, const char *name) {
    char word[64];
    check_context("%s", name);
    snprintf(word, sizeof word, "\n| `%s` |", name);
    const char *row = strstr(page, word);
    for (int32_t k = 0; CHECK(row != NULL) && emcs_choice_name(name, k) != NULL; k++) {
        snprintf(word, sizeof word, "`%s`", emcs_choice_name(name, k));
        const char *found = strstr(row, word);
        CHECK(found != NULL && found < strchr(row + 1, '\n'));
    }
}

TEST(api_options_and_readings_are_all_documented) {
    static char page[1 << 15];
    FILE *file = fopen("docs/options.md", "r");
    if (!CHECK(file != NULL)) {
        return;
    }
    CHECK(fread(page, 1, sizeof page - 1, file) > 0);
    fclose(file);
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        check_documented(page, emcs_option_name(k));
    }
    for (int32_t k = 0; emcs_reading_name(k) != NULL; k++) {
        check_documented(page, emcs_reading_name(k));
    }
}
