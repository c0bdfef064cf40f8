#include "linear/basis.h"

#include "base/vectors.h"

#define KERNELS "linear/basis.inc"
#include "base/simd/each.inc"

EMCS_INTERNAL bool basis_create_short(struct arena *keep, int32_t rows, int32_t cols,
                                      struct basis *out) {
    const int64_t size = (int64_t)piece_count(rows, LANES) * LANES * SHORT_WIDTH;
    *out = (struct basis){.rows = rows, .cols = cols};
    (void)csr_fits(keep->env, size);
    out->col = NEW(keep, int32_t, size);
    out->short_weight = NEW(keep, uint8_t, size);
    return !failed(keep->env);
}

EMCS_INTERNAL bool basis_widen(struct arena *keep, const struct basis *phi, int32_t width,
                               struct basis *out) {
    const int32_t slices = piece_count(phi->rows, LANES);
    *out = (struct basis){.rows = phi->rows, .cols = phi->cols};
    (void)csr_fits(keep->env, (int64_t)slices * LANES * width);
    out->start = NEW(keep, int32_t, slices + 1);
    out->col = NEW(keep, int32_t, (int64_t)slices * LANES * width);
    out->weight = NEW_ZEROED(keep, double, (int64_t)slices *LANES *width);
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t slice = 0; slice <= slices; slice++) {
        out->start[slice] = slice * width;
    }
    for (int32_t i = 0; i < phi->rows; i++) {
        const ptrdiff_t from = basis_first(phi, true, i);
        const ptrdiff_t to = basis_first(out, false, i);
        for (ptrdiff_t k = 0; k < width; k++) {
            out->col[to + k * LANES] = phi->col[from + (k < SHORT_WIDTH ? k * LANES : 0)];
            out->weight[to + k * LANES] =
                k < SHORT_WIDTH ? basis_unit(true) * phi->short_weight[from + k * LANES] : 0;
        }
    }
    return true;
}

struct reach_job {
    const struct basis *phi;
    struct span columns[MOST_CHUNKS];
    int32_t entries[MOST_CHUNKS];
};

static ALWAYS_INLINE void chunk_reach(struct reach_job *job, bool is_short, int32_t chunk) {
    const struct basis *phi = job->phi;
    const struct span rows = piece_span(chunk, phi->chunk_rows, phi->rows);
    struct span columns = {INT32_MAX, 0};
    int32_t entries = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        ptrdiff_t at = basis_first(phi, is_short, i);
        for (int32_t k = basis_width(phi, is_short, i); k > 0; k--, at += LANES) {
            columns.begin = min_int(columns.begin, phi->col[at]);
            columns.end = max_int(columns.end, phi->col[at] + 1);
            entries += is_short ? phi->short_weight[at] != 0 : phi->weight[at] != 0;
        }
    }
    job->columns[chunk] = columns;
    job->entries[chunk] = entries;
}

static void reach_piece(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    struct reach_job *job = context;
    if (basis_is_short(job->phi)) {
        chunk_reach(job, true, chunk);
    } else {
        chunk_reach(job, false, chunk);
    }
}

EMCS_INTERNAL void basis_finish(struct env *env, struct basis *phi) {
    const int32_t slices = piece_count(phi->rows, LANES);
    const int64_t vectors =
        basis_is_short(phi) ? (int64_t)slices * SHORT_WIDTH : phi->start[slices];
    phi->chunk_rows = LANES * piece_count(slices, chunk_count(vectors * LANES));
    const int32_t chunks = piece_count(phi->rows, phi->chunk_rows);
    struct reach_job job = {.phi = phi};
    run_pieces(env, chunks, reach_piece, &job);
    colouring_of_ranges(chunks, job.columns, &phi->colouring);
    phi->entries = 0;
    for (int32_t chunk = 0; chunk < chunks; chunk++) {
        phi->entries += job.entries[chunk];
    }
}

