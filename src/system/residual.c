#include "system/residual.h"

#include "base/compensated.h"
#include "linear/stream.h"
#include "system/floating.h"

#include "base/vectors.h"

#define KERNELS "system/residual.inc"
#include "base/simd/each.inc"

/* A penalised row is as right as it can be once its residual is within this many roundings. */
enum { PENALISED_ROUNDINGS = 4 };

struct loads_job {
    const struct loads *loads;
    bool x_is_zero;
    double *out;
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

static const double *load_of(const struct loads *loads, int32_t k) {
    return loads->b + (ptrdiff_t)k * loads->system->input->couplings.rows;
}

/* Gives each fixed and each penalised row of vector k the value that satisfies it. */
static void loads_solve_special(const struct loads *loads, int32_t k) {
    const struct system *system = loads->system;
    const struct csr *a = &system->input->couplings;
    const ptrdiff_t stride = loads->width;
    double *x = loads->x + k;
    for (int32_t at = 0; at < system->special_count; at++) {
        const int32_t i = system->special[at];
        const bool listed = system->kind[i] == ROW_DIRICHLET;
        const double diagonal = listed ? 1 : system->input->diagonal[i];
        double rest = load_of(loads, k)[system_user_row(system, i)];
        for (int32_t p = a->ptr[i]; !listed && p < a->ptr[i + 1]; p++) {
            rest -= a->val[p] * x[a->col[p] * stride];
        }
        x[i * stride] = diagonal == 0 ? 0 : rest / diagonal;
    }
}

EMCS_INTERNAL void loads_lift(const struct loads *loads) {
    vector_clear(loads->system->memory.env,
                 (int64_t)loads->system->input->couplings.rows * loads->width, loads->x);
    for (int32_t k = 0; k < loads->count; k++) {
        loads_solve_special(loads, k);
    }
}

EMCS_INTERNAL void loads_start(const struct loads *loads, int32_t k, const double *guess) {
    const struct system *system = loads->system;
    for (int32_t i = 0; i < system->input->couplings.rows; i++) {
        loads->x[(ptrdiff_t)i * loads->width + k] =
            guess == NULL ? 0 : guess[system_user_row(system, i)];
    }
    loads_solve_special(loads, k);
    floating_project(&system->floating, loads->width, loads->x + k);
}

EMCS_INTERNAL bool loads_lift_is_finite(const struct loads *loads, int32_t k) {
    bool finite = true;
    for (int32_t at = 0; at < loads->system->special_count; at++) {
        finite &= is_finite(loads->x[(ptrdiff_t)loads->system->special[at] * loads->width + k]);
    }
    return finite;
}

/* Row i of b - A x, and of |A| |x|, for one vector. *r holds b at first. */
static ALWAYS_INLINE void row_residual(const struct system *system, int32_t i, double diagonal,
                                       ptrdiff_t stride, const double *x, double *r, double *size) {
    const struct csr *a = &system->input->couplings;
    struct compensated sum = {*r, 0};
    compensated_add_product(&sum, -diagonal, x[i * stride]);
    *size = fabs(diagonal * x[i * stride]);
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        compensated_add_product(&sum, -a->val[p], x[a->col[p] * stride]);
        *size += fabs(a->val[p] * x[a->col[p] * stride]);
    }
    *r = compensated_value(sum);
}

/* Whether LANES rows from i on lie before `end`, and are equally long. */
static ALWAYS_INLINE bool rows_fill_lanes(const struct csr *a, int32_t i, int32_t end) {
    bool equal = i + LANES <= end;
    for (int32_t l = 1; equal && l < LANES; l++) {
        equal = csr_row_length(a, i + l) == csr_row_length(a, i);
    }
    return equal;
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

/* Each turn fills LANES lanes: with the vectors of one row, or with the rows of one vector. */
static ALWAYS_INLINE void residual_piece(const struct loads_job *job, int32_t width,
                                         int32_t piece) {
    const struct loads loads = *job->loads;
    const struct system *system = loads.system;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, system->matrix.rows);
    struct residual_piece sums[LANES] = {{0}};
    for (int32_t i = rows.begin, lanes = LANES; i < rows.end; i += lanes / width) {
        double r[LANES] = {0};
        double size[LANES] = {0};
        lanes = width > 1 || rows_fill_lanes(&system->input->couplings, i, rows.end) ? LANES : 1;
        for (int32_t l = 0; l < (width > 1 ? loads.count : lanes); l++) {
            r[l] = load_of(&loads, l % width)[system_user_row(system, i + l / width)];
            r[l] -= system->floating.rows > 0 ? job->out[(ptrdiff_t)i * width + l] : 0;
        }
        if (!job->x_is_zero && lanes == LANES && !SAVES_SPACE) {
            DISPATCH(system->memory.env->simd, exact_residual)
            (system, width, i, loads.x, r, size);
        } else if (!job->x_is_zero) {
            for (int32_t l = 0; l < lanes; l++) {
                row_residual(system, i + l / width, system->diagonal[i + l / width], width,
                             loads.x + l % width, r + l, size + l);
            }
        }
        for (int32_t l = 0; l < lanes; l++) {
            job->out[(ptrdiff_t)i * width + l] =
                residual_count(&sums[l % width], system->kind[i + l / width] == ROW_PENALISED, r[l],
                               size[l], loads.scale[l % width]);
        }
    }
    memcpy(loads.pieces + piece * width, sums, (size_t)width * sizeof *sums);
}

