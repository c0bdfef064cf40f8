/* Multilevel nested dissection. A separator comes after the two parts that it keeps apart, so no
 * fill joins them. It is found on a coarsened graph, and refined on each finer one. */
#include "direct/ordering.h"

#include "direct/separator.h"

enum {
    /* Parts below this size, or this fraction of the whole, are left to minimum degree. Each
     * further halving takes as long as the first, and saves ever fewer flops. */
    DISSECTION_LEAF = 200,
    DISSECTION_LEAF_FRACTION = 64,
    /* A cut whose lighter part has less than this fraction is refused, which bounds the depth. */
    DISSECTION_LIGHTEST_FRACTION = 16,
    /* Coarsening stops at this size: smaller graphs are quicker to try, and say less. */
    DISSECTION_COARSEST = 100,
    DISSECTION_TRIALS = 4,
    /* It also stops when a level sheds less than this fraction of its vertices. */
    DISSECTION_STALL_FRACTION = 8,
    /* The smaller part is cut first, so no more parts than this ever wait. */
    DISSECTION_STACK = 32
};

struct graph_level {
    struct weighted_graph graph;
    struct bisection cut;
    int32_t *merged_into; /* the vertex of the next coarser level */
    struct graph_level *finer;
};

struct dissection {
    struct env *env;
    const struct csr *pattern;
    int32_t *order;    /* each part is a span of it */
    int32_t *position; /* the inverse */
    bool *separates;   /* by position */
    struct separator_work work;
};

/* Everything starts on the right. */
static struct graph_level *graph_level_create(struct arena *keep, int32_t vertices, int32_t edges,
                                              int32_t total_weight) {
    struct graph_level *level = NEW_RECORDS(keep, struct graph_level, 1);
    int32_t *by_vertex = NEW(keep, int32_t, 3 * (int64_t)vertices + 1);
    int32_t *by_edge = NEW(keep, int32_t, 2 * (int64_t)edges);
    uint8_t *side = NEW(keep, uint8_t, vertices);
    if (failed(keep->env)) {
        return NULL;
    }
    level->merged_into = by_vertex;
    level->graph = (struct weighted_graph){.vertices = vertices,
                                           .weight = by_vertex + vertices,
                                           .ptr = by_vertex + 2 * (ptrdiff_t)vertices,
                                           .neighbour = by_edge,
                                           .edge_weight = by_edge + edges};
    level->graph.ptr[0] = 0;
    level->cut.side = memset(side, SIDE_RIGHT, (size_t)vertices);
    level->cut.weight[SIDE_RIGHT] = total_weight;
    return level;
}

static struct graph_level *graph_of_part(struct arena *keep, const struct dissection *d,
                                         struct span span) {
    const int32_t vertices = span.end - span.begin;
    int32_t edges = 0;
    for (int32_t k = span.begin; k < span.end; k++) {
        edges += csr_row_length(d->pattern, d->order[k]);
    }
    struct graph_level *level = graph_level_create(keep, vertices, edges, vertices);
    if (level == NULL) {
        return NULL;
    }
    const struct weighted_graph graph = level->graph;
    edges = 0;
    for (int32_t v = 0; v < vertices; v++) {
        const int32_t row = d->order[span.begin + v];
        for (int32_t at = d->pattern->ptr[row]; at < d->pattern->ptr[row + 1]; at++) {
            const int32_t u = d->position[d->pattern->col[at]] - span.begin;
            graph.neighbour[edges] = u;
            graph.edge_weight[edges] = 1;
            edges += u >= 0 && u < vertices && u != v;
        }
        graph.weight[v] = 1;
        graph.ptr[v + 1] = edges;
    }
    return level;
}

/* Pairs each vertex with the free neighbour that has the heaviest edge for its weight, or else
 * with itself. Returns the number of pairs. */
