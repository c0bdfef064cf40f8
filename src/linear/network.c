#include "linear/network.h"

struct network_job {
    const struct network_product *product;
    int32_t width;
    const double *x;
    double *y;
};

EMCS_INTERNAL bool network_product_create(struct arena *keep, const struct network *matrix,
                                          bool as_flux, struct network_product *out) {
    out->env = keep->env;
    out->matrix = matrix;
    out->as_flux = as_flux;
    out->partial = NEW(keep, double, piece_count(matrix->rows, ROWS_PER_PIECE) * LANES);
    return !failed(keep->env);
}

static void network_multiply_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct network_job *job = context;
    const struct network_product *product = job->product;
    product->env->kernels.flux.multiply[job->width > 1](
        product->matrix, product->as_flux, piece_span(piece, ROWS_PER_PIECE, product->matrix->rows),
        job->x, job->y, product->partial + piece * LANES);
}

EMCS_INTERNAL bool network_apply(void *product, int32_t width, const double *x, double *y,
                                 double *dots) {
    struct network_job job = {product, width, x, NULL};
    job.y = y;
    const int32_t pieces = piece_count(job.product->matrix->rows, ROWS_PER_PIECE);
    run_pieces(job.product->env, pieces, network_multiply_piece, &job);
    sum_by_lane(pieces, job.product->partial, width, dots);
    return true;
}

EMCS_INTERNAL bool network_from_csr(struct arena *keep, const struct csr *a, struct network *out) {
    double *diagonal = NEW(keep, double, a->rows);
    double *row_sum = NEW_ZEROED(keep, double, a->rows);
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        diagonal[i] = a->val[csr_find(a, i, i)];
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            row_sum[i] += a->val[p];
        }
    }
    *out = (struct network){a->rows, a->ptr,   a->ptr + 1, a->col,
                            a->val,  diagonal, row_sum,    csr_entries(a)};
    return true;
}
