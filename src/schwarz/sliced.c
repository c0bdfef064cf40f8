#include "schwarz/sliced.h"

/* A pivot below the first share of its diagonal is all rounding. One that is more negative than the
 * second cannot come from rounded weights. */
#define PIVOT_NOISE 1e-15
#define PIVOT_REFUTES 1e-4

/* LANES blocks that are inverted together, one in each lane. */
struct block_batch {
    double entry[LANES][LANES][LANES];
    double diagonal[LANES][LANES];
};

struct slices_job {
    const struct kernels *kernels;
    const struct network *a;
    const struct slice_layout *layout;
    struct slices slices;
    struct block_batch *batches; /* for each worker */
    int32_t *bad_row;            /* for each chunk */
};

static void slices_count(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct slices_job *job = context;
    const struct network a = *job->a;
    const int32_t *position = job->layout->position;
    const struct span span = layout_chunk(job->layout, chunk);
    for (int32_t s = span.begin; s < span.end; s++) {
        int32_t most_earlier = 0;
        int32_t most_later = 0;
        for (int32_t l = 0, fill = layout_fill(job->layout, s); l < fill; l++) {
            const uint32_t i = job->layout->row[s * LANES + l];
            int32_t earlier = 0;
            int32_t later = 0;
            for (int32_t p = a.begin[i], end = a.end[i]; p < end; p++) {
                earlier += position[a.col[p]] < s * LANES;
                later += position[a.col[p]] >= (s + 1) * LANES;
            }
            most_earlier = max_int(most_earlier, earlier);
            most_later = max_int(most_later, later);
        }
        job->slices.earlier.start[s + 1] = most_earlier;
        job->slices.later.start[s + 1] = most_later;
    }
}

EMCS_INTERNAL bool slices_create(struct arena *keep, const struct network *a,
                                 const struct slice_layout *layout, struct slices *out) {
    const int32_t count = layout->slice_count;
    out->row = layout->row;
    out->inverse = NEW(keep, double, (int64_t)count *BLOCK_STORAGE);
    out->earlier.start = NEW(keep, int32_t, count + 1);
    out->later.start = NEW(keep, int32_t, count + 1);
    if (failed(keep->env)) {
        return false;
    }
    struct slices_job job = {.a = a, .layout = layout, .slices = *out};
    run_pieces(keep->env, layout->chunk_count, slices_count, &job);
    out->earlier.links =
        NEW(keep, uint64_t, LANES * offsets_from_lengths(count, out->earlier.start));
    out->later.links = NEW(keep, uint64_t, LANES * offsets_from_lengths(count, out->later.start));
    return !failed(keep->env);
}

/* Fills the links of slice s with zero weights, and returns the first. */
static ALWAYS_INLINE uint64_t *couplings_clear(struct couplings c, int32_t s, uint32_t idle_col) {
    uint64_t *first = c.links + (size_t)c.start[s] * LANES;
    for (uint64_t *at = first; at < c.links + (size_t)c.start[s + 1] * LANES; at += LANES) {
        for (int32_t l = 0; l < LANES; l++) {
            at[l] = idle_col;
        }
    }
    return first;
}

/* Stores the row in lane l of slice s, and its part of block `lane` of the batch. What rounding
 * adds to the weights is added to the diagonal as well, so that the row keeps its sum. */
static ALWAYS_INLINE void slices_store_row(const struct slices_job *job, int32_t s, int32_t l,
                                           uint64_t *earlier, uint64_t *later,
                                           struct block_batch *batch, int32_t lane) {
    const struct network *a = job->a;
    const int32_t *position = job->layout->position;
    const int32_t *col = a->col;
    const double *val = a->val;
    const uint32_t i = job->slices.row[s * LANES + l];
    double added = 0;
    double size = 0;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        const int32_t offset = position[col[p]] - s * LANES;
        if ((uint32_t)offset < LANES) {
            batch->entry[offset][l][lane] = val[p];
            continue;
        }
        const uint64_t link = link_make(-val[p], col[p]);
        *(offset < 0 ? earlier : later) = link;
        earlier += offset < 0 ? LANES : 0;
        later += offset < 0 ? 0 : LANES;
        added += link_weight(link) + val[p];
        size += fabs(val[p]);
    }
    const double diagonal = a->diagonal[i] + (size <= FLUX_FORM_LIMIT * a->diagonal[i] ? added : 0);
    batch->entry[l][l][lane] = batch->diagonal[l][lane] = diagonal;
}

