#include "linear/assembly.h"

#include "linear/sets.h"

/* Each piece gets room by a sample of its rows, plus a margin. If that is too little anywhere, all
 * are built again with exact room. The stride is prime, so that it does not lock onto a grid. */
enum { ASSEMBLY_PIECE = 1024, SAMPLE_STRIDE = 29, MARGIN_PERCENT = 20, LEAST_SAMPLES = 8 };

struct assembly_job {
    row_builder builder;
    const void *job;
    struct flux_matrix *out;
    struct accumulator *sums;
    int64_t *start;  /* of each piece's room, and the end of the last */
    int64_t *needed; /* by each piece */
    int32_t piece_size;
};

EMCS_INTERNAL struct accumulator *accumulators_create(struct arena *keep, int32_t size,
                                                      int32_t width) {
    struct accumulator *sums = NEW_RECORDS(keep, struct accumulator, keep->env->workers);
    for (int32_t worker = 0; sums != NULL && worker < keep->env->workers; worker++) {
        sums[worker].value = NEW_ZEROED(keep, double, (int64_t)size *width);
        sums[worker].unseen = NEW(keep, uint16_t, size);
        sums[worker].list = NEW(keep, int32_t, (int64_t)size + 1);
        for (int32_t k = 0; sums[worker].unseen != NULL && k < size; k++) {
            sums[worker].unseen[k] = 1;
        }
    }
    return failed(keep->env) ? NULL : sums;
}

static void assembly_sample(void *context, int32_t piece, int32_t worker) {
    const struct assembly_job *job = context;
    const struct span rows = piece_span(piece, job->piece_size, job->out->rows);
    const int32_t count = rows.end - rows.begin;
    const int32_t stride = min_int(SAMPLE_STRIDE, count / LEAST_SAMPLES + 1);
    struct accumulator sum = job->sums[worker];
    int64_t entries = 0;
    int32_t longest = 0;
    for (int32_t row = rows.end - 1; row >= rows.begin; row -= stride) {
        int32_t length = 1;
        sum.count = 0;
        (void)job->builder(job->job, row, worker, &sum);
        for (int32_t k = 0; k < sum.count; k++) {
            length += sum.list[k] < row;
        }
        entries += length;
        longest = max_int(longest, length);
        accumulator_clear(&sum);
    }
    /* A well stands for itself alone. */
    const int32_t samples = piece_count(count, stride);
    const int64_t others = (entries - longest) * count / samples;
    const int64_t expected =
        longest > well_length(count, others) ? others + longest : entries * count / samples;
    job->needed[piece] = expected + expected * MARGIN_PERCENT / 100 + longest;
}

static void assembly_fill(void *context, int32_t piece, int32_t worker) {
    const struct assembly_job *job = context;
    const struct flux_matrix out = *job->out;
    const struct span rows = piece_span(piece, job->piece_size, out.rows);
    const int64_t last = job->start[piece + 1] - 1;
    struct accumulator sum = job->sums[worker];
    int64_t at = job->start[piece];
    for (int32_t row = rows.begin; row < rows.end; row++) {
        sum.count = 0;
        out.row_sum[row] = job->builder(job->job, row, worker, &sum);
        out.diagonal[row] = sum.value[row];
        out.begin[row] = (int32_t)(at < last ? at : last);
        for (int32_t k = 0; k < sum.count; k++) {
            const int64_t to = at < last ? at : last; /* past its room, a piece only counts */
            const double value = out.val[to] = accumulator_take(&sum, k);
            out.col[to] = sum.list[k];
            at += (sum.list[k] < row) & (value != 0);
        }
        out.end[row] = (int32_t)(at < last ? at : last);
    }
    job->needed[piece] = at - job->start[piece];
}

