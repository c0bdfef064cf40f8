#include "schwarz/sliced_layout.h"

/* A chunk has at least this many entries of the matrix, to be worth handing to a thread. */
enum { CHUNK_ENTRIES = 20000 };

/* Until they are coloured, chunks are consecutive runs of blocks. */
struct chunk_plan {
    uint64_t neighbours;
    int32_t slice_count, first_slice;
};

struct layout_job {
    const struct network *a;
    const struct csr *blocks;
    struct slice_layout *out;
    struct chunk_plan *chunks;
    int32_t blocks_per_chunk;
    int32_t *offset;   /* of each block among the lanes of its chunk */
    uint8_t *chunk_of; /* each row */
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
    }
    for (int32_t m = blocks.ptr[span.begin]; m < blocks.ptr[span.end]; m++) {
        job->chunk_of[blocks.col[m]] = (uint8_t)chunk;
    }
    job->chunks[chunk].slice_count = count;
}

static void layout_find_neighbours(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct layout_job *job = context;
    const struct network a = *job->a;
    const struct csr blocks = *job->blocks;
    const struct span span = piece_span(chunk, job->blocks_per_chunk, blocks.rows);
    uint64_t neighbours = 0;
    for (int32_t m = blocks.ptr[span.begin]; m < blocks.ptr[span.end]; m++) {
        for (int32_t p = a.begin[blocks.col[m]], end = a.end[blocks.col[m]]; p < end; p++) {
            neighbours |= UINT64_C(1) << job->chunk_of[a.col[p]];
        }
    }
    job->chunks[chunk].neighbours = neighbours;
}

/* Colours the chunks greedily, and gives them their slices colour by colour. */
static void layout_colour(struct chunk_plan *chunks, struct slice_layout *out) {
    uint64_t coloured = 0;
    for (int32_t placed = 0; placed < out->chunk_count; out->colour_count++) {
        uint64_t blocked = coloured;
        out->colour_start[out->colour_count] = placed;
        for (int32_t c = 0; c < out->chunk_count; c++) {
            if ((blocked >> c & 1) == 0) {
                blocked |= chunks[c].neighbours;
                coloured |= UINT64_C(1) << c;
                chunks[c].first_slice = out->chunk_start[placed++] = out->slice_count;
                out->slice_count += chunks[c].slice_count;
            }
        }
    }
    out->colour_start[out->colour_count] = out->chunk_count;
    out->chunk_start[out->chunk_count] = out->slice_count;
}

static void layout_place(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct layout_job *job = context;
    const struct csr blocks = *job->blocks;
    const struct span span = piece_span(chunk, job->blocks_per_chunk, blocks.rows);
    uint32_t *row = job->out->row;
    for (int32_t g = span.begin; g < span.end; g++) {
        int32_t at = job->chunks[chunk].first_slice * LANES + job->offset[g];
        for (int32_t l = 0; at % LANES == 0 && l < LANES; l++) {
            row[at + l] = (uint32_t)blocks.col[blocks.ptr[g]];
        }
        for (int32_t m = blocks.ptr[g]; m < blocks.ptr[g + 1]; m++, at++) {
            row[at] = (uint32_t)blocks.col[m];
            job->out->position[blocks.col[m]] = at;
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
    memset(out, 0, sizeof *out);
    out->chunk_count = piece_count(blocks->rows, job.blocks_per_chunk);
    out->position = NEW(keep, int32_t, a->rows);
    out->chunk_start = NEW(keep, int32_t, out->chunk_count + 1);
    out->colour_start = NEW(keep, int32_t, out->chunk_count + 1);
    job.chunks = NEW_ZEROED(&scratch, struct chunk_plan, out->chunk_count);
    job.offset = NEW(&scratch, int32_t, blocks->rows);
    job.chunk_of = NEW(&scratch, uint8_t, a->rows);
    if (!failed(env) && csr_fits(env, (int64_t)blocks->rows * LANES)) {
        run_pieces(env, out->chunk_count, layout_pack, &job);
        run_pieces(env, out->chunk_count, layout_find_neighbours, &job);
        layout_colour(job.chunks, out);
        out->row = NEW(keep, uint32_t, out->slice_count * LANES);
    }
    if (!failed(env)) {
        run_pieces(env, out->chunk_count, layout_place, &job);
    }
    arena_release(&scratch);
    return !failed(env);
}

struct colour_job {
    piece_function function;
    void *job;
    int32_t first, step;
};

static void colour_piece(void *context, int32_t piece, int32_t worker) {
    const struct colour_job *colour = context;
    colour->function(colour->job, colour->first + colour->step * piece, worker);
}

EMCS_INTERNAL void layout_sweep(struct env *env, const struct slice_layout *layout, bool backward,
                                piece_function function, void *job) {
    for (int32_t k = 0; k < layout->colour_count; k++) {
        const int32_t *range = layout->colour_start + (backward ? layout->colour_count - 1 - k : k);
        struct colour_job colour = {function, job, backward ? range[1] - 1 : range[0],
                                    backward ? -1 : 1};
        run_pieces(env, range[1] - range[0], colour_piece, &colour);
    }
}
