#include "supports/aggregate.h"

#include "linear/assembly.h"
#include "linear/sets.h"
#include "schwarz/slices.h"

/* The bound on mu. Above 6, two pairs that meet at one edge of a 3D grid can join. A higher one
 * coarsens little faster, and costs iterations on flat cells. */
#define QUALITY_BOUND 7.0

/* More slack makes larger aggregates, and worse ones. */
#define PARTNER_SLACK 2.0

/* For large aggregates the bound grows by this factor a pass, as their diameter does. */
#define BOUND_GROWTH 1.2

/* Aggregates that are boxes keep the coarse rows of a 3D grid near 8 entries, not 13, and save
 * iterations too. In the plane they gain nothing. */
#define BOX_BONUS 8.0

/* A function that is constant on its aggregate suits a line poorly, since no parallel path makes up
 * for a weak coupling in it. On flat cells this bound saves a third of the iterations. */
#define NARROW_BOUND 2.7
#define NARROW_SLACK 1.5

/* Three passes of pairing fill a block. On a line, a longer aggregate makes the basis too steep. In
 * space, a fourth pass joins blocks: that costs a few iterations, and halves the coarse levels. */
enum { BLOCK_PASSES = 3, LINE_ROWS = 5, SPACE_ROWS = 2 * BLOCK_ROWS };

/* A graph with more couplings a row than this is from space: a planar one has about 4 to 6. */
#define SPACE_COUPLINGS 5.7

/* An aggregate whose row sums are all over this share of the diagonal is left to the smoother. Less
 * saves coarse rows next to a boundary, and costs iterations. */
#define SMOOTHER_SHARE 0.2

/* Matching has left too many rows alone if it ends with more groups than this share of the rows. */
#define LONELY_SHARE 0.33

struct aggregate_job {
    const struct flux_matrix *graph;
    const struct aggregates *aggregates;
    bool covers;
    int32_t *support; /* of each group */
};

/* Marks the root of each group, and sets its `support` to whether it needs one. */
static void aggregates_inspect(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct aggregate_job *job = context;
    const struct csr *members = &job->aggregates->joined.members;
    const double *diagonal = job->graph->diagonal;
    const struct span span = piece_span(piece, ROWS_PER_PIECE, members->rows);
    for (int32_t g = span.begin; g < span.end; g++) {
        if (csr_row_length(members, g) == 0) {
            job->support[g] = false;
            continue;
        }
        int32_t root = members->col[members->ptr[g]];
        bool needed = job->covers;
        for (int32_t m = members->ptr[g]; m < members->ptr[g + 1]; m++) {
            const int32_t i = members->col[m];
            needed = needed || job->graph->row_sum[i] < SMOOTHER_SHARE * diagonal[i];
            root = diagonal[i] > diagonal[root] ? i : root;
        }
        job->aggregates->is_root[root] = true;
        job->support[g] = needed;
    }
}

static void aggregates_label(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct aggregate_job *job = context;
    const struct aggregates *out = job->aggregates;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->graph->rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        out->of[i] = min_int(job->support[out->of[i]], out->count);
    }
}

/* Turns the labels of `joined` into those of the supports. */
static bool aggregates_number(const struct flux_matrix *graph, bool covers,
                              struct aggregates *out) {
    struct arena *keep = &out->joined.memory;
    const int32_t groups = out->joined.members.rows;
    out->group = NEW(keep, int32_t, groups);
    out->is_root = NEW_ZEROED(keep, bool, graph->rows);
    struct aggregate_job job = {graph, out, covers, NEW(keep, int32_t, groups)};
    if (failed(keep->env)) {
        return false;
    }
    run_pieces(keep->env, piece_count(groups, ROWS_PER_PIECE), aggregates_inspect, &job);
    for (int32_t g = 0; g < groups; g++) {
        out->group[out->count] = g;
        job.support[g] = job.support[g] ? out->count++ : INT32_MAX;
    }
    out->of = out->joined.of;
    out->joined.of = NULL;
    run_pieces(keep->env, out->count < groups ? piece_count(graph->rows, ROWS_PER_PIECE) : 0,
               aggregates_label, &job);
    return true;
}

/* Each row that is alone joins the group of its strongest neighbour, whatever its size. Such are
 * the leaves around a hub, of which pairs can take only a few. */
static bool groups_adopt(const struct flux_matrix *graph, struct groups *groups) {
    const struct csr before = groups->members;
    for (int32_t g = 0; g < before.rows; g++) {
        if (csr_row_length(&before, g) > 1 || groups->group[g].softness == 0) {
            continue;
        }
        const int32_t i = before.col[before.ptr[g]];
        double strongest = 0;
        int32_t host = g;
        for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
            host = -graph->val[p] > strongest ? groups->of[graph->col[p]] : host;
            strongest = max_real(strongest, -graph->val[p]);
        }
        if (csr_row_length(&before, host) > 1 &&
            strongest * real_of_half(groups->group[g].softness) * QUALITY_BOUND > 1) {
            groups->of[i] = host;
        }
    }
    return sets_from_labels(&groups->memory, graph->rows, groups->of, before.rows,
                            &groups->members);
}

