/* Shorthands for tests that go through the public API. */
#ifndef TESTS_SOLVER_FIXTURE_H
#define TESTS_SOLVER_FIXTURE_H

#include "emcs.h"
#include "examples/models/matrix.h"

#include <stdbool.h>

/* Sets options written as "method=schwarz threads=2". False if one is refused. */
bool solver_options(emcs *s, const char *options);

/* A handle with those options, and with the matrix unless that is NULL. */
emcs *solver_open(const struct matrix *a, const char *options);

/* The same, built. */
emcs *solver_built(const struct matrix *a, const char *options);

/* Checks a call's status, and shows the message if it is another. */
#define CHECK_STATUS(s, call, expected) solver_check_status(__FILE__, __LINE__, s, call, expected)
bool solver_check_status(const char *file, int line, const emcs *s, emcs_status status,
                         emcs_status expected);

double solver_reading(const emcs *s, const char *name);
bool solver_says(const emcs *s, const char *words);

/* Solves, and checks by a residual of its own that x is at 1e-8 or at the rounding floor. */
bool solver_solves(emcs *s, const struct matrix *a, const double *b, double *x);

/* On malloc. Random entries lie between -1 and 1. */
double *vector_filled(int32_t n, double value);
double *vector_random(int32_t n, uint64_t seed);

double vector_dot(int32_t n, const double *x, const double *y);

/* max |x - y| / max |y| */
double vector_distance(int32_t n, const double *x, const double *y);

bool vectors_have_equal_bits(int32_t n, const double *x, const double *y);

/* A generated problem of examples/models/problems.h. */
struct matrix model_matrix(const char *name, int32_t size, double contrast);

#endif
