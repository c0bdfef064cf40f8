#include "base/colouring.h"

/* The least entries in a chunk. Smaller chunks serve more threads, and have more of their rows at a
 * border, which costs colours and cache misses. */
enum { CHUNK_ENTRIES = 40000 };

EMCS_INTERNAL int32_t chunk_count(int64_t entries) {
    int32_t count = 1;
    while (count < MOST_CHUNKS &&
           entries >= (int64_t)count * max_int(count / 4, 2) * CHUNK_ENTRIES) {
        count *= 2;
    }
    return count;
}

struct colour_job {
    piece_function function;
    void *job;
    const uint8_t *chunks;
};

EMCS_INTERNAL void colouring_choose(int32_t count, const uint64_t *neighbours,
                                    struct colouring *out) {
    uint64_t coloured = 0;
    out->count = count;
    out->colours = out->start[0] = 0;
    for (int32_t placed = 0; placed < count; out->start[++out->colours] = (uint8_t)placed) {
        uint64_t blocked = coloured;
        for (int32_t chunk = 0; chunk < count; chunk++) {
            if ((blocked >> chunk & 1) == 0) {
                blocked |= neighbours[chunk];
                coloured |= UINT64_C(1) << chunk;
                out->order[placed++] = (uint8_t)chunk;
            }
        }
    }
}

EMCS_INTERNAL void colouring_of_ranges(int32_t count, const struct span *ranges,
                                       struct colouring *out) {
    uint64_t neighbours[MOST_CHUNKS] = {0};
    for (int32_t c = 0; c < count; c++) {
        for (int32_t d = 0; d < count; d++) {
            const bool meet = ranges[c].begin < ranges[d].end && ranges[d].begin < ranges[c].end;
            neighbours[c] |= (uint64_t)meet << d;
        }
    }
    colouring_choose(count, neighbours, out);
}

static void colour_piece(void *context, int32_t piece, int32_t worker) {
    const struct colour_job *colour = context;
    colour->function(colour->job, colour->chunks[piece], worker);
}

EMCS_INTERNAL void colouring_run(struct env *env, const struct colouring *colouring, bool backward,
                                 piece_function function, void *job) {
    for (int32_t k = 0; k < colouring->colours; k++) {
        const uint8_t *range = colouring->start + (backward ? colouring->colours - 1 - k : k);
        struct colour_job colour = {function, job, colouring->order + range[0]};
        run_pieces(env, range[1] - range[0], colour_piece, &colour);
    }
}
