#include "schwarz/sliced_layout.h"

/* A chunk has at least this many entries of the matrix, to be worth handing to a thread. */
enum { CHUNK_ENTRIES = 20000 };

struct layout_job {
    const struct network *a;
    const struct csr *blocks;
    struct slice_layout *out;
    int32_t blocks_per_chunk;
    int32_t *offset; /* of each block among the lanes of its chunk */
    uint32_t
        *slice_of; /* each row: MOST_CHUNKS times its slice within its chunk, plus that chunk */
    float
        *exposure; /* of each row: its sum and its couplings outside its slice, over its diagonal */
    uint64_t *neighbours; /* of each chunk, as each worker has seen them */
};

/* Gives each block the tightest place among the last slices that have room. */
static void layout_pack(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct layout_job *job = context;
    const struct csr blocks = *job->blocks;
    const struct span span = piece_span(chunk, job->blocks_per_chunk, blocks.rows);
    int32_t open[LANES + 1] = {
        0}; /* a slice with that many idle lanes, if its bit is set in `rooms` */
    uint32_t rooms = 0;
    int32_t count = 0;
    for (int32_t g = span.begin; g < span.end; g++) {
        const int32_t size = csr_row_length(&blocks, g);
        int32_t room = size;
        while (room < LANES && (rooms >> room & 1) == 0) {
            room++;
        }
        const int32_t s = room < LANES ? open[room] : count++;
        job->offset[g] = s * LANES + LANES - room;
        rooms = (rooms & ~(1U << room)) | 1U << (room - size);
        open[room - size] = s;
        for (int32_t m = blocks.ptr[g]; m < blocks.ptr[g + 1]; m++) {
            job->slice_of[blocks.col[m]] = (uint32_t)s * MOST_CHUNKS + (uint32_t)chunk;
        }
    }
    job->out->chunks[chunk].end = count;
}

static void layout_find_neighbours(void *context, int32_t piece, int32_t worker) {
    const struct layout_job *job = context;
    const struct network a = *job->a;
    const uint32_t *slice_of = job->slice_of;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a.rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        uint64_t neighbours = 0;
        double inside = 0;
        network_stream(&a, i);
        for (int32_t p = a.begin[i], end = a.end[i]; p < end; p++) {
            const uint32_t slice = slice_of[a.col[p]];
            neighbours |= UINT64_C(1) << slice % MOST_CHUNKS;
            inside += value_if(slice == slice_of[i], a.val[p]);
        }
        job->neighbours[(uint32_t)worker * MOST_CHUNKS + slice_of[i] % MOST_CHUNKS] |= neighbours;
        job->exposure[i] = (float)max_real(min_real(inside / a.diagonal[i], 1), -1);
    }
}

/* Colours the chunks, and gives them their slices colour by colour. */
static void layout_colour(const struct layout_job *job, int32_t count, int32_t workers) {
    struct slice_layout *out = job->out;
    for (int32_t k = MOST_CHUNKS; k < workers * MOST_CHUNKS; k++) {
        job->neighbours[k % MOST_CHUNKS] |= job->neighbours[k];
    }
    colouring_choose(count, job->neighbours, &out->colouring);
    for (int32_t k = 0; k < count; k++) {
        struct span *chunk = &out->chunks[out->colouring.order[k]];
        chunk->begin = out->slice_count;
        chunk->end = out->slice_count += chunk->end;
    }
}

static uint8_t block_shelter(const struct layout_job *job, int32_t g) {
    const struct csr *blocks = job->blocks;
    double exposed = 0;
    double whole = 0;
    for (int32_t m = blocks->ptr[g]; m < blocks->ptr[g + 1]; m++) {
        const int32_t i = blocks->col[m];
        PREFETCH_NEXT(job->a->diagonal + i);
        exposed += job->exposure[i] * job->a->diagonal[i];
        whole += job->a->diagonal[i];
    }
    const int32_t halvings = 1023 - (int32_t)(bits_of(positive_part(exposed / whole)) >> 52);
    return (uint8_t)min_int(max_int(halvings, 0), UINT8_MAX);
}

static void layout_place(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct layout_job *job = context;
    const struct csr blocks = *job->blocks;
    const struct span span = piece_span(chunk, job->blocks_per_chunk, blocks.rows);
    uint32_t *row = job->out->row;
    for (int32_t g = span.begin; g < span.end; g++) {
        const uint8_t shelter = block_shelter(job, g);
        int32_t at = job->out->chunks[chunk].begin * LANES + job->offset[g];
        for (int32_t l = 0; at % LANES == 0 && l < LANES; l++) {
            row[at + l] = (uint32_t)blocks.col[blocks.ptr[g]];
        }
        for (int32_t m = blocks.ptr[g]; m < blocks.ptr[g + 1]; m++, at++) {
            row[at] = (uint32_t)blocks.col[m];
            job->out->shelter[blocks.col[m]] = shelter;
        }
    }
}

EMCS_INTERNAL bool layout_create(struct arena *keep, const struct network *a,
                                 const struct csr *blocks, struct slice_layout *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const int32_t wanted = min_int((int32_t)(a->entries / CHUNK_ENTRIES) + 1, MOST_CHUNKS);
    struct layout_job job = {.a = a, .blocks = blocks, .out = out};
    job.blocks_per_chunk = piece_count(blocks->rows, wanted);
    const int32_t count = piece_count(blocks->rows, job.blocks_per_chunk);
    out->slice_count = 0;
    out->chunks = NEW(keep, struct span, count);
    out->shelter = NEW(keep, uint8_t, a->rows);
    job.neighbours = NEW_ZEROED(&scratch, uint64_t, env->workers * MOST_CHUNKS);
    job.offset = NEW(&scratch, int32_t, blocks->rows);
    job.slice_of = NEW(&scratch, uint32_t, a->rows);
    job.exposure = NEW(&scratch, float, a->rows);
    if (!failed(env) && csr_fits(env, (int64_t)blocks->rows * LANES)) {
        run_pieces(env, count, layout_pack, &job);
        run_pieces(env, piece_count(a->rows, ROWS_PER_PIECE), layout_find_neighbours, &job);
        layout_colour(&job, count, env->workers);
        out->row = NEW(keep, uint32_t, out->slice_count * LANES);
    }
    if (!failed(env)) {
        run_pieces(env, count, layout_place, &job);
    }
    arena_release(&scratch);
    return !failed(env);
}
