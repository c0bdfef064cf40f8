/* Large problems go by subspace iteration with (S + shift I)^-1. A block of vectors, unlike a
 * single Krylov sequence, finds every member of a cluster, as long as it is wider than the cluster.
 * Pieces cannot allocate, so one whose block proves too narrow gives up, and is run again on a
 * block twice as wide. */
#include "basis/eigen.h"

#include "linear/eigen_dense.h"
#include "linear/product.h"
#include "linear/stream.h"

enum {
    /* Most patches have a few low modes. A wider start saves reruns, and costs on all the others.
     */
    EIGEN_FIRST_BLOCK = 8,
    /* Up to this many rows for each vector of the block, the dense solver is the faster. */
    EIGEN_DENSE_ROWS_PER_VECTOR = 5,
    /* A block that has not converged by then ends inside a cluster, and a wider one is faster. */
    EIGEN_MOST_STEPS = 50,
    /* The shift grows by this factor until the matrix is definite, and at most so many times. */
    EIGEN_SHIFT_GROWTH = 8,
    EIGEN_SHIFT_TRIES = 12
};

/* A smaller shift speeds up the lowest modes, and lets their rounding swamp the others. */
static const double EIGEN_SHIFT = 1e-6;

/* The error of a vector, in the energy norm and relative to its own. Each digit costs a few steps.
 */
static const double EIGEN_TOLERANCE = 0.02;

/* An eigenvalue of S below this is lost in rounding. */
static const double EIGEN_NOISE = DBL_EPSILON;

static double eigen_dot(enum simd simd, int32_t n, const double *x, const double *y) {
    double sums[LANES];
    double total = 0;
    stream_dot(simd, n, x, y, sums);
    sum_by_lane(1, sums, 1, &total);
    return total;
}

/* y -= factor x */
static void eigen_subtract(enum simd simd, int32_t n, double factor, const double *x, double *y) {
    double factors[LANES];
    double sums[LANES];
    for (int32_t lane = 0; lane < LANES; lane++) {
        factors[lane] = factor;
    }
    stream_descend(simd, n, factors, x, y, sums);
}

EMCS_INTERNAL double orthonormalize(enum simd simd, int32_t n, int32_t k, double *vectors) {
    double *x = vectors + (ptrdiff_t)k * n;
    /* The second pass removes what rounding left in the first. */
    for (int32_t pass = 0; pass < 2; pass++) {
        for (const double *earlier = vectors; earlier < x; earlier += n) {
            eigen_subtract(simd, n, eigen_dot(simd, n, earlier, x), earlier, x);
        }
    }
    const double square = eigen_dot(simd, n, x, x);
    const double scale = square > 0 ? 1 / sqrt(square) : 0;
    for (int32_t i = 0; i < n; i++) {
        x[i] *= scale;
    }
    return square;
}

static double *eigen_vector(const struct eigenproblem *e, int32_t k) {
    return e->vectors + (ptrdiff_t)k * e->scaled.rows;
}

static int32_t count_below_threshold(const struct eigenproblem *e) {
    int32_t count = min_int(1, e->block);
    while (count < e->block && e->values[count] < e->threshold) {
        count++;
    }
    return count;
}

static void solve_densely(struct eigenproblem *e) {
    const struct csr *s = &e->scaled;
    for (int32_t i = 0; i < s->rows; i++) {
        double *row = memset(eigen_vector(e, i), 0, (size_t)s->rows * sizeof *row);
        for (int32_t p = s->ptr[i]; p < s->ptr[i + 1]; p++) {
            row[s->col[p]] = s->val[p];
        }
    }
    eigen_dense(s->rows, e->vectors, e->values, e->work);
    e->count = count_below_threshold(e);
    e->solved = true;
}

static void shift_diagonal(const struct csr *s, double shift) {
    for (int32_t i = 0; i < s->rows; i++) {
        s->val[csr_find(s, i, i)] += shift;
    }
}

/* A Neumann matrix that was cut from an assembled one may be indefinite. */
static bool factor_shifted(enum simd simd, const struct eigenproblem *e) {
    double shift = EIGEN_SHIFT;
    bool definite = false;
    for (int32_t k = 0; !definite && k < EIGEN_SHIFT_TRIES; k++) {
        shift_diagonal(&e->scaled, shift);
        definite = factor_compute(simd, &e->shifted.plan, &e->scaled, 0, e->shifted.storage,
                                  e->factor_work) < 0;
        shift_diagonal(&e->scaled, -shift);
        shift *= EIGEN_SHIFT_GROWTH;
    }
    return definite;
}

/* Knuth's linear congruential sequence, from a fixed seed. */
static void start_at_random(const struct eigenproblem *e) {
    uint64_t state = 0;
    for (double *x = e->vectors; x < eigen_vector(e, e->block); x++) {
        state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        *x = (double)(uint32_t)(state >> 32) / UINT32_MAX - 0.5;
    }
}

/* work = S x */
static void eigen_apply(const struct eigenproblem *e, const double *x) {
    for (int32_t i = 0; i < e->scaled.rows; i++) {
        e->work[i] = csr_row_times(&e->scaled, i, x);
    }
}

