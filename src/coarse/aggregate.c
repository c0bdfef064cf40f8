#include "coarse/aggregate.h"

#include "linear/assembly.h"

/* The bound on mu. A higher one coarsens faster, and costs iterations on flat cells. */
#define QUALITY_BOUND KNOB("QB", 7.0)

/* Three passes of pairing fill a block. */
enum { BLOCK_PASSES = 3 };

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

static bool aggregates_number(const struct network *graph, struct aggregates *out) {
    struct arena *keep = &out->joined.memory;
    const struct csr *members = &out->joined.members;
    int32_t *unknown = NEW(keep, int32_t, members->rows);
    out->group = NEW(keep, int32_t, members->rows);
    out->of = NEW(keep, int32_t, graph->rows);
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t g = 0; g < members->rows; g++) {
        const bool kept = !group_is_smoothed(graph, members, g);
        unknown[g] = kept ? out->count : INT32_MAX;
        out->group[out->count] = g;
        out->count += kept;
    }
    for (int32_t i = 0; i < graph->rows; i++) {
        out->of[i] = min_int(unknown[out->joined.of[i]], out->count);
    }
    return true;
}

EMCS_INTERNAL bool aggregates_find(struct env *env, const struct network *graph,
                                   struct aggregates *out) {
    memset(out, 0, sizeof *out);
    bool done = groups_start(env, graph, &out->blocks);
    for (int32_t pass = 0; done && pass < BLOCK_PASSES; pass++) {
        done = groups_grow(graph, QUALITY_BOUND, LANES, &out->blocks);
    }
    out->joined = out->blocks;
    out->joined.memory = arena_open(env);
    const int32_t most =
        (int32_t)(graph->rows > KNOB("FINE", 500000) ? KNOB("M0", 0) : KNOB("M1", 0));
    if (done && most > 0) {
        done = groups_match(graph, &out->blocks, KNOB("QB4", 6), most, &out->joined);
    }
    return done && aggregates_number(graph, out);
}

EMCS_INTERNAL void aggregates_release(struct aggregates *aggregates) {
    arena_release(&aggregates->blocks.memory);
    arena_release(&aggregates->joined.memory);
}

static double quotient_row(const void *context, int32_t row, int32_t worker,
                           struct accumulator *to) {
    (void)worker;
    const struct quotient_job *job = context;
    const struct network a = *job->graph;
    const struct csr *members = &job->aggregates->joined.members;
    const int32_t *of = job->aggregates->of;
    const int32_t g = job->aggregates->group[row];
    struct accumulator sum = *to;
    double row_sum = 0;
    for (int32_t m = members->ptr[g]; m < members->ptr[g + 1]; m++) {
        const int32_t i = members->col[m];
        row_sum += a.row_sum[i];
        for (int32_t p = a.begin[i], end = a.end[i]; p < end; p++) {
            accumulate(&sum, of[a.col[p]], a.val[p]);
        }
    }
    to->count = sum.count;
    return row_sum - sum.value[job->aggregates->count];
}

EMCS_INTERNAL bool aggregates_graph(struct arena *keep, const struct network *graph,
                                    const struct aggregates *aggregates, struct network *out) {
    const struct quotient_job job = {graph, aggregates};
    return network_assemble(keep, aggregates->count, quotient_row, &job, out);
}