static int32_t graph_match(const struct graph_level *level, int32_t *mate) {
    const struct weighted_graph graph = level->graph;
    int32_t pairs = 0;
    memset(mate, -1, (size_t)graph.vertices * sizeof *mate);
    for (int32_t v = 0; v < graph.vertices; v++) {
        if (mate[v] >= 0) {
            continue;
        }
        int32_t best = v;
        int64_t best_edge = 0;
        for (int32_t at = graph.ptr[v]; at < graph.ptr[v + 1]; at++) {
            const int32_t u = graph.neighbour[at];
            const int64_t edge = graph.edge_weight[at];
            if (mate[u] < 0 && edge * graph.weight[best] > best_edge * graph.weight[u]) {
                best = u;
                best_edge = edge;
            }
        }
        mate[v] = best;
        mate[best] = v;
        level->merged_into[v] = level->merged_into[best] = pairs++;
    }
    return pairs;
}

/* Adds vertex v of the finer level to the coarse vertex that is being built. listed_at[u] is where
 * the latest edge to u stands. */
static void graph_merge_vertex(const struct graph_level *coarse, int32_t v, int32_t *listed_at) {
    const struct weighted_graph fine = coarse->finer->graph;
    const struct weighted_graph graph = coarse->graph;
    const int32_t *merged_into = coarse->finer->merged_into;
    const int32_t own = merged_into[v];
    const int32_t begin = graph.ptr[own];
    int32_t end = graph.ptr[own + 1];
    for (int32_t at = fine.ptr[v]; at < fine.ptr[v + 1]; at++) {
        const int32_t u = merged_into[fine.neighbour[at]];
        if (listed_at[u] >= begin) {
            graph.edge_weight[listed_at[u]] += fine.edge_weight[at];
        } else if (u != own) {
            listed_at[u] = end;
            graph.neighbour[end] = u;
            graph.edge_weight[end++] = fine.edge_weight[at];
        }
    }
    graph.ptr[own + 1] = end;
    graph.weight[own] += fine.weight[v];
}

/* NULL if the level is coarse enough, or the call has failed. */
static struct graph_level *graph_coarsen(struct arena *keep, struct graph_level *fine,
                                         const struct separator_work *work) {
    const int32_t vertices = fine->graph.vertices;
    int32_t *mate = work->queue;
    int32_t *listed_at = work->slot;
    const int32_t pairs = vertices > DISSECTION_COARSEST ? graph_match(fine, mate) : vertices;
    if (vertices - pairs <= vertices / DISSECTION_STALL_FRACTION) {
        return NULL;
    }
    struct graph_level *coarse =
        graph_level_create(keep, pairs, fine->graph.ptr[vertices], fine->cut.weight[SIDE_RIGHT]);
    if (coarse == NULL) {
        return NULL;
    }
    coarse->finer = fine;
    memset(listed_at, -1, (size_t)pairs * sizeof *listed_at);
    for (int32_t v = 0; v < vertices; v++) {
        if (mate[v] >= v) {
            const int32_t own = fine->merged_into[v];
            coarse->graph.ptr[own + 1] = coarse->graph.ptr[own];
            coarse->graph.weight[own] = 0;
            graph_merge_vertex(coarse, v, listed_at);
            if (mate[v] != v) {
                graph_merge_vertex(coarse, mate[v], listed_at);
            }
        }
    }
    return coarse;
}

static void graph_bisect(struct arena *keep, struct graph_level *level,
                         struct separator_work *work) {
    for (struct graph_level *coarse = level; coarse != NULL;
         coarse = graph_coarsen(keep, level, work)) {
        level = coarse;
    }
    separator_try_fronts(&level->graph, work, DISSECTION_TRIALS, &level->cut);
    for (; level->finer != NULL; level = level->finer) {
        struct graph_level *fine = level->finer;
        for (int32_t v = 0; v < fine->graph.vertices; v++) {
            fine->cut.side[v] = level->cut.side[fine->merged_into[v]];
        }
        memcpy(fine->cut.weight, level->cut.weight, sizeof fine->cut.weight);
        separator_refine(&fine->graph, work, &fine->cut);
    }
    /* Coarsening hides thin slanted separators, such as the diagonal planes of a 7-point grid. */
    separator_try_fronts(&level->graph, work, 1, &level->cut);
}