/* The vectors become the Ritz vectors of S in the span of their images under the inverse. */
static void subspace_step(enum simd simd, const struct eigenproblem *e) {
    const int32_t n = e->scaled.rows;
    const ptrdiff_t m = e->block;
    const size_t bytes = (size_t)m * (size_t)n * sizeof *e->vectors;
    memcpy(e->images, e->vectors, bytes);
    for (ptrdiff_t k = 0; k < m; k++) {
        factor_solve(simd, &e->shifted.plan, e->shifted.storage, 1, e->images + k * n, e->work);
        (void)orthonormalize(simd, n, (int32_t)k, e->images);
        eigen_apply(e, e->images + k * n);
        for (ptrdiff_t j = 0; j <= k; j++) {
            e->projected[k * m + j] = e->projected[j * m + k] =
                eigen_dot(simd, n, e->images + j * n, e->work);
        }
    }
    eigen_dense(e->block, e->projected, e->values, e->work);
    memset(e->vectors, 0, bytes);
    for (ptrdiff_t k = 0; k < m; k++) {
        for (ptrdiff_t j = 0; j < m; j++) {
            eigen_subtract(simd, n, e->projected[k * m + j], e->images + j * n, e->vectors + k * n);
        }
    }
}

/* A residual r leaves an error of energy about |r|^2 / gap, where the gap is the way to the modes
 * that are not wanted. The first of those must converge too: it shows that none is missing. */
static bool subspace_converged(enum simd simd, const struct eigenproblem *e) {
    const int32_t n = e->scaled.rows;
    bool converged = true;
    for (int32_t k = e->count; converged && k >= 0; k--) {
        const double energy = max_real(fabs(e->values[k]), EIGEN_NOISE);
        const double allowed = EIGEN_TOLERANCE * EIGEN_TOLERANCE * energy;
        eigen_apply(e, eigen_vector(e, k));
        eigen_subtract(simd, n, e->values[k], eigen_vector(e, k), e->work);
        converged = !(eigen_dot(simd, n, e->work, e->work) >
                      allowed * max_real(e->values[e->count], EIGEN_SHIFT));
    }
    return converged;
}

static void solve_iteratively(enum simd simd, struct eigenproblem *e) {
    if (!factor_shifted(simd, e)) {
        /* Far from semidefinite: the factors of the subdomains will say where. */
        e->count = 0;
        e->solved = true;
        return;
    }
    start_at_random(e);
    for (int32_t step = 0; !e->solved && step < EIGEN_MOST_STEPS; step++) {
        subspace_step(simd, e);
        e->count = count_below_threshold(e);
        /* Ritz values only fall. A quarter of the block stays spare, to speed up the rest. */
        if (e->count >= e->block - e->block / 4) {
            return;
        }
        e->solved = step > 1 && subspace_converged(simd, e);
    }
}

struct eigen_job {
    enum simd simd;
    struct eigenproblem *problems;
};

static void eigen_piece(void *context, int32_t piece, int32_t worker) {
    const struct eigen_job *job = context;
    struct eigenproblem *e = &job->problems[piece];
    (void)worker;
    if (e->solved) {
        return;
    }
    if (e->block == e->scaled.rows) {
        solve_densely(e);
    } else {
        solve_iteratively(job->simd, e);
    }
    for (int32_t k = 0; e->solved && k < e->count; k++) {
        for (int32_t i = 0; i < e->scaled.rows; i++) {
            eigen_vector(e, k)[i] *= e->scale[i];
        }
    }
}

/* Makes room for the first try, or for the next. */
static bool eigen_widen(struct arena *keep, struct eigenproblem *e) {
    const int32_t n = e->scaled.rows;
    const int64_t wanted = e->block == 0 ? EIGEN_FIRST_BLOCK : 2 * (int64_t)e->block;
    const int64_t m = wanted * EIGEN_DENSE_ROWS_PER_VECTOR >= n ? n : wanted;
    arena_drop(keep, e->vectors);
    arena_drop(keep, e->images);
    e->block = (int32_t)m;
    e->values = NEW(keep, double, m);
    e->vectors = NEW(keep, double, m *n);
    e->images = m < n ? NEW(keep, double, m *n) : NULL;
    e->projected = m < n ? NEW(keep, double, m *m) : NULL;
    if (m < n && e->factor_work == NULL && factor_analyse(keep, &e->scaled, &e->shifted.plan)) {
        e->shifted.storage = NEW(keep, double, e->shifted.plan.storage);
        e->factor_work = NEW(keep, char, e->shifted.plan.factor_work);
    }
    return !failed(keep->env);
}

EMCS_INTERNAL bool eigenproblems_solve(struct arena *keep, int32_t count,
                                       struct eigenproblem *problems) {
    struct eigen_job job = {keep->env->simd, problems};
    for (bool open = true; open;) {
        open = false;
        for (int32_t k = 0; k < count; k++) {
            if (!problems[k].solved && !eigen_widen(keep, &problems[k])) {
                return false;
            }
            open = open || !problems[k].solved;
        }
        run_pieces(keep->env, open ? count : 0, eigen_piece, &job);
    }
    return true;
}

EMCS_INTERNAL double diagonal_root(const struct csr *a, int32_t i) {
    const double diagonal = fabs(a->val[csr_find(a, i, i)]);
    return diagonal >= DBL_MIN ? sqrt(diagonal) : 1;
}

EMCS_INTERNAL bool eigenproblem_create(struct arena *keep, const struct csr *a, double threshold,
                                       struct eigenproblem *out) {
    *out = (struct eigenproblem){.threshold = threshold, .scaled = *a};
    out->scaled.val = NEW(keep, double, csr_entries(a));
    out->scale = NEW(keep, double, a->rows);
    out->work = NEW(keep, double, 2 * (int64_t)a->rows);
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        out->scale[i] = 1 / diagonal_root(a, i);
    }
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            out->scaled.val[p] = out->scale[i] * a->val[p] * out->scale[a->col[p]];
        }
    }
    return true;
}
