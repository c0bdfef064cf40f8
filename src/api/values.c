#include "api/values.h"

#include "api/symmetry.h"

struct values_piece {
    uint64_t imbalance;
    bool plain;
};

struct values_job {
    struct csr a;
    const double *val;
    struct values_piece *pieces;
};

static void values_check_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct values_job job = *(const struct values_job *)context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job.a.rows);
    struct values_piece found = {0, true};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        PREFETCH_AHEAD(job.a.col + job.a.ptr[i], 1);
        PREFETCH_AHEAD(job.val + job.a.ptr[i], 1);
        for (int32_t p = job.a.ptr[i]; p < job.a.ptr[i + 1]; p++) {
            found.plain &= is_finite(job.val[p]) && job.val[p] != 0;
            found.imbalance += mirror_hash(i, job.a.col[p], job.val[p]);
        }
    }
    job.pieces[piece] = found;
}

EMCS_INTERNAL bool values_fit_in_place(const struct input_matrix *matrix, const double *val) {
    if (matrix->given.ptr != NULL || matrix->user_row != NULL) {
        return false;
    }
    struct arena scratch = arena_open(matrix->memory.env);
    const int32_t pieces = piece_count(matrix->csr.rows, ROWS_PER_PIECE);
    struct values_job job = {matrix->csr, val, NEW(&scratch, struct values_piece, pieces)};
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
    const struct values_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->a.rows);
    const int32_t first = job->a.ptr[rows.begin];
    memcpy(job->a.val + first, job->val + first,
           (size_t)(job->a.ptr[rows.end] - first) * sizeof *job->val);
}

EMCS_INTERNAL void values_store(const struct input_matrix *matrix, const double *val) {
    struct values_job job = {matrix->csr, val, NULL};
    run_pieces(matrix->memory.env, piece_count(job.a.rows, ROWS_PER_PIECE), values_copy_rows, &job);
}
