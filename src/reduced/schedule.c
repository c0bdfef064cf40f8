#include "reduced/schedule.h"

#include "linear/sets.h"

/* What is known of each block. */
struct visits {
    uint64_t *chunks;      /* a bit for each chunk that reaches it */
    int32_t *first, *last; /* step, in the order of the pass */
};

/* Sets block->first and ->last in the order of the calls, and notes the chunk. */
static ALWAYS_INLINE void visit(const struct visits *visits, int32_t black, int32_t step,
                                int32_t chunk) {
    const uint32_t block = (uint32_t)black / STAR_BLOCK;
    visits->chunks[block] |= UINT64_C(1) << chunk;
    visits->first[block] = visits->first[block] < 0 ? step : visits->first[block];
    visits->last[block] = step;
}

static void chunk_visit(const struct stars *stars, const struct schedule *schedule, int32_t chunk,
                        const struct visits *visits) {
    const struct span steps = chunk_steps(schedule, chunk);
    const int32_t step_slices = STAR_BLOCK / LANES;
    for (int32_t slice = steps.begin * step_slices; slice < steps.end * step_slices; slice++) {
        const struct slice_view view = slice_view(stars, slice);
        for (int32_t slot = 0; slot < view.slots; slot++) {
            for (int32_t lane = 0; lane < LANES; lane += view.runs_on ? LANES - 1 : 1) {
                visit(visits, link_black(view, slot, lane), slice / step_slices, chunk);
            }
        }
    }
}

/* Visits every block, chunk by chunk in the order of the colouring. One that no star reaches goes
 * with the step at its own place. */
static void schedule_visit(const struct stars *stars, const struct schedule *schedule,
                           const struct visits *visits) {
    const int32_t blocks = stars->blacks / STAR_BLOCK;
    memset(visits->first, UINT8_MAX, (size_t)blocks * sizeof *visits->first);
    for (int32_t turn = 0; turn < schedule->colouring.count; turn++) {
        chunk_visit(stars, schedule, schedule->colouring.order[turn], visits);
    }
    for (int32_t block = 0; block < blocks; block++) {
        const int32_t step = min_int(block, schedule->steps - 1);
        if (visits->first[block] < 0) {
            visit(visits, block * STAR_BLOCK, step, step / schedule->chunk_steps);
        }
    }
}

/* All chunks of the set are each other's neighbours. */
static void chunks_meet(uint64_t set, uint64_t *neighbours) {
    for (int32_t chunk = 0; (set & (set - 1)) != 0 && chunk < MOST_CHUNKS; chunk++) {
        neighbours[chunk] |= set >> chunk & 1 ? set : 0;
    }
}

EMCS_INTERNAL bool schedule_create(struct arena *keep, const struct stars *stars,
                                   const int32_t *aggregate, int32_t aggregates,
                                   struct schedule *out) {
    struct arena scratch = arena_open(keep->env);
    const int32_t blocks = stars->blacks / STAR_BLOCK;
    struct visits visits;
    visits.chunks = NEW_ZEROED(&scratch, uint64_t, (int64_t)blocks + aggregates + 1);
    visits.first = NEW(&scratch, int32_t, blocks);
    visits.last = NEW(&scratch, int32_t, blocks);
    if (failed(keep->env)) {
        arena_release(&scratch);
        return false;
    }
    uint64_t neighbours[MOST_CHUNKS] = {0};
    out->steps = stars->reds / STAR_BLOCK;
    out->chunk_steps = piece_count(out->steps, chunk_count(2 * (int64_t)stars->reds));
    const int32_t chunks = piece_count(out->steps, out->chunk_steps);
    colouring_choose(chunks, neighbours, &out->colouring);
    schedule_visit(stars, out, &visits);

    for (int32_t k = 0; k < stars->blacks; k++) {
        visits.chunks[blocks + aggregate[k]] |= visits.chunks[k / STAR_BLOCK];
    }
    for (int32_t at = 0; at < blocks + aggregates; at++) {
        if (at == 0 || visits.chunks[at] != visits.chunks[at - 1]) {
            chunks_meet(visits.chunks[at], neighbours);
        }
    }
    colouring_choose(chunks, neighbours, &out->colouring);
    schedule_visit(stars, out, &visits);

    for (int32_t k = 0; k < stars->pair_count; k++) {
        visits.first[stars->pair[k].black[0] / STAR_BLOCK] = out->steps;
        visits.first[stars->pair[k].black[1] / STAR_BLOCK] = out->steps;
    }
    (void)sets_from_labels(keep, blocks, visits.first, out->steps + 1, &out->opens);
    (void)sets_from_labels(keep, blocks, visits.last, out->steps, &out->closes);
    arena_release(&scratch);
    return !failed(keep->env);
}
