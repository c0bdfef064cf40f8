/* Shorthands for tests that go through the public API. */
#ifndef TESTS_SOLVER_FIXTURE_H
#define TESTS_SOLVER_FIXTURE_H

#include "emcs.h"
#include "tools/models/matrix.h"

#include <stdbool.h>

/* Sets options written as "method=schwarz threads=2". False if one is refused. */
bool solver_options(emcs *s, const char *options);

/* A handle with those options, and with the matrix unless that is NULL. The environment variable
 * REDUCTION gives that option another default. */
emcs *solver_open(const struct matrix *a, const char *options);

/* The same, built. */
emcs *solver_built(const struct matrix *a, const char *options);

/* Checks a call's status, and shows the message if it is another. */
#define CHECK_STATUS(s, call, expected) solver_check_status(__FILE__, __LINE__, s, call, expected)
bool solver_check_status(const char *file, int line, const emcs *s, emcs_status status,
                         emcs_status expected);

double solver_reading(const emcs *s, const char *name);
bool solver_is_reduced(const emcs *s);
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

/* A generated problem of tools/models/problems.h. */
struct matrix model_matrix(const char *name, int32_t size, double contrast);

/* Unit couplings between the neighbours of a grid of nx x ny nodes, x fastest, with `ground` added
 * to the diagonal at both ends of each line in x. (3, 1, 1) is tridiag(-1, 2, -1). */
struct matrix unit_grid(int32_t nx, int32_t ny, double ground);

/* Entry (i, j), which must be stored. */
double *matrix_entry(const struct matrix *a, int32_t i, int32_t j);

/* A x, on malloc. */
double *vector_product(const struct matrix *a, const double *x);

/* Runs of `size` rows, each with the rows that it is coupled to. */
struct matrix run_supports(const struct matrix *a, int32_t size);

/* The ways to a preconditioner. */
enum route { ROUTE_AUTO, ROUTE_SCHWARZ, ROUTE_DIRECT, ROUTE_SUPPORTS, ROUTE_COUNT };

/* Like solver_open, with the route's method, or with supports that suit `a`. */
emcs *solver_routed(const struct matrix *a, enum route route, const char *options);

/* An allocator on malloc that counts, and refuses the calls from number `refuse_from` to number
 * `refuse_to`, counted from 1. */
struct tally {
    int64_t calls, live_bytes, refusals;
    int64_t refuse_from, refuse_to;
    int64_t live_blocks, most_blocks;
};
emcs_allocator tally_allocator(struct tally *tally);

#endif
