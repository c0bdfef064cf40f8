#include "schwarz/sliced.h"

/* A pivot below the first share of its diagonal is all rounding. One that is more negative than the
 * second cannot come from rounded weights. */
#define PIVOT_NOISE 1e-15
#define PIVOT_REFUTES 1e-4

/* LANES blocks that are inverted together, one in each lane. The last row takes what is in none. */
struct block_batch {
    double entry[LANES + 1][LANES][LANES];
    double diagonal[LANES][LANES];
};

/* A coupling is left out if it is below this share of what ties each of its two blocks to the rest.
 */
#define NEGLIGIBLE_SHARE 0.003

/* What the passes need to know of a column. */
struct seat {
    int32_t position; /* in the slices */
    int32_t least;    /* the upper half of the smallest weight that matters to it */
};

/* The entries of a row, by what becomes of them. */
struct row_tally {
    int32_t earlier, later;
};

struct slices_job {
    const struct kernels *kernels;
    const struct network *a;
    const struct slice_layout *layout;
    struct slices slices;
    double negligible;
    struct seat *seats;
    struct row_tally *tallies;   /* for each row */
    struct block_batch *batches; /* for each worker */
    int32_t *bad_row;            /* for each chunk */
};

static ALWAYS_INLINE int32_t weight_size(double weight) {
    return (int32_t)(link_rounded(weight) >> 32 & INT32_MAX);
}

static ALWAYS_INLINE bool coupling_matters(double value, struct seat one, struct seat other) {
    return weight_size(value) >= min_int(one.least, other.least);
}

static void slices_seat(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct slices_job *job = context;
    const struct slice_layout *layout = job->layout;
    for (int32_t at = layout->chunks[chunk].end * LANES - 1;
         at >= layout->chunks[chunk].begin * LANES; at--) {
        const uint32_t i = layout->row[at];
        const double exposed = real_of((uint64_t)(1023 - layout->shelter[i]) << 52);
        const struct seat seat = {at, weight_size(job->negligible * exposed * job->a->diagonal[i])};
        job->seats[i] = seat;
    }
}

static void slices_tally(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct slices_job *job = context;
    const struct network a = *job->a;
    const struct seat *seats = job->seats;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a.rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const struct seat own = seats[i];
        const int32_t first = own.position / LANES * LANES;
        struct row_tally tally = {0, 0};
        network_stream(&a, i);
        for (int32_t p = a.begin[i], end = a.end[i]; p < end; p++) {
            const struct seat other = seats[a.col[p]];
            const bool matters = coupling_matters(a.val[p], own, other);
            tally.earlier += matters & (other.position < first);
            tally.later += matters & (other.position >= first + LANES);
        }
        job->tallies[i] = tally;
    }
}

static void slices_measure(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct slices_job *job = context;
    for (int32_t s = job->layout->chunks[chunk].begin; s < job->layout->chunks[chunk].end; s++) {
        struct row_tally most = {0, 0};
        for (int32_t l = 0; l < LANES; l++) {
            const struct row_tally tally = job->tallies[job->layout->row[s * LANES + l]];
            most.earlier = max_int(most.earlier, tally.earlier);
            most.later = max_int(most.later, tally.later);
        }
        job->slices.earlier.start[s + 1] = most.earlier;
        job->slices.later.start[s + 1] = most.later;
    }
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

/* Stores the row in lane l of slice s, and its part of block `lane` of the batch. What the weights
 * gain or lose is added to the diagonal, so that the row keeps its sum. */
static ALWAYS_INLINE void slices_store_row(const struct slices_job *job, int32_t s, int32_t l,
                                           uint64_t *earlier, uint64_t *later,
                                           struct block_batch *batch, int32_t lane) {
    const struct network *a = job->a;
    const struct seat *seats = job->seats;
    const int32_t *col = a->col;
    const double *val = a->val;
    const int32_t i = layout_visit(job->layout, a, s, l);
    const struct seat own = seats[i];
    double added = 0;
    double size = 0;
    uint64_t unused = 0;
    PREFETCH_NEXT(a->diagonal + i);
    /* Where an entry goes cannot be predicted, so there is no branch. */
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        PREFETCH_NEXT(seats + col[p]);
        const struct seat other = seats[col[p]];
        const int32_t offset = other.position - s * LANES;
        const bool inside = (uint32_t)offset < LANES;
        const bool matters = coupling_matters(val[p], own, other);
        const bool is_earlier = matters & (offset < 0);
        const bool is_later = matters & (offset >= LANES);
        const uint64_t link = link_make(-val[p], col[p]);
        uint64_t *const places[3] = {&unused, earlier, later};
        *places[is_earlier + 2 * is_later] = link;
        earlier += is_earlier * LANES;
        later += is_later * LANES;
        batch->entry[inside ? offset : LANES][l][lane] = val[p];
        added += value_if(!inside, value_if(matters, link_weight(link)) + val[p]);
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
    const struct span span = job->layout->chunks[chunk];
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

static bool slices_try(struct arena *keep, struct arena *scratch, struct slices_job *job,
                       int32_t *bad_row) {
    struct env *env = keep->env;
    struct slices *slices = &job->slices;
    const int32_t count = job->layout->slice_count;
    const int32_t chunks = job->layout->colouring.count;
    job->tallies = NEW(scratch, struct row_tally, job->a->rows);
    if (failed(env)) {
        return false;
    }
    run_pieces(env, chunks, slices_seat, job);
    run_pieces(env, piece_count(job->a->rows, ROWS_PER_PIECE), slices_tally, job);
    run_pieces(env, chunks, slices_measure, job);
    arena_drop(scratch, job->tallies);
    arena_drop(keep, slices->earlier.links);
    arena_drop(keep, slices->later.links);
    slices->earlier.links =
        NEW(keep, uint64_t, LANES * offsets_from_lengths(count, slices->earlier.start));
    slices->later.links =
        NEW(keep, uint64_t, LANES * offsets_from_lengths(count, slices->later.start));
    if (failed(env)) {
        return false;
    }
    run_pieces(env, chunks, slices_fill_chunk, job);
    *bad_row = -1;
    for (int32_t chunk = 0; chunk < chunks; chunk++) {
        *bad_row = max_int(*bad_row, job->bad_row[chunk]);
    }
    return true;
}

EMCS_INTERNAL bool slices_build(struct arena *keep, const struct network *a,
                                const struct slice_layout *layout, struct slices *out,
                                int32_t *bad_row) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct slices_job job = {
        .kernels = &env->kernels, .a = a, .layout = layout, .negligible = NEGLIGIBLE_SHARE};
    job.slices.row = layout->row;
    job.slices.inverse = NEW(keep, double, (int64_t)layout->slice_count *BLOCK_STORAGE);
    job.slices.earlier.start = NEW(keep, int32_t, layout->slice_count + 1);
    job.slices.later.start = NEW(keep, int32_t, layout->slice_count + 1);
    job.seats = NEW(&scratch, struct seat, a->rows);
    job.batches = NEW(&scratch, struct block_batch, env->workers);
    job.bad_row = NEW(&scratch, int32_t, layout->colouring.count);
    /* In a matrix that is not from diffusion, a block may need even its smallest couplings. */
    if (slices_try(keep, &scratch, &job, bad_row) && *bad_row >= 0) {
        job.negligible = 0;
        (void)slices_try(keep, &scratch, &job, bad_row);
    }
    *out = job.slices;
    arena_release(&scratch);
    return !failed(env);
}
