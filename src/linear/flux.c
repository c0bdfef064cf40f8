#include "linear/flux.h"

#include "base/compensated.h"
#include "linear/stream.h"

#include "base/vectors.h"

#define KERNELS "linear/flux.inc"
#include "base/simd/each.inc"

struct flux_job {
    enum simd simd;
    const struct flux_matrix *a;
    int32_t width;
    const double *b, *x;
    double *y, *partial;
};

static void flux_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct flux_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->a->rows);
    double unused[LANES];
    double *sums = job->partial == NULL ? unused : job->partial + piece * LANES;
    if (job->width == 1) {
        DISPATCH(job->simd, flux_rows)(job->a, rows, job->b, job->x, job->y, sums);
    } else {
        DISPATCH(job->simd, flux_rows_wide)(job->a, rows, job->b, job->x, job->y, sums);
    }
}

EMCS_INTERNAL void flux_multiply(struct env *env, const struct flux_matrix *a, int32_t width,
                                 const double *x, double *y, double *partial, double *dots) {
    const int32_t pieces = piece_count(a->rows, ROWS_PER_PIECE);
    run_pieces(env, pieces, flux_piece,
               &(struct flux_job){env->simd, a, width, NULL, x, y, partial});
    if (partial != NULL) {
        sum_by_lane(pieces, partial, width, dots);
    }
}

EMCS_INTERNAL void flux_residual(struct env *env, const struct flux_matrix *a, int32_t width,
                                 const double *b, const double *x, double *r) {
    run_pieces(env, piece_count(a->rows, ROWS_PER_PIECE), flux_piece,
               &(struct flux_job){env->simd, a, width, b, x, r, NULL});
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

EMCS_INTERNAL bool flux_to_csr(struct arena *keep, const struct flux_matrix *a, struct csr *out) {
    if (!csr_create(keep, a->rows, a->rows, flux_entries(a), true, out)) {
        return false;
    }
    for (int32_t i = 0, at = 0; i < a->rows; out->ptr[++i] = at) {
        bool placed = a->diagonal[i] == 0;
        bool sorted = true;
        for (int32_t p = a->begin[i]; p < a->end[i] || !placed; at++) {
            const bool diagonal = !placed && (p == a->end[i] || a->col[p] > i);
            out->col[at] = diagonal ? i : a->col[p];
            out->val[at] = diagonal ? a->diagonal[i] : a->val[p++];
            placed |= diagonal;
            sorted &= at == out->ptr[i] || out->col[at - 1] < out->col[at];
        }
        if (!sorted) {
            sort_entries(at - out->ptr[i], out->col + out->ptr[i], out->val + out->ptr[i]);
        }
    }
    return true;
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
