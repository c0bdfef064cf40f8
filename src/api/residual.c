#include "api/residual.h"

#include "api/floating.h"
#include "base/compensated.h"

/* A penalised row is as right as it can be once its residual is within this many roundings. */
enum { PENALISED_ROUNDINGS = 4 };

struct batch_job {
    const struct load_batch *batch;
    bool x_is_zero;
    double *r;
    const double *correction;
};

struct finite_job {
    int32_t rows;
    const double *x;
    struct residual_piece *pieces;
};

static void finite_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct finite_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->rows);
    int32_t i = rows.begin;
    while (i < rows.end && is_finite(job->x[i])) {
        i++;
    }
    job->pieces[piece].bad_row = i < rows.end ? i : -1;
}

EMCS_INTERNAL bool vector_is_finite(struct env *env, int32_t rows, const double *x,
                                    const char *name, struct residual_piece *pieces) {
    struct finite_job job = {rows, x, pieces};
    run_pieces(env, piece_count(rows, ROWS_PER_PIECE), finite_rows, &job);
    for (int32_t piece = 0; piece < piece_count(rows, ROWS_PER_PIECE); piece++) {
        const int32_t i = pieces[piece].bad_row;
        if (i >= 0) {
            return fail(env, EMCS_BAD_INPUT, "%s has %g at row %i; every entry must be finite",
                        name, x[i], i);
        }
    }
    return true;
}

/* The x_i that satisfies row i, given the other entries. */
static double row_solution(const struct csr *a, int32_t i, const double *b, const double *x) {
    double rest = b[i];
    double diagonal = 0;
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        if (a->col[p] == i) {
            diagonal = a->val[p];
        } else {
            rest -= a->val[p] * x[a->col[p]];
        }
    }
    return diagonal == 0 ? 0 : rest / diagonal;
}

static void clear_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct load_batch *batch = ((const struct batch_job *)context)->batch;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, batch->matrix->rows);
    for (int32_t k = 0; k < batch->count; k++) {
        memset(batch->x + (size_t)k * (size_t)batch->matrix->rows + rows.begin, 0,
               (size_t)(rows.end - rows.begin) * sizeof *batch->x);
    }
}

EMCS_INTERNAL void batch_lift(const struct load_batch *batch, bool keep_rest) {
    const struct system *system = batch->system;
    const int32_t n = batch->matrix->rows;
    struct batch_job job = {.batch = batch};
    if (!keep_rest) {
        run_pieces(system->memory.env, piece_count(n, ROWS_PER_PIECE), clear_rows, &job);
    }
    for (int32_t k = 0; k < batch->count; k++) {
        const double *b = batch->b + (size_t)k * (size_t)n;
        double *x = batch->x + (size_t)k * (size_t)n;
        for (int32_t at = 0; at < system->special_count; at++) {
            const int32_t i = system->special[at];
            x[i] = system->kind[i] == ROW_DIRICHLET ? b[i] : row_solution(batch->matrix, i, b, x);
        }
        if (keep_rest) {
            floating_centre(system, x);
        }
    }
}

EMCS_INTERNAL bool batch_lift_is_finite(const struct load_batch *batch, int32_t k) {
    const double *x = batch->x + (size_t)k * (size_t)batch->matrix->rows;
    bool finite = true;
    for (int32_t at = 0; at < batch->system->special_count; at++) {
        finite &= is_finite(x[batch->system->special[at]]);
    }
    return finite;
}

/* Row i of b - A x, and of |A| |x|. */
static ALWAYS_INLINE double row_residual(const struct csr *a, int32_t i, double b, const double *x,
                                         double *size) {
    struct compensated sum = {-b, 0};
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        compensated_add_product(&sum, a->val[p], x[a->col[p]]);
        *size += fabs(a->val[p] * x[a->col[p]]);
    }
    return -compensated_value(sum);
}

static struct residual_piece residual_of_vector(const struct batch_job *job, struct span rows,
                                                int32_t k) {
    const struct load_batch *batch = job->batch;
    const struct csr a = *batch->matrix;
    const int32_t *place = batch->system->place;
    const bool idle = k >= batch->count;
    const double *b = batch->b + (idle ? 0 : (size_t)k * (size_t)a.rows);
    const double *x = batch->x + (idle ? 0 : (size_t)k * (size_t)a.rows);
    const double scale = batch->scale[k];
    struct residual_piece sums = {0};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const uint8_t kind = batch->system->kind[i];
        if (!row_is_free(kind)) {
            continue;
        }
        double size = 0;
        double r = idle ? 0 : job->x_is_zero ? b[i] : row_residual(&a, i, b[i], x, &size);
        const double rounding = DBL_EPSILON * size;
        if (kind == ROW_PENALISED) {
            r = fabs(r) <= PENALISED_ROUNDINGS * rounding ? 0 : r;
            sums.penalised_squares += (r * scale) * (r * scale);
        } else {
            sums.squares += (r * scale) * (r * scale);
            sums.floor_squares += (rounding * scale) * (rounding * scale);
            sums.largest = max_real(sums.largest, rounding);
        }
        sums.largest = max_real(sums.largest, fabs(r));
        job->r[(size_t)(place == NULL ? i : place[i]) * (size_t)batch->width + (size_t)k] =
            r * scale;
    }
    return sums;
}

static void residual_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct batch_job *job = context;
    const struct load_batch *batch = job->batch;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, batch->matrix->rows);
    for (int32_t k = 0; k < batch->width; k++) {
        batch->pieces[piece * batch->width + k] = residual_of_vector(job, rows, k);
    }
}

EMCS_INTERNAL void batch_residual(const struct load_batch *batch, bool x_is_zero, double *r,
                                  struct residual *norms) {
    struct batch_job job = {.batch = batch, .x_is_zero = x_is_zero};
    job.r = r;
    const int32_t pieces = piece_count(batch->matrix->rows, ROWS_PER_PIECE);
    run_pieces(batch->system->memory.env, pieces, residual_rows, &job);
    for (int32_t k = 0; k < batch->count; k++) {
        struct residual_piece total = {0};
        for (int32_t piece = 0; piece < pieces; piece++) {
            const struct residual_piece *sums = &batch->pieces[piece * batch->width + k];
            total.largest = max_real(total.largest, sums->largest);
            total.squares += sums->squares;
            total.penalised_squares += sums->penalised_squares;
            total.floor_squares += sums->floor_squares;
        }
        norms[k].norm = sqrt(total.squares);
        norms[k].all = sqrt(total.squares + total.penalised_squares);
        norms[k].floor = sqrt(total.floor_squares);
        norms[k].largest = total.largest;
    }
}

static void correct_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct batch_job *job = context;
    const struct load_batch *batch = job->batch;
    const struct system *system = batch->system;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, system->matrix.rows);
    for (int32_t k = 0; k < batch->count; k++) {
        const double factor = system->scale / batch->scale[k];
        double *x = batch->x + (size_t)k * (size_t)batch->matrix->rows;
        for (int32_t i = rows.begin; i < rows.end; i++) {
            x[system_user_row(system, i)] +=
                factor * job->correction[(size_t)i * (size_t)batch->width + (size_t)k];
        }
    }
}

EMCS_INTERNAL void batch_correct(const struct load_batch *batch, const double *correction) {
    const struct system *system = batch->system;
    struct batch_job job = {.batch = batch, .correction = correction};
    run_pieces(system->memory.env, piece_count(system->matrix.rows, ROWS_PER_PIECE), correct_rows,
               &job);
    for (int32_t k = 0; k < batch->count; k++) {
        floating_centre(system, batch->x + (size_t)k * (size_t)batch->matrix->rows);
    }
}
