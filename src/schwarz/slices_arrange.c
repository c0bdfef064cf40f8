/* Deals blocks out to slices, and slices to coloured chunks. */
#include "schwarz/slices.h"

/* A block may go to any of the last so many slices of its chunk: the bits of one word. */
enum { OPEN_SLICES = 32 };

struct arrange_job {
    const struct flux_matrix *a;
    const struct csr *blocks;
    struct slices *out;
    int32_t chunks, blocks_per_chunk;
    int32_t
        *block_of; /* each row: MOST_CHUNKS times its number within its chunk, plus that chunk */
    int32_t *
        position; /* of each block's first row: SLOTS times its slice in the chunk, plus its slot */
    int32_t *crossings; /* [c * chunks + d]: the couplings from the rows of chunk c to other blocks
                           in d */
    uint64_t
        *conflicts; /* [c * chunks + d]: the chunks that touch a block of c that d touches too */
};

static void arrange_label(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct arrange_job *job = context;
    const struct csr *blocks = job->blocks;
    const struct span span = piece_span(chunk, job->blocks_per_chunk, blocks->rows);
    for (int32_t g = span.begin; g < span.end; g++) {
        for (int32_t m = blocks->ptr[g]; m < blocks->ptr[g + 1]; m++) {
            job->block_of[blocks->col[m]] = (g - span.begin) * MOST_CHUNKS + chunk;
        }
    }
}

/* Counts the couplings of block g, and returns the open slices that hold a neighbour of it: bit k
 * stands for the slice `oldest` + k. */
static ALWAYS_INLINE uint32_t block_neighbours(const struct arrange_job *job, int32_t chunk,
                                               struct span span, int32_t g, int32_t oldest) {
    const struct flux_matrix a = *job->a;
    const struct csr blocks = *job->blocks;
    const int32_t *block_of = job->block_of;
    const int32_t *position = job->position;
    int32_t *crossings = job->crossings + chunk * job->chunks;
    uint64_t touching = 0;
    uint32_t taken = 0;
    int32_t inner = 0;
    for (int32_t m = blocks.ptr[g]; m < blocks.ptr[g + 1]; m++) {
        const int32_t i = blocks.col[m];
        prefetch_past(a.col + a.begin[i], 2 * FRONT_AHEAD);
        for (ptrdiff_t p = a.begin[i], end = a.end[i]; p < end; p++) {
            const uint32_t label = (uint32_t)block_of[a.col[p]];
            const int32_t h = span.begin + (int32_t)(label / MOST_CHUNKS);
            if (label % MOST_CHUNKS != (uint32_t)chunk) {
                crossings[label % MOST_CHUNKS]++;
                touching |= UINT64_C(1) << label % MOST_CHUNKS;
                continue;
            }
            /* A block that is yet to be placed has a negative position. */
            const uint32_t age = (uint32_t)position[h] / SLOTS - (uint32_t)oldest;
            taken |= (uint32_t)(age < OPEN_SLICES) << age % OPEN_SLICES;
            inner += h < g;
        }
    }
    crossings[chunk] += inner;
    for (int32_t d = 0; d < job->chunks && touching >> d != 0; d++) {
        job->conflicts[chunk * job->chunks + d] |= (touching >> d & 1) != 0 ? touching : 0;
    }
    return taken;
}

/* Each block goes to the oldest open slice that holds no neighbour of it and has a lane with room,
 * and there to the fullest such lane. Small blocks so come to share a lane. */
static void arrange_chunk(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct arrange_job *job = context;
    const struct span span = piece_span(chunk, job->blocks_per_chunk, job->blocks->rows);
    uint8_t used[OPEN_SLICES][LANES] = {{0}}; /* by slice mod OPEN_SLICES */
    uint32_t fits[BLOCK_ROWS + 1];            /* the open slices with room for so many rows */
    int32_t oldest = 0;
    int32_t count = 0;
    memset(fits, UINT8_MAX, sizeof fits);
    memset(job->position + span.begin, UINT8_MAX,
           (size_t)(span.end - span.begin) * sizeof *job->position);
    for (int32_t g = span.begin; g < span.end; g++) {
        const int32_t size = csr_row_length(job->blocks, g);
        const uint32_t free = fits[size] & ~block_neighbours(job, chunk, span, g, oldest);
        const int32_t age = lowest_bit(free | UINT32_C(1) << (OPEN_SLICES - 1));
        if (free == 0) {
            memset(used[oldest++ % OPEN_SLICES], 0, LANES);
            for (int32_t rows = 1; rows <= BLOCK_ROWS; rows++) {
                fits[rows] = fits[rows] >> 1 | UINT32_C(1) << age;
            }
        }
        uint8_t *lanes = used[(oldest + age) % OPEN_SLICES];
        int32_t best = -1;
        for (int32_t l = 0; l < LANES; l++) {
            best = lanes[l] + size <= BLOCK_ROWS && (best < 0 || lanes[l] > lanes[best]) ? l : best;
        }
        job->position[g] = (oldest + age) * SLOTS + lanes[best] * LANES + best;
        lanes[best] = (uint8_t)(lanes[best] + size);
        int32_t least = BLOCK_ROWS;
        for (int32_t l = 0; l < LANES; l++) {
            least = min_int(least, lanes[l]);
        }
        for (int32_t rows = BLOCK_ROWS - least + 1; rows <= BLOCK_ROWS; rows++) {
            fits[rows] &= ~(UINT32_C(1) << age);
        }
        count = max_int(count, oldest + age + 1);
    }
    job->out->chunk[chunk].count = count;
}

