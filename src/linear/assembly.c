#include "linear/assembly.h"

#include "linear/wells.h"

/* Each piece gets room by a sample of its rows, plus a margin. If that is too little anywhere, all
 * are built again with exact room. The stride is prime, so that it does not lock onto a grid. */
enum { ASSEMBLY_PIECE = 1024, SAMPLE_STRIDE = 29, MARGIN_PERCENT = 30, LEAST_SAMPLES = 8 };

struct assembly_job {
    row_builder builder;
    const void *job;
    struct network *out;
    struct accumulator *sums;
    int64_t *start;  /* of each piece's room, and the end of the last */
    int64_t *needed; /* by each piece */
    int32_t piece_size;
};

EMCS_INTERNAL struct accumulator *accumulators_create(struct arena *keep, int32_t size) {
    struct accumulator *sums = NEW(keep, struct accumulator, keep->env->workers);
    for (int32_t worker = 0; sums != NULL && worker < keep->env->workers; worker++) {
        sums[worker].value = NEW_ZEROED(keep, double, size);
        sums[worker].seen = NEW_ZEROED(keep, bool, size);
        sums[worker].list = NEW(keep, int32_t, (int64_t)size + 1);
        sums[worker].count = 0;
    }
    return failed(keep->env) ? NULL : sums;
}

static void assembly_sample(void *context, int32_t piece, int32_t worker) {
    const struct assembly_job *job = context;
    const struct span rows = piece_span(piece, job->piece_size, job->out->rows);
    const int32_t count = rows.end - rows.begin;
    const int32_t stride = count > LEAST_SAMPLES * SAMPLE_STRIDE ? SAMPLE_STRIDE : 1;
    struct accumulator sum = job->sums[worker];
    int64_t entries = 0;
    int32_t longest = 0;
    for (int32_t k = 0; k < count; k += stride) {
        sum.count = 0;
        (void)job->builder(job->job, rows.begin + k, worker, &sum);
        entries += sum.count + 1;
        longest = max_int(longest, sum.count);
        accumulator_clear(&sum);
    }
    /* A well stands for itself alone. */
    const int32_t samples = piece_count(count, stride);
    const int64_t others = (entries - longest) * count / samples;
    job->needed[piece] =
        longest > well_length(count, others) ? others + longest : entries * count / samples;
}

/* Writes a row from position `at` on, the diagonal last, and returns its end. */
static int32_t assembly_emit(const struct network *out, int32_t row, double row_sum,
                             const struct accumulator *from, int32_t at) {
    const struct accumulator sum = *from;
    const int32_t rows = out->rows;
    int32_t *col = out->col;
    double *val = out->val;
    const double summed_diagonal = sum.value[row];
    out->begin[row] = at;
    for (int32_t k = 0; k < sum.count; k++) {
        const int32_t j = sum.list[k];
        col[at] = j;
        val[at] = accumulator_take(&sum, k);
        at += (j < rows) & (j != row);
    }
    double couplings = 0;
    double size = 0;
    for (int32_t p = out->begin[row]; p < at; p++) {
        couplings += val[p];
        size += fabs(val[p]);
    }
    const bool as_flux = size <= FLUX_FORM_LIMIT * summed_diagonal || summed_diagonal <= 0;
    col[at] = row;
    val[at] = out->diagonal[row] = as_flux ? row_sum - couplings : summed_diagonal;
    out->row_sum[row] = row_sum;
    return out->end[row] = at + 1;
}

static void assembly_fill(void *context, int32_t piece, int32_t worker) {
    const struct assembly_job *job = context;
    const struct span rows = piece_span(piece, job->piece_size, job->out->rows);
    struct accumulator sum = job->sums[worker];
    int64_t at = job->start[piece];
    int64_t needed = 0;
    bool fits = true;
    for (int32_t row = rows.begin; row < rows.end; row++) {
        sum.count = 0;
        const double row_sum = job->builder(job->job, row, worker, &sum);
        needed += sum.count + 1;
        fits &= at + sum.count < job->start[piece + 1];
        if (fits) {
            at = assembly_emit(job->out, row, row_sum, &sum, (int32_t)at);
        } else {
            accumulator_clear(&sum);
        }
    }
    job->needed[piece] = fits ? at - job->start[piece] : -needed;
}

/* Builds every piece in room for what it is thought to need. False if some piece needs more. */
static bool assembly_try(struct arena *keep, struct assembly_job *job, int32_t pieces) {
    struct network *out = job->out;
    job->start[0] = 0;
    for (int32_t piece = 0; piece < pieces; piece++) {
        const int64_t needed = job->needed[piece];
        const int64_t room = needed < 0 ? -needed : needed + needed * MARGIN_PERCENT / 100;
        job->start[piece + 1] = job->start[piece] + room + SPARE_COLUMNS + 1;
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
    out->entries = 0;
    for (int32_t piece = 0; piece < pieces; piece++) {
        fits &= job->needed[piece] >= 0;
        out->entries += job->needed[piece];
    }
    return fits;
}

EMCS_INTERNAL bool network_assemble(struct arena *keep, int32_t rows, row_builder builder,
                                    const void *job, struct network *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct assembly_job assembly = {.builder = builder, .job = job, .out = out};
    assembly.piece_size = min_int(ASSEMBLY_PIECE, max_int(rows / 8, 1));
    const int32_t pieces = piece_count(rows, assembly.piece_size);
    memset(out, 0, sizeof *out);
    out->rows = rows;
    out->begin = NEW(keep, int32_t, rows);
    out->end = NEW(keep, int32_t, rows);
    out->diagonal = NEW(keep, double, rows);
    out->row_sum = NEW(keep, double, rows);
    assembly.sums = accumulators_create(&scratch, rows + SPARE_COLUMNS);
    assembly.start = NEW(&scratch, int64_t, pieces + 1);
    assembly.needed = NEW(&scratch, int64_t, pieces);
    if (!failed(env)) {
        run_pieces(env, pieces, assembly_sample, &assembly);
        if (!assembly_try(keep, &assembly, pieces) && !failed(env)) {
            (void)assembly_try(keep, &assembly, pieces);
        }
    }
    arena_release(&scratch);
    return !failed(env);
}

EMCS_INTERNAL bool network_to_csr(struct arena *keep, const struct network *a, struct csr *out) {
    if (!csr_create(keep, a->rows, a->rows, a->entries, true, out)) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        const int32_t length = a->end[i] - a->begin[i];
        int32_t *col =
            memcpy(out->col + out->ptr[i], a->col + a->begin[i], (size_t)length * sizeof *col);
        double *val =
            memcpy(out->val + out->ptr[i], a->val + a->begin[i], (size_t)length * sizeof *val);
        sort_entries(length, col, val);
        out->ptr[i + 1] = out->ptr[i] + length;
    }
    return true;
}
