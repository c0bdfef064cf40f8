/* The API only grows: every name that has been released still exists, and works as it did. The
 * lists are literal, so that they cannot follow a change. New names need not be in them. */
#include "check.h"
#include "shell.h"
#include "solver_fixture.h"

#include <stdlib.h>
#include <string.h>

/* The definitions are those that test_ldl.c compiles. */
#define SPARSE_LDL_DECLARATIONS_ONLY
#include "sparse_ldl.c" /* NOLINT(bugprone-suspicious-include): the file alone, as users copy it */

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The address of a function. With another prototype it does not compile, where a plain assignment
 * might only earn a warning. */
typedef void (*any_function)(void);
/* NOLINTNEXTLINE(bugprone-macro-parentheses): a type cannot stand in parentheses */
#define FUNCTION(result, name, ...)                                                                \
    { #name, _Generic(&name, result(*)(__VA_ARGS__) : (any_function)name) }

static const struct {
    const char *name;
    any_function address;
} functions[] = {
    FUNCTION(int32_t, emcs_create, emcs **, const emcs_allocator *),
    FUNCTION(void, emcs_destroy, emcs *),
    FUNCTION(int32_t, emcs_buffer_allocator, emcs_allocator *, void *, size_t),
    FUNCTION(int32_t, emcs_set_number, emcs *, const char *, double),
    FUNCTION(int32_t, emcs_set_choice, emcs *, const char *, const char *),
    FUNCTION(int32_t, emcs_get_number, const emcs *, const char *, double *),
    FUNCTION(int32_t, emcs_get_choice, const emcs *, const char *, const char **),
    FUNCTION(const char *, emcs_option_name, int32_t),
    FUNCTION(const char *, emcs_reading_name, int32_t),
    FUNCTION(const char *, emcs_choice_name, const char *, int32_t),
    FUNCTION(const char *, emcs_describe, const char *),
    FUNCTION(int32_t, emcs_set_matrix, emcs *, int32_t, const int32_t *, const int32_t *,
             const double *),
    FUNCTION(int32_t, emcs_set_values, emcs *, const double *),
    FUNCTION(int32_t, emcs_set_dirichlet, emcs *, int32_t, const int32_t *),
    FUNCTION(int32_t, emcs_set_supports, emcs *, int32_t, const int32_t *, const int32_t *),
    FUNCTION(int32_t, emcs_set_subdomains, emcs *, int32_t, const int32_t *, const int32_t *),
    FUNCTION(int32_t, emcs_set_basis, emcs *, int32_t, const int32_t *, const int32_t *,
             const double *),
    FUNCTION(int32_t, emcs_set_near_null, emcs *, int32_t, const double *),
    FUNCTION(int32_t, emcs_build_coarse, emcs *),
    FUNCTION(int32_t, emcs_get_basis, emcs *, int32_t, int32_t *, int32_t *, double *),
    FUNCTION(int32_t, emcs_apply, emcs *, const double *, double *),
    FUNCTION(int32_t, emcs_solve, emcs *, const double *, double *),
    FUNCTION(int32_t, emcs_solve_many, emcs *, int32_t, const double *, double *),
    FUNCTION(int32_t, emcs_set_monitor, emcs *, int32_t (*)(void *, int32_t, double), void *),
    FUNCTION(const char *, emcs_message, const emcs *),
    FUNCTION(const char *, emcs_status_name, int32_t),
    FUNCTION(const char *, emcs_version, void),
    FUNCTION(bool, sparse_ldl_is_symmetric, int32_t, const int32_t *, const int32_t *),
    FUNCTION(int64_t, sparse_ldl_count_bytes, int32_t),
    FUNCTION(bool, sparse_ldl_count, struct sparse_ldl *, int32_t, const int32_t *, const int32_t *,
             const int32_t *, void *),
    FUNCTION(void, sparse_ldl_analyse, struct sparse_ldl *, const int32_t *, const int32_t *,
             void *, void *),
    FUNCTION(int32_t, sparse_ldl_factor, const struct sparse_ldl *,
             const struct sparse_ldl_kernels *, const int32_t *, const int32_t *, const double *,
             double, double *, void *),
    FUNCTION(int32_t, sparse_ldl_rank, const struct sparse_ldl *, const double *),
    FUNCTION(void, sparse_ldl_solve, const struct sparse_ldl *, const struct sparse_ldl_kernels *,
             const double *, int32_t, double *, double *),
};

static const struct {
    emcs_status constant;
    int32_t value;
    const char *name;
} statuses[] = {
    {EMCS_OK, 0, "ok"},
    {EMCS_ACCURACY_LIMIT, 1, "accuracy_limit"},
    {EMCS_BAD_INPUT, -1, "bad_input"},
    {EMCS_WRONG_ORDER, -2, "wrong_order"},
    {EMCS_NOT_SYMMETRIC, -3, "not_symmetric"},
    {EMCS_NOT_POSITIVE_DEFINITE, -4, "not_positive_definite"},
    {EMCS_INCONSISTENT, -5, "inconsistent"},
    {EMCS_NOT_CONVERGED, -6, "not_converged"},
    {EMCS_STOPPED, -7, "stopped"},
    {EMCS_TOO_LARGE, -8, "too_large"},
    {EMCS_NO_MEMORY, -9, "no_memory"},
};

/* `other` is a second value that the option takes. A build without threads takes only 1 thread. */
static const struct {
    const char *name, *flag;
    double initial, other;
} number_options[] = {
    {"tol", "--tol", 1e-8, 0.5},
    {"absolute_tol", "--absolute-tol", 0, 0.5},
    {"max_iterations", "--max-iterations", 1000, 7},
    {"use_guess", "--use-guess", 0, 1},
    {"levels", "--levels", 0, 32},
    {"block_size", "--block-size", 1, 3},
    {"threads", "--threads", 1, 1},
    {"multiplier_tol", "--multiplier-tol", 1e-6, 0.5},
    {"multiplier_max_iterations", "--multiplier-max-iterations", 1000, 7},
    {"multiplier_shift", "--multiplier-shift", 0, 0.5},
    {"smoothing_degree", "--smoothing-degree", 1, 32},
    {"smoothing_weight", "--smoothing-weight", 0, 0.5},
    {"spectral_threshold", "--spectral-threshold", 0.01, 0.5},
};

/* An option's default comes first, and NULL follows the last value. */
struct choice {
    const char *name, *flag, *values[8];
};

static const struct choice choice_options[] = {
    {"method", "--method", {"auto", "schwarz", "direct"}},
    {"coarse",
     "--coarse",
     {"energy", "aggregation", "constrained", "spectral", "given", "harmonic", "none"}},
    {"cycle", "--cycle", {"auto", "additive", "hybrid", "multiplicative"}},
    {"multiplier", "--multiplier", {"auto", "smw", "shifted", "diagonal", "localized", "sweeps"}},
    {"triangle", "--triangle", {"full", "upper", "lower"}},
    {"simd", "--simd", {"auto", "avx512", "avx2", "sse2", "neon", "none"}},
    {"spectral_form", "--spectral-form", {"nested", "non_nested"}},
};

static const struct choice choice_readings[] = {
    {"method_used", NULL, {"auto", "schwarz", "direct"}},
    {"simd_used", NULL, {"auto", "avx512", "avx2", "sse2", "neon", "none"}},
};

static const char *const number_readings[] = {
    "iterations", "residual",    "condition",     "multiplier_iterations",
    "energy",     "coarse_size", "level_count",   "complexity",
    "peak_bytes", "basis_count", "basis_entries", "threads_used"};

/* The flags that are not options: a command line with each, and words that it then prints. */
static const char *const flag_uses[][2] = {
    {"-h", "Usage: emcs-solve"},
    {"--help", "Usage: emcs-solve"},
    {"--version", "emcs-solve "},
    {"T.mtx --json", "\"status\": \"ok\""},
    {"T.mtx -o -", "%%MatrixMarket matrix array"},
    {"T.mtx --output -", "%%MatrixMarket matrix array"},
    {"T.mtx --near-null v.txt --method direct 2>&1", "--near-null has no effect"},
    {"--field k.txt", "effective permeability  1.5\n"},
    {"--field k.txt --axis x", "effective permeability  2\n"},
    {"--field k.txt --axis y", "effective permeability  1.5\n"},
    {"--field k.txt --field-z kz.txt --axis z", "effective permeability  5\n"},
    {"--field k.txt --picture p.png && head -c 4 p.png", "PNG"},
};

/* Every option and every reading is a key too. */
static const char *const json_keys[] = {
    "status",        "message",          "version",       "effective_permeability",
    "unknowns",      "nonzeros",         "corrections",   "correction_iterations",
    "read_seconds",  "assemble_seconds", "setup_seconds", "solve_seconds",
    "write_seconds", "total_seconds"};

static bool is_listed(const char *(*name_at)(int32_t), const char *name) {
    int32_t k = 0;
    while (name_at(k) != NULL && strcmp(name_at(k), name) != 0) {
        k++;
    }
    return name_at(k) != NULL && emcs_describe(name) != NULL;
}

static bool has_choice(const char *name, const char *value) {
    int32_t k = 0;
    while (emcs_choice_name(name, k) != NULL && strcmp(emcs_choice_name(name, k), value) != 0) {
        k++;
    }
    return emcs_choice_name(name, k) != NULL;
}

static bool choice_is(const emcs *s, const char *name, const char *expected) {
    const char *value = NULL;
    return emcs_get_choice(s, name, &value) == EMCS_OK && strcmp(value, expected) == 0;
}

/* The compiler and the linker do most of this test. */
TEST(released_functions_keep_their_prototypes) {
    for (size_t k = 0; k < COUNT(functions); k++) {
        check_context("%s", functions[k].name);
        CHECK(functions[k].address != NULL);
    }
}

static int32_t count_iteration(void *context, int32_t iteration, double residual) {
    (void)residual;
    *(int32_t *)context = iteration;
    return 0;
}

TEST(released_functions_solve_a_system) {
    enum { BUFFER_BYTES = 1 << 22, ROWS = 3 };
    static const int32_t ptr[3] = {0, 2, 4};
    static const int32_t nodes[4] = {0, 1, 1, 2};
    static const double hats[4] = {1, 0.5, 0.5, 1};
    static const double ones[ROWS] = {1, 1, 1};
    static const double b[2 * ROWS] = {1, 0, 1, 2, 0, 2};
    struct matrix a = unit_grid(ROWS, 1, 1);
    void *buffer = allocate_or_exit(BUFFER_BYTES, 1);
    emcs_allocator allocator;
    emcs *s = NULL;
    CHECK(emcs_buffer_allocator(&allocator, buffer, BUFFER_BYTES) == EMCS_OK);
    CHECK(emcs_create(&s, &allocator) == EMCS_OK);
    CHECK(emcs_build_coarse(s) == EMCS_WRONG_ORDER && emcs_message(s)[0] != '\0');

    int32_t iterations = 0;
    CHECK(solver_options(s, "method=schwarz coarse=given"));
    CHECK_STATUS(s, emcs_set_matrix(s, ROWS, a.ptr, a.col, a.val), EMCS_OK);
    CHECK_STATUS(s, emcs_set_values(s, a.val), EMCS_OK);
    CHECK_STATUS(s, emcs_set_supports(s, 2, ptr, nodes), EMCS_OK);
    CHECK_STATUS(s, emcs_set_subdomains(s, 2, ptr, nodes), EMCS_OK);
    CHECK_STATUS(s, emcs_set_basis(s, 2, ptr, nodes, hats), EMCS_OK);
    CHECK_STATUS(s, emcs_set_near_null(s, 1, ones), EMCS_OK);
    CHECK_STATUS(s, emcs_set_monitor(s, count_iteration, &iterations), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);

    double x[2 * ROWS] = {0};
    CHECK(solver_solves(s, &a, b, x) && iterations > 0);
    CHECK_STATUS(s, emcs_solve_many(s, 2, b, x), EMCS_OK);
    CHECK_NEAR(x[ROWS + 1], 2, 1e-7);
    CHECK_STATUS(s, emcs_apply(s, b, x), EMCS_OK);
    CHECK(vector_dot(ROWS, b, x) > 0);
    int32_t got_ptr[3] = {0};
    int32_t got_nodes[4] = {0};
    CHECK_STATUS(s, emcs_get_basis(s, 4, got_ptr, got_nodes, x), EMCS_OK);
    CHECK(memcmp(got_nodes, nodes, sizeof nodes) == 0 && vector_distance(4, x, hats) < 1e-14);

    CHECK(solver_options(s, "method=direct"));
    CHECK_STATUS(s, emcs_set_dirichlet(s, 1, &nodes[1]), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_OK);
    CHECK_AT_MOST(vector_distance(ROWS, x, (const double[]){0.5, 0, 0.5}), 1e-14);
    CHECK(strspn(emcs_version(), "0123456789.") >= strlen("0.1.0"));
    emcs_destroy(s);
    free(buffer);
    matrix_free(&a);
}

TEST(released_ldl_functions_solve_a_system) {
    struct matrix a = unit_grid(3, 1, 1);
    struct sparse_ldl ldl;
    void *counts = allocate_or_exit((size_t)sparse_ldl_count_bytes(3), 1);
    CHECK(sparse_ldl_is_symmetric(3, a.ptr, a.col));
    if (CHECK(sparse_ldl_count(&ldl, 3, a.ptr, a.col, NULL, counts))) {
        void *structure = allocate_or_exit((size_t)ldl.structure_bytes, 1);
        double *factor = allocate_or_exit((size_t)ldl.storage, sizeof *factor);
        void *work = allocate_or_exit((size_t)ldl.work_bytes, 1);
        double x[3] = {1, 0, 1};
        sparse_ldl_analyse(&ldl, a.ptr, a.col, counts, structure);
        CHECK(sparse_ldl_factor(&ldl, NULL, a.ptr, a.col, a.val, 0, factor, work) == -1);
        CHECK(sparse_ldl_rank(&ldl, factor) == 3);
        sparse_ldl_solve(&ldl, NULL, factor, 1, x, work);
        CHECK_AT_MOST(vector_distance(3, x, (const double[]){1, 1, 1}), 1e-14);
        free(work);
        free(factor);
        free(structure);
    }
    free(counts);
    matrix_free(&a);
}

TEST(released_statuses_keep_their_values_and_names) {
    for (size_t k = 0; k < COUNT(statuses); k++) {
        check_context("%s", statuses[k].name);
        CHECK(statuses[k].constant == statuses[k].value);
        CHECK(strcmp(emcs_status_name(statuses[k].value), statuses[k].name) == 0);
    }
}

TEST(released_numbers_keep_their_defaults) {
    emcs *s = solver_open(NULL, "");
    for (size_t k = 0; k < COUNT(number_options); k++) {
        const char *name = number_options[k].name;
        check_context("%s", name);
        CHECK(is_listed(emcs_option_name, name));
        CHECK_NEAR(solver_reading(s, name), number_options[k].initial, 0);
        CHECK_STATUS(s, emcs_set_number(s, name, number_options[k].other), EMCS_OK);
        CHECK_NEAR(solver_reading(s, name), number_options[k].other, 0);
    }
    emcs_destroy(s);
}

TEST(released_choices_keep_their_defaults_and_values) {
    emcs *s = solver_open(NULL, "");
    for (size_t k = 0; k < COUNT(choice_options); k++) {
        const struct choice *c = &choice_options[k];
        check_context("%s", c->name);
        CHECK(is_listed(emcs_option_name, c->name) && choice_is(s, c->name, c->values[0]));
        for (const char *const *value = c->values; *value != NULL; value++) {
            check_context("%s=%s", c->name, *value);
            CHECK(has_choice(c->name, *value));
            if (emcs_set_choice(s, c->name, *value) == EMCS_OK) {
                CHECK(choice_is(s, c->name, *value));
            } else {
                CHECK(strcmp(c->name, "simd") == 0 && solver_says(s, "on this processor"));
            }
        }
    }
    emcs_destroy(s);
}

TEST(released_readings_have_values_after_a_solve) {
    struct matrix a = unit_grid(12, 12, 1);
    double *b = vector_random(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    emcs *s = solver_routed(&a, ROUTE_SUPPORTS, "simd=none multiplier=diagonal");
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, &a, b, x));
    for (size_t k = 0; k < COUNT(number_readings); k++) {
        check_context("%s", number_readings[k]);
        CHECK(is_listed(emcs_reading_name, number_readings[k]));
        CHECK(solver_reading(s, number_readings[k]) > 0);
    }
    for (size_t k = 0; k < COUNT(choice_readings); k++) {
        const struct choice *c = &choice_readings[k];
        check_context("%s", c->name);
        CHECK(is_listed(emcs_reading_name, c->name));
        for (const char *const *value = c->values; *value != NULL; value++) {
            CHECK(has_choice(c->name, *value));
        }
    }
    CHECK(choice_is(s, "method_used", "schwarz") && choice_is(s, "simd_used", "none"));
    emcs_destroy(s);
    free(x);
    free(b);
    matrix_free(&a);
}

