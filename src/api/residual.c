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

/* The value that satisfies stored row i, given the other entries of the caller's x. */
static double row_solution(const struct system *system, int32_t i, const double *b,
                           const double *x) {
    const struct csr *a = &system->input->csr;
    double rest = b[system_user_row(system, i)];
    double diagonal = system->kind[i] == ROW_DIRICHLET;
    for (int32_t p = a->ptr[i]; system->kind[i] != ROW_DIRICHLET && p < a->ptr[i + 1]; p++) {
        if (a->col[p] == i) {
            diagonal = a->val[p];
        } else {
            rest -= a->val[p] * x[system_user_row(system, a->col[p])];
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
            x[system_user_row(system, i)] = row_solution(system, i, b, x);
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
        finite &= is_finite(x[system_user_row(batch->system, batch->system->special[at])]);
    }
    return finite;
}

/* Entry i of each of the caller's vectors, by stored row, with idle lanes zero. */
static ALWAYS_INLINE void lanes_take(const struct load_batch *batch, int32_t width,
                                     const double *from, int32_t i, double *lanes) {
    const size_t node = (size_t)system_user_row(batch->system, i);
    for (int32_t k = 0; k < width; k++) {
        lanes[k] = k < batch->count ? from[(size_t)k * (size_t)batch->matrix->rows + node] : 0;
    }
}

static void gather_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct load_batch batch = *((const struct batch_job *)context)->batch;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, batch.matrix->rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        lanes_take(&batch, batch.width, batch.x, i,
                   batch.gathered + (size_t)i * (size_t)batch.width);
    }
}

/* Row i of b - A x, and of |A| |x|. r holds b at first. */
static ALWAYS_INLINE void row_residual(const struct load_batch *batch, int32_t width, int32_t i,
                                       double *r, double *size) {
    const struct csr *a = batch->matrix;
    const int32_t *col = a->col + a->ptr[i];
    const double *val = a->val + a->ptr[i];
    PREFETCH_AHEAD(col, 1);
    PREFETCH_AHEAD(val, 1);
    if (width > 1) {
        batch->system->memory.env->kernels.flux.residual_wide(csr_row_length(a, i), col, val,
                                                              batch->gathered, r, size);
        return;
    }
    struct compensated sum = {*r, 0};
    for (int32_t p = 0; p < csr_row_length(a, i); p++) {
        compensated_add_product(&sum, -val[p], batch->gathered[col[p]]);
        *size += fabs(val[p] * batch->gathered[col[p]]);
    }
    *r = compensated_value(sum);
}

/* Adds one row to the sums, and returns its residual in the system's scale. */
static ALWAYS_INLINE double residual_count(struct residual_piece *sums, bool penalised, double r,
                                           double size, double scale) {
    const double rounding = DBL_EPSILON * size;
    if (penalised) {
        r = fabs(r) <= PENALISED_ROUNDINGS * rounding ? 0 : r;
        sums->penalised_squares += (r * scale) * (r * scale);
    } else {
        sums->squares += (r * scale) * (r * scale);
        sums->floor_squares += (rounding * scale) * (rounding * scale);
        sums->largest = max_real(sums->largest, rounding);
    }
    sums->largest = max_real(sums->largest, fabs(r));
    return r * scale;
}

static ALWAYS_INLINE void residual_piece(const struct batch_job *job, int32_t width,
                                         int32_t piece) {
    const struct load_batch batch = *job->batch;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, batch.system->network.rows);
    struct residual_piece sums[LANES] = {{0}};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        double r[LANES];
        double size[LANES] = {0};
        lanes_take(&batch, width, batch.b, i, r);
        if (!job->x_is_zero) {
            row_residual(&batch, width, i, r, size);
        }
        for (int32_t k = 0; k < width; k++) {
            job->r[(size_t)i * (size_t)width + (size_t)k] = residual_count(
                &sums[k], batch.system->kind[i] == ROW_PENALISED, r[k], size[k], batch.scale[k]);
        }
    }
    memcpy(batch.pieces + piece * width, sums, (size_t)width * sizeof *sums);
}

static void residual_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct batch_job *job = context;
    if (job->batch->width == 1) {
        residual_piece(job, 1, piece);
    } else {
        residual_piece(job, LANES, piece);
    }
}

EMCS_INTERNAL void batch_residual(const struct load_batch *batch, bool x_is_zero, double *r,
                                  struct residual *norms) {
    struct env *env = batch->system->memory.env;
    struct batch_job job = {.batch = batch, .x_is_zero = x_is_zero};
    job.r = r;
    const int32_t pieces = piece_count(batch->system->network.rows, ROWS_PER_PIECE);
    if (!x_is_zero) {
        run_pieces(env, piece_count(batch->matrix->rows, ROWS_PER_PIECE), gather_rows, &job);
    }
    run_pieces(env, pieces, residual_rows, &job);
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
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, system->network.rows);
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
    run_pieces(system->memory.env, piece_count(system->network.rows, ROWS_PER_PIECE), correct_rows,
               &job);
    for (int32_t k = 0; k < batch->count; k++) {
        floating_centre(system, batch->x + (size_t)k * (size_t)batch->matrix->rows);
    }
}