/* Builds every piece in room for what it is thought to need. False if some piece needs more. */
static bool assembly_try(struct arena *keep, struct assembly_job *job, int32_t pieces) {
    struct flux_matrix *out = job->out;
    job->start[0] = 0;
    for (int32_t piece = 0; piece < pieces; piece++) {
        job->start[piece + 1] = job->start[piece] + job->needed[piece] + 1;
    }
    arena_drop(keep, out->col);
    arena_drop(keep, out->val);
    (void)csr_fits(keep->env, job->start[pieces]);
    out->col = NEW(keep, int32_t, job->start[pieces]);
    out->val = NEW(keep, double, job->start[pieces]);
    if (failed(keep->env)) {
        return false;
    }
    run_pieces(keep->env, pieces, assembly_fill, job);
    bool fits = true;
    for (int32_t piece = 0; piece < pieces; piece++) {
        fits &= job->start[piece] + job->needed[piece] < job->start[piece + 1];
    }
    return fits;
}

EMCS_INTERNAL bool lower_assemble(struct arena *keep, struct arena *scratch, int32_t rows,
                                  row_builder builder, const void *job, struct flux_matrix *out) {
    struct env *env = keep->env;
    struct arena work = arena_open(env);
    struct assembly_job assembly = {.builder = builder, .job = job, .out = out};
    assembly.piece_size = min_int(ASSEMBLY_PIECE, max_int(rows / 8, 1));
    const int32_t pieces = piece_count(rows, assembly.piece_size);
    *out = (struct flux_matrix){.rows = rows};
    out->diagonal = NEW(keep, double, rows);
    out->row_sum = NEW(keep, double, rows);
    out->begin = NEW(scratch, int32_t, rows);
    out->end = NEW(scratch, int32_t, rows);
    assembly.sums = accumulators_create(&work, rows + 1, 1);
    assembly.start = NEW(&work, int64_t, pieces + 1);
    assembly.needed = NEW(&work, int64_t, pieces);
    if (!failed(env)) {
        run_pieces(env, pieces, assembly_sample, &assembly);
        if (!assembly_try(scratch, &assembly, pieces) && !failed(env)) {
            (void)assembly_try(scratch, &assembly, pieces);
        }
    }
    arena_release(&work);
    return !failed(env);
}

static void mirror_diagonals(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct flux_matrix *a = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a->rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        double couplings = 0;
        double size = 0;
        for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
            couplings += a->val[p];
            size += fabs(a->val[p]);
        }
        if (!a->as_flux) {
            a->row_sum[i] = a->diagonal[i] + couplings;
        } else if (size <= FLUX_FORM_LIMIT * a->diagonal[i] || a->diagonal[i] <= 0) {
            a->diagonal[i] = a->row_sum[i] - couplings;
        }
    }
}

EMCS_INTERNAL bool lower_mirror(struct arena *keep, bool keeps_sums, struct flux_matrix *a) {
    const struct flux_matrix lower = *a;
    /* ptr[i + 1] is first the start of row i, and after the filling its end. */
    int32_t *ptr = NEW_ZEROED(keep, int32_t, (int64_t)a->rows + 2);
    if (ptr == NULL) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        ptr[i + 2] += lower.end[i] - lower.begin[i];
        for (int32_t p = lower.begin[i]; p < lower.end[i]; p++) {
            ptr[lower.col[p] + 2]++;
        }
    }
    a->couplings = offsets_from_lengths(a->rows, ptr + 1);
    (void)csr_fits(keep->env, flux_entries(a));
    double *val = a->val = NEW(keep, double, a->couplings);
    int32_t *col = a->col = NEW(keep, int32_t, a->couplings);
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        int32_t at = ptr[i + 1];
        for (int32_t p = lower.begin[i]; p < lower.end[i]; p++, at++) {
            const int32_t mirror = ptr[lower.col[p] + 1]++;
            col[at] = lower.col[p];
            col[mirror] = i;
            val[at] = val[mirror] = lower.val[p];
        }
        ptr[i + 1] = at;
    }
    a->begin = ptr;
    a->end = ptr + 1;
    a->as_flux = keeps_sums;
    run_pieces(keep->env, piece_count(a->rows, ROWS_PER_PIECE), mirror_diagonals, a);
    return true;
}

EMCS_INTERNAL bool flux_assemble(struct arena *keep, int32_t rows, row_builder builder,
                                 const void *job, struct flux_matrix *out) {
    struct arena scratch = arena_open(keep->env);
    const bool done =
        lower_assemble(keep, &scratch, rows, builder, job, out) && lower_mirror(keep, true, out);
    arena_release(&scratch);
    return done;
}
