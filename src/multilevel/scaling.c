#include "multilevel/scaling.h"

#include "base/compensated.h"

EMCS_INTERNAL bool scaling_apply_to_matrix(struct arena *keep, const double *v, double shift,
                                           struct flux_matrix *a) {
    const struct flux_matrix given = *a;
    a->val = NEW(keep, double, a->end[a->rows - 1]);
    a->diagonal = NEW(keep, double, a->rows);
    a->row_sum = NEW(keep, double, a->rows);
    a->as_flux = true;
    for (int32_t i = 0; a->row_sum != NULL && i < a->rows; i++) {
        struct compensated sum = {a->diagonal[i] = given.diagonal[i] * (v[i] * v[i]) * (1 + shift),
                                  0};
        for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
            compensated_add(&sum, a->val[p] = given.val[p] * (v[i] * v[a->col[p]]));
        }
        a->row_sum[i] = compensated_value(sum);
        a->as_flux &= flux_coupling_size(a, i) <= FLUX_FORM_LIMIT * a->diagonal[i];
    }
    return !failed(keep->env);
}

struct scaling_job {
    const double *v, *x;
    double *y;
    int32_t rows, width;
};

static void scaling_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct scaling_job job = *(const struct scaling_job *)context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job.rows);
    for (ptrdiff_t i = rows.begin; i < rows.end; i++) {
        for (ptrdiff_t at = i * job.width; at < (i + 1) * job.width; at++) {
            job.y[at] = job.v[i] * job.x[at];
        }
    }
}

EMCS_INTERNAL void scaling_apply(struct env *env, const double *v, int32_t rows, int32_t width,
                                 const double *x, double *y) {
    run_pieces(env, piece_count(rows, ROWS_PER_PIECE), scaling_piece,
               &(struct scaling_job){v, x, y, rows, width});
}
