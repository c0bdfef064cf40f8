#include "linear/product.h"

/* Entries of A in a piece: enough to hide the hand-over, and few enough to share out. */
enum { PRODUCT_PIECE_ENTRIES = 16384 };

static int32_t product_piece_rows(const struct csr *a) {
    return max_int(1, a->rows / max_int(1, csr_entries(a) / PRODUCT_PIECE_ENTRIES));
}

struct csr_apply_job {
    const struct csr *a;
    const double *base, *x;
    double sign, *y;
};

static void csr_apply_piece(void *self, int32_t piece, int32_t worker) {
    const struct csr_apply_job job = *(const struct csr_apply_job *)self;
    const struct span rows = piece_span(piece, product_piece_rows(job.a), job.a->rows);
    (void)worker;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        job.y[i] = (job.base == NULL ? 0 : job.base[i]) + job.sign * csr_row_times(job.a, i, job.x);
    }
}

EMCS_INTERNAL void csr_apply(struct env *env, const double *base, double sign, const struct csr *a,
                             const double *x, double *y) {
    struct csr_apply_job job = {a, base, x, sign, NULL};
    job.y = y;
    run_pieces(env, piece_count(a->rows, product_piece_rows(a)), csr_apply_piece, &job);
}

/* Each worker has b->cols of `seen`, `found` and `sums`. */
struct csr_product_job {
    const struct csr *a, *b;
    struct csr *out; /* without columns while the rows are counted */
    int32_t *seen;   /* the last row that had this column */
    int32_t *found;
    double *sums;
};

/* Lists the columns of row i in `found`, and returns how many. Adds to `sums` unless it is NULL. */
static ALWAYS_INLINE int32_t product_row(struct csr a, struct csr b, int32_t i, int32_t *seen,
                                         int32_t *found, double *sums) {
    int32_t count = 0;
    for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
        const int32_t end = b.ptr[a.col[p] + 1];
        for (int32_t q = b.ptr[a.col[p]]; q < end; q++) {
            const int32_t j = b.col[q];
            if (seen[j] != i) {
                seen[j] = i;
                found[count++] = j;
            }
            if (sums != NULL) {
                sums[j] += a.val[p] * b.val[q];
            }
        }
    }
    return count;
}

static void csr_product_piece(void *self, int32_t piece, int32_t worker) {
    const struct csr_product_job *job = self;
    const struct csr out = *job->out;
    const struct span rows = piece_span(piece, product_piece_rows(job->a), out.rows);
    const int64_t own = (int64_t)worker * out.cols;
    double *sums = out.val == NULL ? NULL : job->sums + own;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        if (out.col == NULL) {
            out.ptr[i + 1] =
                product_row(*job->a, *job->b, i, job->seen + own, job->found + own, NULL);
            continue;
        }
        int32_t *col = out.col + out.ptr[i];
        const int32_t count = product_row(*job->a, *job->b, i, job->seen + own, col, sums);
        sort_entries(count, col, NULL);
        for (int32_t k = 0; sums != NULL && k < count; k++) {
            out.val[out.ptr[i] + k] = sums[col[k]];
            sums[col[k]] = 0;
        }
    }
}

static void csr_product_pass(struct env *env, struct csr_product_job *job) {
    if (!failed(env)) {
        memset(job->seen, -1, (size_t)env->workers * (size_t)job->b->cols * sizeof *job->seen);
        run_pieces(env, piece_count(job->a->rows, product_piece_rows(job->a)), csr_product_piece,
                   job);
    }
}

EMCS_INTERNAL bool csr_product(struct arena *keep, const struct csr *a, const struct csr *b,
                               struct csr *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const int64_t slots = (int64_t)env->workers * b->cols;
    *out = (struct csr){a->rows, b->cols, NEW(keep, int32_t, (int64_t)a->rows + 1), NULL, NULL};
    struct csr_product_job job = {.a = a, .b = b, .out = out};
    job.seen = NEW(&scratch, int32_t, slots);
    job.found = NEW(&scratch, int32_t, slots);
    job.sums = NEW_ZEROED(&scratch, double, slots);
    csr_product_pass(env, &job);
    if (!failed(env) && csr_fits(env, offsets_from_lengths(a->rows, out->ptr))) {
        out->col = NEW(keep, int32_t, csr_entries(out));
        out->val = a->val != NULL && b->val != NULL ? NEW(keep, double, csr_entries(out)) : NULL;
        csr_product_pass(env, &job);
    }
    arena_release(&scratch);
    return !failed(env);
}