/* The same where loads.work holds the product of the stars with x, in the system's scale. In flux
 * form it needs no compensation. Strongly coupled rows have about the same x, so |A| |x| is near
 * twice the diagonal's part. */
static ALWAYS_INLINE void thin_residual_piece(const struct loads_job *job, int32_t width,
                                              int32_t piece) {
    const struct loads loads = *job->loads;
    const struct system *system = loads.system;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, system->matrix.rows);
    const double unit = 1 / system->scale;
    const bool floats = system->floating.rows > 0;
    struct residual_piece sums[LANES] = {{0}};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const bool penalised = system->kind[i] == ROW_PENALISED;
        const bool has_rest = floats || csr_row_length(&system->input->couplings, i) > 0;
        const double own = penalised ? system->diagonal[i] : floats ? system->floating_sums[i] : 0;
        for (int32_t l = 0; l < width; l++) {
            const ptrdiff_t at = (ptrdiff_t)i * width + l;
            double r = l < loads.count ? load_of(&loads, l)[system_user_row(system, i)] : 0;
            double size = 0;
            r -= floats ? job->out[at] : 0;
            if (has_rest) {
                row_residual(system, i, own, width, loads.x + l, &r, &size);
            }
            if (!penalised) {
                r -= unit * loads.work[at];
                size += 2 * fabs(system->diagonal[i] * loads.x[at]);
            }
            job->out[at] = residual_count(&sums[l], penalised, r, size, loads.scale[l]);
        }
    }
    memcpy(loads.pieces + piece * width, sums, (size_t)width * sizeof *sums);
}

static void residual_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct loads_job *job = context;
    if (system_is_thin(job->loads->system) && !job->x_is_zero) {
        if (job->loads->width == 1) {
            thin_residual_piece(job, 1, piece);
        } else {
            thin_residual_piece(job, LANES, piece);
        }
    } else if (job->loads->width == 1) {
        residual_piece(job, 1, piece);
    } else {
        residual_piece(job, LANES, piece);
    }
}

EMCS_INTERNAL void loads_residual(const struct loads *loads, bool x_is_zero, double *r,
                                  struct residual *norms) {
    const int32_t pieces = piece_count(loads->system->matrix.rows, ROWS_PER_PIECE);
    const bool floats = loads->system->floating.rows > 0;
    if (system_is_thin(loads->system) && !x_is_zero) {
        struct env *env = loads->system->memory.env;
        stars_move(env, loads->system->stars, MOVE_IN, BOTH_COLOURS,
                   (struct move_vectors){loads->width, loads->x, NULL, loads->work});
        schur_multiply_whole(loads->schur, loads->width, loads->work, r);
        stars_move(env, loads->system->stars, MOVE_OUT, BOTH_COLOURS,
                   (struct move_vectors){loads->width, NULL, loads->work, r});
    }
    vector_clear(loads->system->memory.env,
                 floats ? (int64_t)loads->system->matrix.rows * loads->width : 0, r);
    for (int32_t k = 0; k < loads->count; k++) {
        norms[k].imbalance = floating_imbalance(loads->system, load_of(loads, k), loads->scale[k],
                                                loads->width, r + k);
    }
    run_pieces(loads->system->memory.env, pieces, residual_rows,
               &(struct loads_job){loads, x_is_zero, r});
    for (int32_t k = 0; k < loads->count; k++) {
        struct residual_piece total = {0};
        for (int32_t piece = 0; piece < pieces; piece++) {
            const struct residual_piece *sums = &loads->pieces[piece * loads->width + k];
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

static void deliver_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct loads_job *job = context;
    const struct loads loads = *job->loads;
    const int32_t n = loads.system->input->couplings.rows;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, n);
    for (int32_t k = 0; k < loads.count; k++) {
        double *x = job->out + (ptrdiff_t)k * n;
        for (int32_t i = rows.begin; i < rows.end; i++) {
            x[system_user_row(loads.system, i)] = loads.x[(ptrdiff_t)i * loads.width + k];
        }
    }
}

EMCS_INTERNAL void loads_deliver(const struct loads *loads, double *x) {
    run_pieces(loads->system->memory.env,
               piece_count(loads->system->input->couplings.rows, ROWS_PER_PIECE), deliver_rows,
               &(struct loads_job){loads, false, x});
}
