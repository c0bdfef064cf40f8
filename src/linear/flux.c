#include "linear/flux.h"

#include "base/compensated.h"
#include "linear/stream.h"

#include "base/vectors.h"

enum { LONG_ROW = 2 * LANES };

/* y = b - A x, or without b, y = sign A x. */
struct flux_vectors {
    double sign;
    const double *b, *x;
    double *y;
};

#define KERNELS "linear/flux.inc"
#include "base/simd/each.inc"

struct flux_job {
    enum simd simd;
    const struct flux_matrix *a;
    int32_t width;
    struct flux_vectors vectors;
    double *partial;
};

static void flux_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct flux_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->a->rows);
    double unused[LANES];
    double *sums = job->partial == NULL ? unused : job->partial + piece * LANES;
    if (job->width == 1) {
        DISPATCH(job->simd, flux_rows)(job->a, rows, &job->vectors, sums);
    } else {
        DISPATCH(job->simd, flux_rows_wide)(job->a, rows, &job->vectors, sums);
    }
}

EMCS_INTERNAL void flux_multiply(struct env *env, const struct flux_matrix *a, int32_t width,
                                 const double *x, double *y, double *partial, double *dots) {
    const int32_t pieces = piece_count(a->rows, ROWS_PER_PIECE);
    run_pieces(env, pieces, flux_piece,
               &(struct flux_job){env->simd, a, width, {1, NULL, x, y}, partial});
    if (partial != NULL) {
        sum_by_lane(pieces, partial, width, dots);
    }
}

EMCS_INTERNAL void flux_residual(struct env *env, const struct flux_matrix *a, int32_t width,
                                 const double *b, const double *x, double *r) {
    run_pieces(env, piece_count(a->rows, ROWS_PER_PIECE), flux_piece,
               &(struct flux_job){env->simd, a, width, {-1, b, x, r}, NULL});
}

EMCS_INTERNAL void flux_relax(const struct flux_matrix *a, bool backward, const double *b,
                              double *x) {
    for (int32_t turn = 0; turn < a->rows; turn++) {
        const int32_t i = backward ? a->rows - 1 - turn : turn;
        const double reciprocal = 1 / a->diagonal[i];
        double sum = b == NULL ? 0 : b[i];
        for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
            sum -= a->val[p] * x[a->col[p]];
        }
        x[i] = sum * reciprocal;
    }
}

EMCS_INTERNAL void flux_row_residual(const struct flux_matrix *a, int32_t i, int32_t width,
                                     const double *b, const double *x, double *r) {
    const ptrdiff_t stride = width;
    for (int32_t k = 0; k < width; k++, x++) {
        const double own = x[i * stride];
        const double level = a->as_flux ? own : 0;
        double sum = (a->as_flux ? a->row_sum[i] : a->diagonal[i]) * own;
        for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
            sum += a->val[p] * (x[a->col[p] * stride] - level);
        }
        r[k] = b[i * stride + k] - sum;
    }
}

/* Rows that are not sorted are stored as the columns, which sorts them. ptr[i + 1] is first the
 * start of row i, and after the filling its end. */
EMCS_INTERNAL bool flux_blocks_to_csr(struct arena *keep, const struct flux_matrix *a,
                                      const int32_t *block, struct csr *out) {
    struct csr to = {a->rows, a->rows, NEW_ZEROED(keep, int32_t, a->rows + INT64_C(2)), NULL, NULL};
    bool sorted = true;
    for (int32_t i = 0; to.ptr != NULL && i < a->rows; i++) {
        int32_t length = a->diagonal[i] != 0;
        for (int32_t p = a->begin[i], before = -1; p < a->end[i]; before = a->col[p++]) {
            sorted &= before < a->col[p];
            length += block == NULL || block[a->col[p]] == block[i];
        }
        to.ptr[i + 2] = length;
    }
    const int64_t entries = to.ptr == NULL ? 0 : offsets_from_lengths(a->rows, to.ptr + 1);
    (void)csr_fits(keep->env, entries);
    to.col = NEW(keep, int32_t, entries);
    to.val = NEW(keep, double, entries);
    for (int32_t i = 0; to.ptr != NULL && to.val != NULL && i < a->rows; i++) {
        bool placed = a->diagonal[i] == 0;
        for (int32_t p = a->begin[i], end = a->end[i]; p < end || !placed;) {
            const bool diagonal = !placed && (p == end || a->col[p] > i);
            const int32_t j = diagonal ? i : a->col[p];
            const double value = diagonal ? a->diagonal[i] : a->val[p++];
            placed |= diagonal;
            if (block == NULL || block[j] == block[i]) {
                const int32_t at = to.ptr[(sorted ? i : j) + 1]++;
                to.col[at] = sorted ? j : i;
                to.val[at] = value;
            }
        }
    }
    *out = to.val != NULL ? to : (struct csr){0};
    return to.val != NULL;
}

EMCS_INTERNAL bool flux_to_csr(struct arena *keep, const struct flux_matrix *a, struct csr *out) {
    return flux_blocks_to_csr(keep, a, NULL, out);
}

EMCS_INTERNAL bool flux_from_csr(struct arena *keep, const struct csr *a, struct flux_matrix *out) {
    struct csr off;
    double *diagonal = NEW_ZEROED(keep, double, a->rows);
    double *row_sum = NEW(keep, double, a->rows);
    if (!csr_create(keep, a->rows, a->rows, csr_entries(a), true, &off)) {
        return false;
    }
    for (int32_t i = 0, at = 0; i < a->rows; off.ptr[++i] = at) {
        struct compensated sum = {0, 0};
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            compensated_add(&sum, a->val[p]);
            if (a->col[p] == i) {
                diagonal[i] = a->val[p];
            } else {
                off.col[at] = a->col[p];
                off.val[at++] = a->val[p];
            }
        }
        row_sum[i] = compensated_value(sum);
    }
    *out = flux_view(&off, diagonal);
    out->row_sum = row_sum;
    return true;
}
