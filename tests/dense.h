/* Plain dense algebra, by which the tests judge the sparse code. */
#ifndef TESTS_DENSE_H
#define TESTS_DENSE_H

#include "linear/csr.h"
#include "linear/operator.h"

/* By rows, in an arena. */
struct dense {
    int32_t rows, cols;
    double *val;
};

static inline double *dense_at(struct dense a, int32_t row, int32_t col) {
    return &a.val[(int64_t)row * a.cols + col];
}

struct dense dense_zero(struct arena *arena, int32_t rows, int32_t cols);
struct dense dense_identity(struct arena *arena, int32_t rows);
struct dense dense_from_csr(struct arena *arena, const struct csr *a);
struct dense dense_from_operator(struct arena *arena, int32_t rows, struct linear_operator op);
struct dense dense_transposed(struct arena *arena, struct dense a);
struct dense dense_times(struct arena *arena, struct dense a, struct dense b);

/* a + sign b */
struct dense dense_plus(struct arena *arena, struct dense a, double sign, struct dense b);

/* A^-1 B, by elimination with row exchanges. */
struct dense dense_solve(struct arena *arena, struct dense a, struct dense b);

/* R^T (R A R^T)^-1 R */
struct dense dense_galerkin_inverse(struct arena *arena, struct dense a, struct dense r);

/* The R that picks set j. */
struct dense dense_restriction(struct arena *arena, const struct csr *sets, int32_t j);

/* The sum of dense_galerkin_inverse over the sets. */
struct dense dense_schwarz(struct arena *arena, struct dense a, const struct csr *sets);

/* max |a - b| / max |b|; NaN if an entry is. */
double dense_distance(struct dense a, struct dense b);

/* Whether elimination without row exchanges meets only positive pivots. */
bool dense_is_positive(struct arena *arena, struct dense a);

#endif
