#include "solver_fixture.h"

#include "check.h"
#include "examples/models/problems.h"
#include "examples/models/random.h"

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
    CHECK(emcs_create(&s, NULL) == EMCS_OK && solver_options(s, options));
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
