#include "solver_fixture.h"

#include "check.h"
#include "tools/models/problems.h"
#include "tools/models/random.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool solver_options(emcs *s, const char *options) {
    char name[40];
    char value[40];
    int used = 0;
    for (; sscanf(options, " %39[^=]=%39s%n", name, value, &used) == 2; options += used) {
        const bool is_choice = emcs_choice_name(name, 0) != NULL;
        if ((is_choice ? emcs_set_choice(s, name, value)
                       : emcs_set_number(s, name, strtod(value, NULL))) != EMCS_OK) {
            return false;
        }
    }
    return true;
}

emcs *solver_open(const struct matrix *a, const char *options) {
    emcs *s = NULL;
    const char *reduction = getenv("REDUCTION");
    CHECK(emcs_create(&s, NULL) == EMCS_OK);
    CHECK(reduction == NULL || emcs_set_choice(s, "reduction", reduction) == EMCS_OK);
    CHECK(solver_options(s, options));
    if (a != NULL) {
        CHECK_STATUS(s, emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val), EMCS_OK);
    }
    return s;
}

emcs *solver_built(const struct matrix *a, const char *options) {
    emcs *s = solver_open(a, options);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    return s;
}

bool solver_check_status(const char *file, int line, const emcs *s, emcs_status status,
                         emcs_status expected) {
    if (status == expected) {
        return true;
    }
    char text[800];
    snprintf(text, sizeof text, "the status is %s, not %s: %s", emcs_status_name(status),
             emcs_status_name(expected), emcs_message(s));
    return check_failed(file, line, text);
}

double solver_reading(const emcs *s, const char *name) {
    double value = NAN;
    CHECK(emcs_get_number(s, name, &value) == EMCS_OK);
    return value;
}

bool solver_is_reduced(const emcs *s) {
    return strstr(emcs_summary(s), "reduced to") != NULL;
}

bool solver_says(const emcs *s, const char *words) {
    return strstr(emcs_message(s), words) != NULL;
}

bool solver_solves(emcs *s, const struct matrix *a, const double *b, double *x) {
    const emcs_status status = emcs_solve(s, b, x);
    double rounding_floor = 0;
    const double residual = matrix_residual(a, b, x, &rounding_floor);
    if (status == EMCS_ACCURACY_LIMIT) {
        return CHECK_AT_MOST(residual, 8 * rounding_floor);
    }
    return CHECK_STATUS(s, status, EMCS_OK) && CHECK_AT_MOST(residual, 1.0001e-8);
}

double *vector_filled(int32_t n, double value) {
    double *x = allocate_or_exit((size_t)n, sizeof *x);
    for (int32_t i = 0; i < n; i++) {
        x[i] = value;
    }
    return x;
}

double *vector_random(int32_t n, uint64_t seed) {
    double *x = vector_filled(n, 0);
    for (int32_t i = 0; i < n; i++) {
        x[i] = 2 * random_uniform(&seed) - 1;
    }
    return x;
}

double vector_dot(int32_t n, const double *x, const double *y) {
    double sum = 0;
    for (int32_t i = 0; i < n; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

double vector_distance(int32_t n, const double *x, const double *y) {
    double distance = 0;
    double size = 0;
    for (int32_t i = 0; i < n; i++) {
        const double gap = fabs(x[i] - y[i]);
        distance = gap > distance || isnan(gap) ? gap : distance;
        size = fmax(size, fabs(y[i]));
    }
    return distance == 0 ? 0 : distance / size;
}

bool vectors_have_equal_bits(int32_t n, const double *x, const double *y) {
    return memcmp((const void *)x, (const void *)y, (size_t)n * sizeof *x) == 0;
}

struct matrix model_matrix(const char *name, int32_t size, double contrast) {
    const struct problem problem = {.name = name, .size = size, .contrast = contrast};
    struct matrix a = {0};
    CHECK(problem_matrix(problem, &a));
    return a;
}

struct matrix unit_grid(int32_t nx, int32_t ny, double ground) {
    struct matrix a = matrix_create(nx * ny, 5 * (size_t)nx * (size_t)ny);
    int32_t p = 0;
    for (int32_t i = 0; i < a.rows; i++) {
        const int32_t x = i % nx;
        const int32_t columns[5] = {i - nx, x > 0 ? i - 1 : -1, i, x + 1 < nx ? i + 1 : -1, i + nx};
        for (int32_t k = 0; k < 5; k++) {
            if (columns[k] >= 0 && columns[k] < a.rows) {
                a.col[p] = columns[k];
                a.val[p++] = -1;
            }
        }
        a.ptr[i + 1] = p;
        *matrix_entry(&a, i, i) = p - a.ptr[i] - 1 + ground * ((x == 0) + (x == nx - 1));
    }
    return a;
}

double *matrix_entry(const struct matrix *a, int32_t i, int32_t j) {
    int32_t p = a->ptr[i];
    while (a->col[p] != j) {
        p++;
    }
    return &a->val[p];
}

double *vector_product(const struct matrix *a, const double *x) {
    double *y = vector_filled(a->rows, 0);
    matrix_multiply(a, x, y);
    return y;
}

struct matrix run_supports(const struct matrix *a, int32_t size) {
    struct matrix sets =
        matrix_create((a->rows + size - 1) / size, (size_t)a->ptr[a->rows] + (size_t)a->rows);
    int32_t q = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        sets.col[q++] = i;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            sets.col[q] = a->col[p];
            q += a->col[p] / size != i / size;
        }
        sets.ptr[i / size + 1] = q;
    }
    return sets;
}

emcs *solver_routed(const struct matrix *a, enum route route, const char *options) {
    static const char *const methods[ROUTE_COUNT] = {"auto", "schwarz", "direct", "auto"};
    emcs *s = solver_open(a, options);
    CHECK_STATUS(s, emcs_set_choice(s, "method", methods[route]), EMCS_OK);
    if (route == ROUTE_SUPPORTS) {
        struct matrix sets = run_supports(a, a->rows < 100 ? 1 : 10);
        CHECK_STATUS(s, emcs_set_supports(s, sets.rows, sets.ptr, sets.col), EMCS_OK);
        matrix_free(&sets);
    }
    return s;
}

static void *tally_allocate(void *context, size_t size) {
    struct tally *tally = context;
    tally->calls++;
    if (tally->calls >= tally->refuse_from && tally->calls <= tally->refuse_to) {
        tally->refusals++;
        return NULL;
    }
    tally->live_bytes += (int64_t)size;
    if (++tally->live_blocks > tally->most_blocks) {
        tally->most_blocks = tally->live_blocks;
    }
    return allocate_or_exit(size, 1);
}

static void tally_release(void *context, void *block, size_t size) {
    struct tally *tally = context;
    tally->live_bytes -= (int64_t)size;
    tally->live_blocks--;
    free(block);
}

emcs_allocator tally_allocator(struct tally *tally) {
    const emcs_allocator allocator = {tally_allocate, tally_release, tally};
    return allocator;
}