/* Sorts a span of the order by side, and gives the spans of the left and the right part. */
static void dissection_split(const struct dissection *d, struct span span,
                             const struct bisection *cut, struct span parts[2]) {
    const int32_t count = span.end - span.begin;
    const int32_t middle = span.begin + cut->weight[SIDE_LEFT];
    parts[SIDE_LEFT] = (struct span){span.begin, middle};
    parts[SIDE_RIGHT] = (struct span){middle, middle + cut->weight[SIDE_RIGHT]};
    int32_t next[SIDE_COUNT] = {span.begin, middle, parts[SIDE_RIGHT].end};
    int32_t *rows = memcpy(d->work.queue, d->order + span.begin, (size_t)count * sizeof *rows);
    for (int32_t v = 0; v < count; v++) {
        const int32_t k = next[cut->side[v]]++;
        d->order[k] = rows[v];
        d->position[rows[v]] = k;
        d->separates[k] = cut->side[v] == SIDE_SEPARATOR;
    }
}

/* False if the part has no cut worth making, or the call has failed. */
static bool dissection_cut(struct dissection *d, struct span span, struct span parts[2]) {
    struct arena scratch = arena_open(d->env);
    struct graph_level *level = graph_of_part(&scratch, d, span);
    bool worthwhile = false;
    if (level != NULL) {
        graph_bisect(&scratch, level, &d->work);
        const int32_t lighter =
            min_int(level->cut.weight[SIDE_LEFT], level->cut.weight[SIDE_RIGHT]);
        worthwhile = lighter > level->graph.vertices / DISSECTION_LIGHTEST_FRACTION;
    }
    if (worthwhile) {
        dissection_split(d, span, &level->cut, parts);
    }
    arena_release(&scratch);
    return worthwhile;
}

/* Dense rows are the first separator. Returns the span of the others. */
static struct span dissection_start(const struct dissection *d) {
    const int32_t rows = d->pattern->rows;
    const int32_t longest = dense_row_length(rows);
    int32_t sparse = 0;
    for (int32_t row = 0; row < rows; row++) {
        const bool dense = csr_row_length(d->pattern, row) > longest;
        const int32_t k = dense ? rows - 1 - (row - sparse) : sparse++;
        d->order[k] = row;
        d->position[row] = k;
        d->separates[k] = dense;
    }
    return (struct span){0, sparse};
}

static void dissection_run(struct dissection *d) {
    const int32_t leaf = max_int(DISSECTION_LEAF, d->pattern->rows / DISSECTION_LEAF_FRACTION);
    struct span waiting[DISSECTION_STACK];
    int32_t count = 0;
    waiting[count++] = dissection_start(d);
    while (count > 0 && !failed(d->env)) {
        const struct span span = waiting[--count];
        struct span parts[2];
        if (span.end - span.begin > leaf && dissection_cut(d, span, parts)) {
            const bool second_larger =
                parts[1].end - parts[1].begin > parts[0].end - parts[0].begin;
            waiting[count++] = parts[second_larger];
            waiting[count++] = parts[!second_larger];
        }
    }
}

/* Moves the separators, in their order, to the end. Returns where they start. */
static int32_t dissection_gather_separators(const struct dissection *d) {
    int32_t start = d->pattern->rows;
    for (int32_t k = start - 1; k >= 0; k--) {
        if (d->separates[k]) {
            d->order[--start] = d->order[k];
        }
    }
    return start;
}

EMCS_INTERNAL bool order_by_dissection(struct env *env, const struct csr *pattern, int32_t *order) {
    struct arena scratch = arena_open(env);
    struct dissection d = {.env = env, .pattern = pattern, .order = order};
    d.position = NEW(&scratch, int32_t, pattern->rows);
    d.separates = NEW(&scratch, bool, pattern->rows);
    int32_t open = 0;
    if (separator_work_create(&scratch, pattern->rows, &d.work)) {
        dissection_run(&d);
        open = dissection_gather_separators(&d);
    }
    arena_release(&scratch);
    return !failed(env) && order_by_minimum_degree(env, pattern, open, order);
}