EMCS_INTERNAL bool basis_from_functions(struct arena *keep, const struct csr *functions,
                                        struct basis *out) {
    struct arena scratch = arena_open(keep->env);
    const int32_t rows = functions->cols;
    const int32_t slices = piece_count(rows, LANES);
    *out = (struct basis){.rows = rows, .cols = functions->rows};
    out->start = NEW_ZEROED(keep, int32_t, slices + 1);
    int32_t *length = NEW_ZEROED(&scratch, int32_t, rows);
    for (int32_t p = 0; length != NULL && p < csr_entries(functions); p++) {
        int32_t *width = &out->start[functions->col[p] / LANES + 1];
        *width = max_int(*width, ++length[functions->col[p]]);
    }
    const int64_t size = length == NULL ? 0 : offsets_from_lengths(slices, out->start) * LANES;
    (void)csr_fits(keep->env, size);
    out->col = NEW(keep, int32_t, size);
    out->weight = NEW_ZEROED(keep, double, size);
    if (!failed(keep->env)) {
        memset(length, 0, (size_t)rows * sizeof *length);
        for (int32_t j = 0; j < functions->rows; j++) {
            for (int32_t p = functions->ptr[j]; p < functions->ptr[j + 1]; p++) {
                const int32_t i = functions->col[p];
                const ptrdiff_t at = basis_first(out, false, i) + length[i]++ * LANES;
                out->col[at] = j;
                out->weight[at] = functions->val == NULL ? 1 : functions->val[p];
            }
        }
        /* A row in no function borrows a column from the last row that is in one. */
        for (int32_t i = 0, idle = 0; i < rows; i++) {
            int32_t *col = out->col + basis_first(out, false, i);
            idle = length[i] > 0 ? col[0] : idle;
            for (int32_t k = length[i]; k < basis_width(out, false, i); k++) {
                col[k * LANES] = idle;
            }
        }
        basis_finish(keep->env, out);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

struct list_job {
    const struct basis *phi;
    struct csr out;
    bool fills;
};

/* ptr[j + 1] is first the length of row j, then its start, and after the filling its end. */
static ALWAYS_INLINE void list_rows(const struct list_job *job, bool is_short, bool fills,
                                    int32_t chunk) {
    const struct basis phi = *job->phi;
    const struct csr out = job->out;
    const struct span rows = piece_span(chunk, phi.chunk_rows, phi.rows);
    int32_t unused = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        ptrdiff_t at = basis_first(&phi, is_short, i);
        for (int32_t k = basis_width(&phi, is_short, i); k > 0; k--, at += LANES) {
            const bool listed = is_short ? phi.short_weight[at] != 0 : phi.weight[at] != 0;
            int32_t *next = &out.ptr[phi.col[at] + 1];
            if (fills) {
                int32_t *const places[2] = {&unused,
                                            out.col + *next}; /* a branch would be mispredicted */
                *places[listed] = i;
            }
            if (fills && out.val != NULL && listed) {
                out.val[*next] = basis_unit(is_short) * basis_weight(&phi, is_short, at);
            }
            *next += listed;
        }
    }
}

static void list_piece(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct list_job *job = context;
    if (!basis_is_short(job->phi)) {
        list_rows(job, false, job->fills, chunk);
    } else if (job->fills) {
        list_rows(job, true, true, chunk);
    } else {
        list_rows(job, true, false, chunk);
    }
}

EMCS_INTERNAL void basis_list(struct env *env, const struct basis *phi, const struct csr *out) {
    memset(out->ptr, 0, ((size_t)phi->cols + 1) * sizeof *out->ptr);
    colouring_run(env, &phi->colouring, false, list_piece, &(struct list_job){phi, *out, false});
    starts_from_lengths(phi->cols, out->ptr + 1);
    colouring_run(env, &phi->colouring, false, list_piece, &(struct list_job){phi, *out, true});
}

struct transfer_job {
    enum simd simd;
    const struct basis *phi;
    bool restricts;
    int32_t width, piece_rows;
    const double *from;
    double *to;
};

static void transfer_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct transfer_job *job = context;
    const struct span rows = piece_span(piece, job->piece_rows, job->phi->rows);
    DISPATCH(job->simd, basis_transfer)
    (job->phi, job->restricts, job->width, rows, job->from, job->to);
}

EMCS_INTERNAL void basis_restrict(struct env *env, const struct basis *phi, int32_t width,
                                  const double *fine, double *coarse) {
    struct transfer_job job = {env->simd, phi, true, width, phi->chunk_rows, fine, coarse};
    memset(coarse, 0, (size_t)phi->cols * (size_t)width * sizeof *coarse);
    colouring_run(env, &phi->colouring, false, transfer_piece, &job);
}

EMCS_INTERNAL void basis_prolong(struct env *env, const struct basis *phi, int32_t width,
                                 const double *coarse, double *fine) {
    run_pieces(env, piece_count(phi->rows, ROWS_PER_PIECE), transfer_piece,
               &(struct transfer_job){env->simd, phi, false, width, ROWS_PER_PIECE, coarse, fine});
}