/* The field has two layers across y, of 1 and 3: their means are 2 along them and 1.5 across. */
static void write_inputs(void) {
    shell_reset();
    shell_write("T.mtx",
                "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 1 1\n2 2 2\n3 3 3\n");
    shell_write("v.txt", "1\n1\n1\n");
    shell_write("k.txt", "2 2 1\n1 1 1\n1 1 3 3\n");
    shell_write("kz.txt", "2 2 1\n1 1 1\n4*5\n");
}

/* Whether the JSON has `key`, with a value that begins with `value`. */
static bool has_member(const struct shell_result *r, const char *key, const char *value) {
    char member[128];
    snprintf(member, sizeof member, "\"%s\": %s", key, value);
    return contains(r->out, member);
}

TEST(released_flags_work) {
    write_inputs();
    for (size_t k = 0; k < COUNT(flag_uses); k++) {
        const struct shell_result *r = shell("solve %s", flag_uses[k][0]);
        CHECK(r->exit_status == 0 && contains(r->out, flag_uses[k][1]));
    }
}

TEST(released_options_are_flags_and_json_keys) {
    char text[64];
    write_inputs();
    for (size_t k = 0; k < COUNT(number_options); k++) {
        const double value = number_options[k].other;
        const struct shell_result *r =
            shell("solve T.mtx --json %s %g", number_options[k].flag, value);
        snprintf(text, sizeof text, "\"%s\":", number_options[k].name);
        CHECK(r->exit_status == 0);
        CHECK_NEAR(number_after(r->out, text), value, 0);
    }
    for (size_t k = 0; k < COUNT(choice_options); k++) {
        const struct choice *c = &choice_options[k];
        const char *const *last = c->values;
        while (last[1] != NULL) {
            last++;
        }
        const struct shell_result *r = shell("solve T.mtx --json %s=%s", c->flag, *last);
        snprintf(text, sizeof text, "\"%s\"", *last);
        CHECK(r->exit_status == 0 && has_member(r, c->name, text));
    }
    CHECK(has_member(shell("solve T.mtx --json --max_iterations=7"), "max_iterations", "7"));
}

TEST(released_json_keys_are_printed) {
    write_inputs();
    CHECK(has_member(shell("solve T.mtx --json -o missing/x.mtx"), "status", "\"write_failed\""));
    const struct shell_result *r = shell("solve --field k.txt --json");
    for (size_t k = 0; k < COUNT(json_keys); k++) {
        check_context("%s", json_keys[k]);
        CHECK(has_member(r, json_keys[k], "") && !has_member(r, json_keys[k], "null"));
    }
    for (size_t k = 0; k < COUNT(number_readings); k++) {
        check_context("%s", number_readings[k]);
        CHECK(has_member(r, number_readings[k], ""));
    }
    for (size_t k = 0; k < COUNT(choice_readings); k++) {
        check_context("%s", choice_readings[k].name);
        CHECK(has_member(r, choice_readings[k].name, "\""));
    }
}
