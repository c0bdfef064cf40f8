#include "coarse/aggregate.h"

#include "linear/assembly.h"

/* The bound on mu. Above 6, two pairs that meet at one edge of a 3D grid can join. A higher one
 * coarsens little faster, and costs iterations on flat cells. */
#define QUALITY_BOUND 7.0

/* Three passes of pairing fill a block. On a line, a longer aggregate makes the basis too steep. In
 * space, a fourth pass joins blocks: that costs a few iterations, and halves the coarse levels. */
enum { BLOCK_PASSES = 3, LINE_ROWS = 5, SPACE_ROWS = 2 * LANES };

/* An aggregate whose row sums are all over this share of the diagonal is left to the smoother. */
#define SMOOTHER_SHARE 0.2

struct quotient_job {
    const struct network *graph;
    const struct aggregates *aggregates;
};

static bool group_is_smoothed(const struct network *graph, const struct csr *members, int32_t g) {
    for (int32_t m = members->ptr[g]; m < members->ptr[g + 1]; m++) {
        if (graph->row_sum[members->col[m]] < SMOOTHER_SHARE * graph->diagonal[members->col[m]]) {
            return false;
        }
    }
    return true;
}

static void aggregates_label(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct aggregates *out = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, out->joined.members.cols);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        out->of[i] = min_int(out->unknown[out->of[i]], out->count);
    }
}

/* Turns the labels of `joined` into those of the coarse unknowns. */
static bool aggregates_number(const struct network *graph, struct aggregates *out) {
    struct arena *keep = &out->joined.memory;
    const struct csr *members = &out->joined.members;
    out->unknown = NEW(keep, int32_t, members->rows);
    out->group = NEW(keep, int32_t, members->rows);
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t g = 0; g < members->rows; g++) {
        const bool kept = !group_is_smoothed(graph, members, g);
        out->unknown[g] = kept ? out->count : INT32_MAX;
        out->group[out->count] = g;
        out->count += kept;
    }
    out->of = out->joined.of;
    out->joined.of = NULL;
    run_pieces(keep->env, piece_count(graph->rows, ROWS_PER_PIECE), aggregates_label, out);
    return true;
}

EMCS_INTERNAL bool aggregates_find(struct env *env, const struct network *graph,
                                   struct aggregates *out) {
    memset(out, 0, sizeof *out);
    const struct match_rule blocks = {QUALITY_BOUND, LINE_ROWS, LANES, LANES};
    const struct match_rule joined = {QUALITY_BOUND, LINE_ROWS, LANES, SPACE_ROWS};
    bool done = groups_start(env, graph, &out->blocks);
    for (int32_t pass = 0; done && pass < BLOCK_PASSES; pass++) {
        done = groups_grow(graph, blocks, &out->blocks);
    }
    return done && groups_match(graph, &out->blocks, joined, &out->joined) &&
           aggregates_number(graph, out);
}

EMCS_INTERNAL void aggregates_release(struct aggregates *aggregates) {
    arena_release(&aggregates->blocks.memory);
    arena_release(&aggregates->joined.memory);
}

static double quotient_row(const void *context, int32_t row, int32_t worker,
                           struct accumulator *to) {
    (void)worker;
    const struct quotient_job *job = context;
    const struct csr *members = &job->aggregates->joined.members;
    const int32_t g = job->aggregates->group[row];
    struct accumulator sum = *to;
    double row_sum = 0;
    for (int32_t m = members->ptr[g]; m < members->ptr[g + 1]; m++) {
        network_fetch_listed(job->graph, members->col, m, members->cols);
        PREFETCH_NEXT(job->graph->row_sum + members->col[m]);
        row_sum += job->graph->row_sum[members->col[m]];
    }
    accumulate_rows(&sum, job->graph, members, g, job->aggregates->of, row);
    to->count = sum.count;
    return row_sum - sum.value[job->aggregates->count];
}

EMCS_INTERNAL bool aggregates_graph(struct arena *keep, const struct network *graph,
                                    const struct aggregates *aggregates, struct network *out) {
    const struct quotient_job job = {graph, aggregates};
    return network_assemble(keep, aggregates->count, quotient_row, &job, out);
}
