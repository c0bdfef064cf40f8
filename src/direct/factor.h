/* Sparse LDL^T factors: the ordering, the storage and the kernels around sparse_ldl.c.
 * A matrix is square, with both triangles and every diagonal entry stored. */
#ifndef EMCS_FACTOR_H
#define EMCS_FACTOR_H

#include "linear/csr.h"

/* The ordering and the structure of L: all that depends on the pattern alone. */
struct factor_plan {
    int32_t rows;
    const int32_t *order; /* order[k] is the row that is eliminated k-th */
    int64_t storage;      /* doubles that one factor takes */
    int64_t factor_work;  /* bytes of scratch for factor_compute */
    int64_t solve_work;   /* doubles of scratch for factor_solve, for each vector */
    double flops;         /* of one factorization: a multiply-add is two */
    const struct sparse_ldl *structure;
};

/* Takes memory for the structure alone. Keeps no pointer into `pattern`, and fails if that is not
 * symmetric, or if the factor is too large; of the plan it then sets only `flops`. */
EMCS_INTERNAL bool factor_analyse(struct arena *keep, const struct csr *pattern,
                                  struct factor_plan *plan);

/* Factors `a`, which has the plan's pattern, and returns -1, or the row of `a` whose pivot is zero,
 * negative or NaN. With a positive `drop`, a row whose pivot is at most `drop` times its diagonal
 * entry is left out instead, and solves return zero there. It only reads the plan, so pieces on
 * the pool may share one. */
EMCS_INTERNAL int32_t factor_compute(enum simd simd, const struct factor_plan *plan,
                                     const struct csr *a, double drop, double *storage, void *work);

/* x = A^-1 x for `width` interleaved vectors, 1 or LANES. */
EMCS_INTERNAL void factor_solve(enum simd simd, const struct factor_plan *plan,
                                const double *storage, int32_t width, double *x, double *work);

/* factor_analyse refuses a factor with more storage than this: 16 GB, and minutes of work. */
#define FACTOR_MAX_STORAGE INT32_MAX

/* One matrix with its own plan and storage. */
struct direct {
    struct factor_plan plan;
    double *storage;
    bool raised; /* the factor is of the matrix with a raised diagonal */
};

/* What to do about a pivot that is not positive: `drop` is as for factor_compute. With a positive
 * `shift` the factorization starts over once, with the diagonal raised by that share. */
struct pivot_rule {
    double drop, shift;
};

/* Factors `a`, whose diagonal it may raise, under direct->plan. It takes storage from `keep` unless
 * it has some from earlier values. False if the call has failed. Otherwise *bad_row is as from
 * factor_compute: the caller knows what the row means, and reports it. It uses the pool. */
EMCS_INTERNAL bool direct_factor(struct arena *keep, struct direct *direct, const struct csr *a,
                                 struct pivot_rule rule, int32_t *bad_row);

/* The rows that direct_factor has not left out. */
EMCS_INTERNAL int32_t direct_rank(const struct direct *direct);

#endif
