#include "input/values.h"

#include "input/symmetry.h"

struct values_piece {
    uint64_t imbalance;
    bool plain;
};

struct values_job {
    struct csr a;
    double *diagonal;
    const double *val;
    struct values_piece *pieces;
};

static ALWAYS_INLINE bool is_plain(double value) {
    return is_finite(value) && bits_of(value) << 1 != 0;
}

static void values_check_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct values_job job = *(const struct values_job *)context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job.a.rows);
    struct values_piece found = {0, true};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        /* The caller's row has its diagonal among the couplings, and so have all before it. */
        const double *val = job.val + i;
        prefetch_past(job.a.col + job.a.ptr[i], STREAM_AHEAD);
        prefetch_past(val + job.a.ptr[i], STREAM_AHEAD);
        for (int32_t p = job.a.ptr[i]; p < job.a.ptr[i + 1]; p++) {
            found.imbalance += mirror_hash(i, job.a.col[p], val[p + (job.a.col[p] > i)]);
            found.plain &= is_plain(val[p]);
        }
        found.plain &= is_plain(val[job.a.ptr[i + 1]]);
    }
    job.pieces[piece] = found;
}

EMCS_INTERNAL bool values_fit_in_place(const struct input_matrix *matrix, const double *val) {
    if (matrix->given.ptr != NULL || matrix->user_row != NULL) {
        return false;
    }
    struct arena scratch = arena_open(matrix->memory.env);
    const int32_t pieces = piece_count(matrix->couplings.rows, ROWS_PER_PIECE);
    struct values_job job = {matrix->couplings, matrix->diagonal, val,
                             NEW(&scratch, struct values_piece, pieces)};
    struct values_piece all = {0, job.pieces != NULL};
    if (all.plain) {
        run_pieces(scratch.env, pieces, values_check_rows, &job);
    }
    for (int32_t piece = 0; all.plain && piece < pieces; piece++) {
        all.plain = job.pieces[piece].plain;
        all.imbalance += job.pieces[piece].imbalance;
    }
    arena_release(&scratch);
    return all.plain && all.imbalance == 0;
}

static void values_copy_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct values_job job = *(const struct values_job *)context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job.a.rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const double *val = job.val + i;
        int32_t diagonal_at = job.a.ptr[i];
        prefetch_past(job.a.col + diagonal_at, STREAM_AHEAD);
        prefetch_past(job.a.val + diagonal_at, STREAM_AHEAD);
        prefetch_past(val + diagonal_at, STREAM_AHEAD);
        for (int32_t p = job.a.ptr[i]; p < job.a.ptr[i + 1]; p++) {
            job.a.val[p] = val[p + (job.a.col[p] > i)];
            diagonal_at += job.a.col[p] < i;
        }
        job.diagonal[i] = val[diagonal_at];
    }
}

EMCS_INTERNAL void values_store(struct input_matrix *matrix, const double *val) {
    matrix_forget_signs(matrix);
    matrix->symmetry = SYMMETRY_EXACT;
    matrix->averaged = 0;
    struct values_job job = {matrix->couplings, matrix->diagonal, val, NULL};
    run_pieces(matrix->memory.env, piece_count(job.a.rows, ROWS_PER_PIECE), values_copy_rows, &job);
}
