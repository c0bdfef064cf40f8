/* The matrix of a level, in flux form:
 *
 *     (A x)_i = s_i x_i + sum over j != i of a_ij (x_j - x_i),   with the row sums s.
 *
 * At a contrast of 1e12 the rounding of a diagonal is 1e-4 of a weak coupling. So the row sums are
 * kept to full precision, and in this form the fluxes inside a stiff island cancel exactly. */
#ifndef EMCS_FLUX_H
#define EMCS_FLUX_H

#include "linear/csr.h"

/* Near-null vectors, or modes: what a coarse space must reproduce. */
struct modes {
    int32_t count;  /* 0 stands for the constant, whose image under A is the row sums */
    double *values; /* one vector after another, each with a value for every row of the matrix */
    int32_t nodes;
    int32_t *node;       /* of each row; a node may have no rows */
    const int32_t *body; /* of each node, or -1; NULL to have them found by supports/bodies.h */
};

/* A symmetric matrix. The couplings of row i, without its diagonal, are col and val from begin[i]
 * up to end[i], in any order. There may be gaps between rows. */
struct flux_matrix {
    int32_t rows;
    int32_t *begin, *end, *col;
    double *val;
    double *diagonal, *row_sum;
    int64_t couplings;
    bool as_flux; /* otherwise products take the diagonal, and not the row sums */
    struct modes modes;
};

/* A row whose couplings add up to more than this many diagonals is too badly scaled for the flux
 * form, which would lose the diagonal in rounding. */
#define FLUX_FORM_LIMIT 64.0

/* A diagonal this many times the rest of its row is a penalty. */
#define PENALTY_RATIO 1e4

/* The matrix with those couplings and that diagonal, as yet without row sums. */
static ALWAYS_INLINE struct flux_matrix flux_view(const struct csr *couplings, double *diagonal) {
    struct flux_matrix a = {.rows = couplings->rows,
                            .begin = couplings->ptr,
                            .end = couplings->ptr + 1,
                            .col = couplings->col,
                            .val = couplings->val,
                            .couplings = csr_entries(couplings)};
    a.diagonal = diagonal;
    return a;
}

static ALWAYS_INLINE int64_t flux_entries(const struct flux_matrix *a) {
    return a->couplings + a->rows;
}

/* For row i of a loop over the rows in their order. */
static ALWAYS_INLINE void flux_prefetch(const struct flux_matrix *a, int32_t i) {
    prefetch_past(a->col + a->begin[i], STREAM_AHEAD);
    prefetch_past(a->val + a->begin[i], STREAM_AHEAD);
}

/* For a row that a loop over a list will come to soon. */
static ALWAYS_INLINE void flux_prefetch_row(const struct flux_matrix *a, int32_t i) {
    prefetch_past(a->col + a->begin[i], CACHE_LINE);
    prefetch_past(a->val + a->begin[i], CACHE_LINE);
}

/* The summed size of the couplings of row i. */
static ALWAYS_INLINE double flux_coupling_size(const struct flux_matrix *a, int32_t i) {
    double size = 0;
    for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
        size += fabs(a->val[p]);
    }
    return size;
}

/* To and from the plain form that factors take: sorted rows with their diagonal, unless that is 0.
 */
EMCS_INTERNAL bool flux_to_csr(struct arena *keep, const struct flux_matrix *a, struct csr *out);
EMCS_INTERNAL bool flux_from_csr(struct arena *keep, const struct csr *a, struct flux_matrix *out);

/* The first of those, with only the entries whose row and column have the same `block`. */
EMCS_INTERNAL bool flux_blocks_to_csr(struct arena *keep, const struct flux_matrix *a,
                                      const int32_t *block, struct csr *out);

/* y = A x, for `width` interleaved vectors, 1 or LANES. `partial` is NULL, or has LANES doubles for
 * each ROWS_PER_PIECE rows: then `dots` gets x . y for each vector. */
EMCS_INTERNAL void flux_multiply(struct env *env, const struct flux_matrix *a, int32_t width,
                                 const double *x, double *y, double *partial, double *dots);

/* r = b - A x, where b is zero if it is NULL. */
EMCS_INTERNAL void flux_residual(struct env *env, const struct flux_matrix *a, int32_t width,
                                 const double *b, const double *x, double *r);

/* One Gauss-Seidel sweep on A x = b, on one thread. b is zero if it is NULL. */
EMCS_INTERNAL void flux_relax(const struct flux_matrix *a, bool backward, const double *b,
                              double *x);

/* The residual at row i alone, into `width` doubles. */
EMCS_INTERNAL void flux_row_residual(const struct flux_matrix *a, int32_t i, int32_t width,
                                     const double *b, const double *x, double *r);

#endif
