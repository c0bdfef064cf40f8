#include "schwarz/slices.h"

#include "base/vectors.h"
#include "linear/stream.h"

/* Each diagonal is raised by this share, which is about the energy that rounding L to floats can
 * take from the constant on a block. Less lets the sweep overshoot at a contrast of 1e14, and more
 * weakens it at 1e12. */
#define FLOAT_ROUNDING 0x1p-46

/* A pivot that is negative by more than this share of its diagonal does not come from rounding. */
#define PIVOT_REFUTES 1e-4

/* The blocks of a slice, one in each lane. */
struct dense_blocks {
    double entry[BLOCK_ROWS][BLOCK_ROWS][LANES];
    double row_sum[SLOTS], diagonal[SLOTS]; /* which blocks_factor notes before it begins */
};

#define KERNELS "schwarz/slices.inc"
#include "base/simd/each.inc"

struct fill_job {
    enum simd simd;
    const struct flux_matrix *a;
    const struct slices *slices;
    int32_t *position;           /* of each row: SLOTS times its slice, plus its slot */
    struct dense_blocks *blocks; /* for each worker */
    int32_t bad_row[MOST_CHUNKS];
};

static void fill_positions(void *context, int32_t c, int32_t worker) {
    (void)worker;
    const struct fill_job *job = context;
    const struct chunk chunk = job->slices->chunk[c];
    for (int32_t s = 0; s < chunk.count; s++) {
        prefetch_past(chunk.slice[s].row, 2 * sizeof(struct slice));
        for (int32_t m = SLOTS - 1; m >= 0; m--) {
            job->position[chunk.slice[s].row[m]] = (chunk.first + s) * SLOTS + m;
        }
    }
}

/* Stores the links of the row in slot m of slice s from link `at` on, and returns where they end.
 * Its entries within its block go to `blocks`. */
static ALWAYS_INLINE ptrdiff_t fill_row(const struct fill_job *job, const struct chunk *chunk,
                                        int32_t s, int32_t m, ptrdiff_t at,
                                        struct dense_blocks *blocks) {
    const struct flux_matrix *a = job->a;
    const int32_t i = chunk->slice[s].row[m];
    const int32_t origin = (chunk->first + s) * SLOTS;
    const int32_t *position = job->position;
    const int32_t *col = a->col;
    const double *val = a->val;
    double *link = chunk->link;
    double *row = blocks->entry[m / LANES][0];
    const ptrdiff_t first = at;
    double change = 0;
    /* Where a coupling goes cannot be predicted, so it is stored both ways, and kept in one. */
    for (ptrdiff_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        const int32_t offset = position[col[p]] - origin;
        const bool inside = (uint32_t)offset < SLOTS;
        const double made = real_of(link_bits(-val[p], select_int(offset < 0, col[p], i)));
        row[select_int(inside, offset, m)] = val[p];
        change += value_if(!inside, made + val[p]);
        link[at] = made;
        at += offset < 0;
    }
    for (ptrdiff_t done = first; done < at; done += SLOTS_AT_ONCE) {
        memset(chunk->link_slot + done, m, SLOTS_AT_ONCE);
    }
    row[m] = a->diagonal[i] + (a->as_flux ? change : 0);
    return at;
}

static ALWAYS_INLINE bool slot_is_idle(const struct slice *slice, int32_t m) {
    return m > 0 && slice->row[m] == slice->row[0];
}

static void fill_chunk(void *context, int32_t c, int32_t worker) {
    struct fill_job *job = context;
    struct dense_blocks *blocks = &job->blocks[worker];
    const struct chunk chunk = job->slices->chunk[c];
    ptrdiff_t at = chunk.first_link[0] = 0;
    job->bad_row[c] = -1;
    for (int32_t s = 0; s < chunk.count; s++) {
        struct slice *slice = &chunk.slice[s];
        const int32_t *soon = chunk.slice[min_int(s + 1, chunk.count - 1)].row;
        memset(blocks->entry, 0, sizeof blocks->entry);
        for (int32_t m = 0; m < SLOTS; m++) {
            flux_prefetch_row(job->a, soon[m]);
            if (slot_is_idle(slice, m)) {
                blocks->entry[m / LANES][m / LANES][m % LANES] = 1;
            } else {
                at = fill_row(job, &chunk, s, m, at, blocks);
            }
        }
        chunk.first_link[s + 1] = (int32_t)at;
        const int32_t bad_slot = DISPATCH(job->simd, blocks_factor)(blocks, slice);
        job->bad_row[c] = bad_slot >= 0 ? slice->row[bad_slot] : job->bad_row[c];
        for (int32_t m = 1; m < SLOTS; m++) {
            slice->inverse_pivot[m] *= !slot_is_idle(slice, m);
        }
        if (!job->a->as_flux) {
            memset(slice->excess, 0, sizeof slice->excess);
        }
    }
}

EMCS_INTERNAL bool slices_fill(struct env *env, const struct flux_matrix *a,
                               const struct slices *slices, int32_t *bad_row) {
    struct arena scratch = arena_open(env);
    struct fill_job job = {.simd = env->simd, .a = a, .slices = slices};
    job.position = NEW(&scratch, int32_t, a->rows);
    job.blocks = NEW(&scratch, struct dense_blocks, env->workers);
    const int32_t chunks = slices->colouring.count;
    if (failed(env)) {
        arena_release(&scratch);
        return false;
    }
    run_pieces(env, chunks, fill_positions, &job);
    run_pieces(env, chunks, fill_chunk, &job);
    *bad_row = -1;
    for (int32_t chunk = 0; chunk < chunks; chunk++) {
        *bad_row = max_int(*bad_row, job.bad_row[chunk]);
    }
    arena_release(&scratch);
    return true;
}

struct sweep_job {
    enum simd simd;
    const struct slices *slices;
    enum sweep sweep;
    struct sweep_vectors vectors;
};

static void sweep_piece(void *context, int32_t c, int32_t worker) {
    const struct sweep_job *job = context;
    const struct slices *slices = job->slices;
    double *sums = slices->partial + c * LANES;
    if (job->vectors.width == 1) {
        DISPATCH(job->simd, chunk_sweep)(slices->chunk[c], job->sweep, &job->vectors, sums);
    } else {
        double *work = slices->wide_work + (ptrdiff_t)worker * WIDE_WORK_ROWS * LANES;
        DISPATCH(job->simd, chunk_sweep_wide)
        (slices->chunk[c], job->sweep, &job->vectors, work, sums);
    }
}

EMCS_INTERNAL void slices_sweep(struct env *env, const struct slices *slices, enum sweep sweep,
                                struct sweep_vectors v) {
    struct sweep_job job = {env->simd, slices, sweep, v};
    if (sweep == SWEEP_ADD) {
        run_pieces(env, slices->colouring.count, sweep_piece, &job);
    } else {
        colouring_run(env, &slices->colouring, sweep == SWEEP_UP, sweep_piece, &job);
    }
    if (v.dots != NULL) {
        sum_by_lane(slices->colouring.count, slices->partial, v.width, v.dots);
    }
}