/* An idle lane has an infinite diagonal, and so a zero inverse. */
static void batch_clear(struct block_batch *batch) {
    memset(batch, 0, sizeof *batch);
    for (int32_t l = 0; l < LANES; l++) {
        for (int32_t lane = 0; lane < LANES; lane++) {
            batch->entry[l][l][lane] = HUGE_VAL;
        }
    }
}

/* Inverts the blocks of `span` into their storage. Returns -1, or a position with a bad pivot. */
static int32_t batch_invert(const struct slices_job *job, struct block_batch *batch,
                            struct span span) {
    int32_t bad = -1;
    for (int32_t k = 0; k < LANES; k++) {
        for (int32_t lane = 0; lane < span.end - span.begin; lane++) {
            double *pivot = &batch->entry[k][k][lane];
            const double diagonal = batch->diagonal[k][lane];
            if (!(*pivot > PIVOT_NOISE * fabs(diagonal))) {
                bad = diagonal > 0 && *pivot > -PIVOT_REFUTES * diagonal
                          ? bad
                          : (span.begin + lane) * LANES + k;
                *pivot = max_real(-*pivot, PIVOT_NOISE * diagonal);
            }
        }
        job->kernels->sliced.eliminate((double *)batch, k);
    }
    double *inverse = job->slices.inverse + (size_t)span.begin * BLOCK_STORAGE;
    for (int32_t lane = 0; lane < span.end - span.begin; lane++) {
        UNROLL
        for (int32_t k = 0; k < BLOCK_DIAGONALS; k++) {
            UNROLL
            for (int32_t l = 0; l < LANES; l++) {
                const int32_t m = (l + k) % LANES;
                *inverse++ = -batch->entry[max_int(l, m)][min_int(l, m)][lane];
            }
        }
    }
    return bad;
}

static void slices_fill_chunk(void *context, int32_t chunk, int32_t worker) {
    const struct slices_job *job = context;
    const struct slices *slices = &job->slices;
    const struct span span = layout_chunk(job->layout, chunk);
    struct block_batch *batch = &job->batches[worker];
    /* Idle links point to a row that is set already, and that no other thread is writing. */
    const uint32_t own_first = slices->row[span.begin * LANES];
    job->bad_row[chunk] = -1;
    for (int32_t first = span.begin; first < span.end; first += LANES) {
        const struct span group = {first, min_int(first + LANES, span.end)};
        batch_clear(batch);
        for (int32_t s = group.begin; s < group.end; s++) {
            uint64_t *earlier =
                couplings_clear(slices->earlier, s, s == span.begin ? slices->row[0] : own_first);
            uint64_t *later = couplings_clear(slices->later, s, own_first);
            for (int32_t l = 0, fill = layout_fill(job->layout, s); l < fill; l++) {
                slices_store_row(job, s, l, earlier + l, later + l, batch, s - first);
            }
        }
        const int32_t bad = batch_invert(job, batch, group);
        if (bad >= 0) {
            job->bad_row[chunk] = (int32_t)slices->row[bad];
        }
    }
}

EMCS_INTERNAL bool slices_fill(struct env *env, const struct network *a,
                               const struct slice_layout *layout, const struct slices *slices,
                               int32_t *bad_row) {
    struct arena scratch = arena_open(env);
    struct slices_job job = {&env->kernels, a, layout, *slices, NULL, NULL};
    job.batches = NEW(&scratch, struct block_batch, env->workers);
    job.bad_row = NEW(&scratch, int32_t, layout->chunk_count);
    *bad_row = -1;
    if (!failed(env)) {
        run_pieces(env, layout->chunk_count, slices_fill_chunk, &job);
        for (int32_t chunk = 0; chunk < layout->chunk_count; chunk++) {
            *bad_row = max_int(*bad_row, job.bad_row[chunk]);
        }
    }
    arena_release(&scratch);
    return !failed(env);
}