EMCS_INTERNAL bool aggregates_find(struct env *env, const struct flux_matrix *graph, int32_t rows,
                                   bool covers, struct aggregates *out) {
    const bool in_blocks = rows <= SMALL_AGGREGATES;
    const int32_t most = rows == QUICK_AGGREGATES ? 2 : in_blocks ? 1 << BLOCK_PASSES : rows;
    struct match_rule rule = {QUALITY_BOUND,
                              QUALITY_BOUND,
                              1,
                              PARTNER_SLACK,
                              in_blocks ? LINE_ROWS : rows,
                              in_blocks ? BLOCK_ROWS : rows,
                              in_blocks ? BLOCK_ROWS : rows,
                              false};
    memset(out, 0, sizeof *out);
    bool done = groups_start(env, graph, NULL, &out->blocks);
    /* Each pass at best doubles a group. */
    for (int64_t size = 2; done && size <= most; size *= 2) {
        done = groups_grow(graph, rule, &out->blocks);
        rule.narrow_bound = rule.bound *= in_blocks ? 1 : BOUND_GROWTH;
    }
    if (done && in_blocks) {
        rule.space_rows = SPACE_ROWS;
        /* The planes of a layered medium still make coarse rows as long as those in space. */
        const bool layered = (double)graph->couplings > SPACE_COUPLINGS * graph->rows &&
                             groups_are_flat(&out->blocks);
        rule.plane_rows = layered ? SPACE_ROWS : BLOCK_ROWS;
    }
    return done && groups_match(graph, &out->blocks, rule, &out->joined) &&
           (!in_blocks || out->joined.members.rows <= LONELY_SHARE * graph->rows ||
            groups_adopt(graph, &out->joined)) &&
           aggregates_number(graph, covers, out);
}

EMCS_INTERNAL bool aggregates_in_boxes(struct env *env, const struct flux_matrix *graph,
                                       const uint16_t *box, struct aggregates *out) {
    const bool in_space = graph->couplings > 4 * (int64_t)graph->rows;
    const struct match_rule rule = {QUALITY_BOUND, NARROW_BOUND, in_space ? BOX_BONUS : 1,
                                    NARROW_SLACK,  BLOCK_ROWS,   BLOCK_ROWS,
                                    BLOCK_ROWS,    true};
    memset(out, 0, sizeof *out);
    bool done = groups_start(env, graph, box, &out->joined);
    for (int32_t pass = 0; done && pass < BLOCK_PASSES; pass++) {
        done = groups_grow(graph, rule, &out->joined);
    }
    return done && aggregates_number(graph, false, out);
}

EMCS_INTERNAL bool aggregates_as_one(struct env *env, const struct flux_matrix *graph,
                                     struct aggregates *out) {
    *out = (struct aggregates){.joined = {.memory = arena_open(env)}};
    out->joined.of = NEW_ZEROED(&out->joined.memory, int32_t, graph->rows);
    return groups_start(env, graph, NULL, &out->blocks) &&
           sets_from_labels(&out->joined.memory, graph->rows, out->joined.of, 1,
                            &out->joined.members) &&
           aggregates_number(graph, false, out);
}

EMCS_INTERNAL void aggregates_release(struct aggregates *aggregates) {
    arena_release(&aggregates->blocks.memory);
    arena_release(&aggregates->joined.memory);
}

static double quotient_row(const void *context, int32_t row, int32_t worker,
                           struct accumulator *to) {
    (void)worker;
    const struct aggregate_job *job = context;
    const struct csr *members = &job->aggregates->joined.members;
    const int32_t g = job->aggregates->group[row];
    struct accumulator sum = *to;
    double row_sum = 0;
    for (int32_t m = members->ptr[g]; m < members->ptr[g + 1]; m++) {
        flux_prefetch_row(job->graph, members->col[min_int(m + 2 * BLOCK_ROWS, members->cols - 1)]);
        row_sum += job->graph->row_sum[members->col[m]];
    }
    accumulate_rows(&sum, job->graph, members, g, job->aggregates->of, row);
    to->count = sum.count;
    return row_sum - sum.value[job->aggregates->count];
}

EMCS_INTERNAL bool aggregates_graph(struct arena *keep, const struct flux_matrix *graph,
                                    const struct aggregates *aggregates, struct flux_matrix *out) {
    const struct aggregate_job job = {.graph = graph, .aggregates = aggregates};
    return flux_assemble(keep, aggregates->count, quotient_row, &job, out);
}