/* Two chunks conflict if they are coupled, or may both push to one row. */
static void arrange_colours(const struct arrange_job *job) {
    uint64_t conflicts[MOST_CHUNKS] = {0};
    for (int32_t c = 0; c < job->chunks; c++) {
        for (int32_t d = 0; d < job->chunks; d++) {
            conflicts[d] |= job->conflicts[c * job->chunks + d];
            conflicts[c] |= (uint64_t)(job->crossings[c * job->chunks + d] > 0) << d;
        }
    }
    colouring_choose(job->chunks, conflicts, &job->out->colouring);
}

/* Numbers the slices colour by colour, and gives each chunk its memory. */
static void arrange_memory(struct arena *keep, const struct arrange_job *job) {
    const uint8_t *order = job->out->colouring.order;
    int64_t slices = 0;
    for (int32_t k = 0; k < job->chunks; k++) {
        struct chunk *chunk = &job->out->chunk[order[k]];
        int64_t links = SLOTS_AT_ONCE;
        for (int32_t earlier = 0; earlier <= k; earlier++) {
            links += job->crossings[order[k] * job->chunks + order[earlier]];
        }
        chunk->first = (int32_t)(slices & INT32_MAX);
        slices += chunk->count;
        (void)csr_fits(keep->env, slices * SLOTS);
        chunk->slice = NEW(keep, struct slice, chunk->count);
        chunk->link = NEW(keep, double, links);
        chunk->link_slot = NEW(keep, uint8_t, links);
        chunk->first_link = NEW(keep, int32_t, chunk->count + 1);
    }
}

static void arrange_rows(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct arrange_job *job = context;
    const struct csr *blocks = job->blocks;
    const struct span span = piece_span(chunk, job->blocks_per_chunk, blocks->rows);
    for (int32_t g = span.begin; g < span.end; g++) {
        int32_t *row = job->out->chunk[chunk].slice[job->position[g] / SLOTS].row;
        int32_t slot = job->position[g] % SLOTS;
        for (int32_t idle = 0; slot == 0 && idle < SLOTS; idle++) {
            row[idle] = blocks->col[blocks->ptr[g]];
        }
        for (int32_t m = blocks->ptr[g]; m < blocks->ptr[g + 1]; m++, slot += LANES) {
            row[slot] = blocks->col[m];
        }
    }
}

EMCS_INTERNAL bool slices_arrange(struct arena *keep, const struct flux_matrix *a,
                                  const struct csr *blocks, struct slices *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct arrange_job job = {.a = a, .blocks = blocks, .out = out};
    job.blocks_per_chunk = piece_count(blocks->rows, chunk_count(flux_entries(a)));
    const int32_t chunks = job.chunks = piece_count(blocks->rows, job.blocks_per_chunk);
    *out = (struct slices){0};
    out->chunk = NEW_RECORDS(keep, struct chunk, chunks);
    out->partial = NEW(keep, double, chunks *LANES);
    job.position = NEW(&scratch, int32_t, blocks->rows);
    job.crossings = NEW_ZEROED(&scratch, int32_t, chunks * chunks);
    job.conflicts = NEW_ZEROED(&scratch, uint64_t, chunks * chunks);
    job.block_of = NEW(&scratch, int32_t, a->rows);
    if (!failed(env) && csr_fits(env, (int64_t)job.blocks_per_chunk * SLOTS)) {
        run_pieces(env, chunks, arrange_label, &job);
        run_pieces(env, chunks, arrange_chunk, &job);
        arena_drop(&scratch, job.block_of);
        arrange_colours(&job);
        arrange_memory(keep, &job);
    }
    if (!failed(env)) {
        run_pieces(env, chunks, arrange_rows, &job);
    }
    arena_release(&scratch);
    return !failed(env);
}
