/* The eigenpairs of A x = lambda diag(A) x below a threshold, for a sparse, symmetric A. */
#ifndef EMCS_EIGEN_H
#define EMCS_EIGEN_H

#include "direct/factor.h"

struct eigenproblem {
    /* The result: all pairs below the threshold, and the lowest pair in any case. */
    bool solved;
    int32_t count;
    double *values;  /* ascending */
    double *vectors; /* one after another, and orthonormal with the weight diag(A) */

    double threshold;
    double *scale;     /* diag(A)^-1/2 */
    struct csr scaled; /* S, which is A scaled to a unit diagonal */
    int32_t block;     /* vectors that are iterated on; all rows for the dense solver */
    struct direct shifted;
    void *factor_work;
    double *images, *projected, *work;
};

/* diag(A)^1/2 at row i, or 1 where that vanishes. */
EMCS_INTERNAL double diagonal_root(const struct csr *a, int32_t i);

/* `a` has every diagonal entry stored. Keeps pointers to its pattern. */
EMCS_INTERNAL bool eigenproblem_create(struct arena *keep, const struct csr *a, double threshold,
                                       struct eigenproblem *out);

/* Solves them side by side on the pool. `keep` is the arena that they were created in. */
EMCS_INTERNAL bool eigenproblems_solve(struct arena *keep, int32_t count,
                                       struct eigenproblem *problems);

/* Takes from vector k, of n entries, its parts along the orthonormal ones before it, and scales it
 * to length 1 unless it vanishes. Returns the squared length that was left. */
EMCS_INTERNAL double orthonormalize(enum simd simd, int32_t n, int32_t k, double *vectors);

#endif
