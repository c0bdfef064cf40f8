/* Multilevel nested dissection. A separator comes after the two parts that it keeps apart, so no
 * fill joins them. It is found on a coarsened graph, and refined on each finer one. */
#include "direct/dissection.h"

#include "direct/minimum_degree.h"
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
    DISSECTION_STALL_FRACTION = 8
};

struct graph_level {
    struct weighted_graph graph;
    struct bisection cut;
    int32_t *merged_into; /* the vertex of the next coarser level */
    struct graph_level *finer;
};

/* A part that is being cut. Its pieces compute, and between them the calling thread allocates. */
struct dissection_part {
    struct span span;
    struct graph_level *level; /* the coarsest so far, and in the end the finest */
    int32_t pairs;             /* the vertices of the next level; 0 if there is to be none */
    bool empty;                /* the level has yet to be filled */
};

struct dissection {
    struct env *env;
    const struct csr *pattern;
    int32_t *order;                /* each part is a span of it */
    int32_t *position;             /* the inverse */
    bool *separates;               /* by position */
    struct separator_work work;    /* each part uses its own span of the arrays */
    struct dissection_part *parts; /* those that are being cut side by side */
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

static struct graph_level *graph_level_for_part(struct arena *keep, const struct dissection *d,
                                                struct span span) {
    const int32_t vertices = span.end - span.begin;
    int32_t edges = 0;
    for (int32_t k = span.begin; k < span.end; k++) {
        edges += csr_row_length(d->pattern, d->order[k]);
    }
    return graph_level_create(keep, vertices, edges, vertices);
}

static void graph_fill_from_part(const struct graph_level *level, const struct dissection *d,
                                 struct span span) {
    const struct weighted_graph graph = level->graph;
    const int32_t vertices = graph.vertices;
    int32_t edges = 0;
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

static void graph_fill_from_finer(const struct graph_level *coarse, const int32_t *mate,
                                  int32_t *listed_at) {
    const struct graph_level *fine = coarse->finer;
    memset(listed_at, -1, (size_t)coarse->graph.vertices * sizeof *listed_at);
    for (int32_t v = 0; v < fine->graph.vertices; v++) {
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
}

static struct separator_work work_of_part(const struct dissection *d, struct span span) {
    return (struct separator_work){.gain = d->work.gain + span.begin,
                                   .queue = d->work.queue + span.begin,
                                   .slot = d->work.slot + span.begin,
                                   .moves = d->work.moves + 2 * (ptrdiff_t)span.begin,
                                   .trial = d->work.trial + span.begin};
}

/* Fills a part's new level, and pairs its vertices for the next. */
static void coarsen_part_piece(void *job, int32_t piece, int32_t worker) {
    (void)worker;
    const struct dissection *d = job;
    struct dissection_part *part = &d->parts[piece];
    if (!part->empty) {
        return;
    }
    const struct separator_work work = work_of_part(d, part->span);
    int32_t *mate = work.queue;
    if (part->level->finer == NULL) {
        graph_fill_from_part(part->level, d, part->span);
    } else {
        graph_fill_from_finer(part->level, mate, work.slot);
    }
    const int32_t vertices = part->level->graph.vertices;
    const int32_t pairs =
        vertices > DISSECTION_COARSEST ? graph_match(part->level, mate) : vertices;
    part->pairs = vertices - pairs > vertices / DISSECTION_STALL_FRACTION ? pairs : 0;
    part->empty = false;
}

/* Cuts a part's coarsest level, and carries the cut to its finest. */
static void bisect_part_piece(void *job, int32_t piece, int32_t worker) {
    (void)worker;
    const struct dissection *d = job;
    struct graph_level *level = d->parts[piece].level;
    struct separator_work work = work_of_part(d, d->parts[piece].span);
    separator_try_fronts(&level->graph, &work, DISSECTION_TRIALS, &level->cut);
    for (; level->finer != NULL; level = level->finer) {
        struct graph_level *fine = level->finer;
        for (int32_t v = 0; v < fine->graph.vertices; v++) {
            fine->cut.side[v] = level->cut.side[fine->merged_into[v]];
        }
        memcpy(fine->cut.weight, level->cut.weight, sizeof fine->cut.weight);
        separator_refine(&fine->graph, &work, &fine->cut);
    }
    /* Coarsening hides thin slanted separators, such as the diagonal planes of a 7-point grid. */
    separator_try_fronts(&level->graph, &work, 1, &level->cut);
    d->parts[piece].level = level;
}

/* Finds a cut for each of the first `count` parts. False if the call has failed. */
static bool dissection_bisect(struct arena *keep, struct dissection *d, int32_t count) {
    for (int32_t k = 0; k < count; k++) {
        d->parts[k].level = graph_level_for_part(keep, d, d->parts[k].span);
        d->parts[k].empty = true;
    }
    for (bool coarser = true; coarser && !failed(d->env);) {
        run_pieces(d->env, count, coarsen_part_piece, d);
        coarser = false;
        for (struct dissection_part *part = d->parts; part < d->parts + count; part++) {
            struct graph_level *fine = part->level;
            struct graph_level *coarse =
                part->pairs == 0
                    ? NULL
                    : graph_level_create(keep, part->pairs, fine->graph.ptr[fine->graph.vertices],
                                         fine->cut.weight[SIDE_RIGHT]);
            if (coarse != NULL) {
                coarse->finer = fine;
                part->level = coarse;
                part->empty = coarser = true;
            }
        }
    }
    if (!failed(d->env)) {
        run_pieces(d->env, count, bisect_part_piece, d);
    }
    return !failed(d->env);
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

/* A cut depends on its part alone, so the order is the same however many parts are cut at once.
 * One thread takes one at a time, which stays in cache. */
static void dissection_run(struct dissection *d) {
    const int32_t leaf = max_int(DISSECTION_LEAF, d->pattern->rows / DISSECTION_LEAF_FRACTION);
    struct span waiting[DISSECTION_LEAF_FRACTION]; /* disjoint, and each larger than a leaf */
    waiting[0] = dissection_start(d);
    int32_t count = waiting[0].end > leaf;
    while (count > 0 && !failed(d->env)) {
        const int32_t taken = d->env->workers > 1 ? count : 1;
        for (int32_t k = 0; k < taken; k++) {
            d->parts[k].span = waiting[--count];
        }
        struct arena scratch = arena_open(d->env);
        const bool found = dissection_bisect(&scratch, d, taken);
        for (int32_t k = 0; found && k < taken; k++) {
            const struct graph_level *level = d->parts[k].level;
            const int32_t lighter =
                min_int(level->cut.weight[SIDE_LEFT], level->cut.weight[SIDE_RIGHT]);
            if (lighter <= level->graph.vertices / DISSECTION_LIGHTEST_FRACTION) {
                continue;
            }
            struct span halves[2];
            dissection_split(d, d->parts[k].span, &level->cut, halves);
            for (int32_t side = SIDE_LEFT; side <= SIDE_RIGHT; side++) {
                if (halves[side].end - halves[side].begin > leaf) {
                    waiting[count++] = halves[side];
                }
            }
        }
        arena_release(&scratch);
    }
}

/* A leaf is a run of the order between separators. Minimum degree orders it in a graph of its own,
 * which also has the leaf's halo: its neighbours in the separators. */
struct leaf_work {
    struct csr graph;   /* the leaf's rows, and then the halo's */
    int32_t *row_of;    /* each vertex */
    int32_t *vertex_of; /* each row; -1 between leaves */
    int32_t *order;
    void *degree_work;
};

struct leaf_job {
    const struct dissection *d;
    struct span *leaves;
    struct leaf_work *work; /* one for each worker */
};

/* Leaves out dense rows, and edges within the halo. */
static void leaf_build_graph(const struct dissection *d, struct span leaf, struct leaf_work *work) {
    const struct csr *pattern = d->pattern;
    const int32_t longest = dense_row_length(pattern->rows);
    const int32_t inner = leaf.end - leaf.begin;
    for (int32_t v = 0; v < inner; v++) {
        work->row_of[v] = d->order[leaf.begin + v];
        work->vertex_of[work->row_of[v]] = v;
    }
    int32_t vertices = inner;
    int32_t edges = 0;
    work->graph.ptr[0] = 0;
    for (int32_t v = 0; v < vertices; v++) {
        for (int32_t at = pattern->ptr[work->row_of[v]]; at < pattern->ptr[work->row_of[v] + 1];
             at++) {
            const int32_t row = pattern->col[at];
            if (v < inner && work->vertex_of[row] < 0 && csr_row_length(pattern, row) <= longest) {
                work->row_of[vertices] = row;
                work->vertex_of[row] = vertices++;
            }
            const int32_t u = work->vertex_of[row];
            if (u >= 0 && min_int(u, v) < inner) {
                work->graph.col[edges++] = u;
            }
        }
        work->graph.ptr[v + 1] = edges;
    }
    work->graph.rows = vertices;
    for (int32_t v = 0; v < vertices; v++) {
        work->vertex_of[work->row_of[v]] = -1;
    }
}

static void order_leaf_piece(void *job, int32_t piece, int32_t worker) {
    const struct leaf_job *leaves = job;
    const struct dissection *d = leaves->d;
    const struct span leaf = leaves->leaves[piece];
    struct leaf_work *work = &leaves->work[worker];
    leaf_build_graph(d, leaf, work);
    minimum_degree_of_part(&work->graph, leaf.end - leaf.begin, work->order, work->degree_work);
    for (int32_t k = leaf.begin; k < leaf.end; k++) {
        d->order[k] = work->row_of[work->order[k - leaf.begin]];
    }
}

static void dissection_order_leaves(struct arena *keep, const struct dissection *d) {
    const int32_t rows = d->pattern->rows;
    struct leaf_job job = {d, NEW(keep, struct span, rows / 2 + 1),
                           NEW_RECORDS(keep, struct leaf_work, d->env->workers)};
    if (failed(d->env)) {
        return;
    }
    int32_t count = 0;
    int32_t most_rows = 0;
    int32_t most_entries = 0;
    for (int32_t k = 0; k < rows; k++) {
        const int32_t begin = k;
        int32_t entries = 0;
        for (; k < rows && !d->separates[k]; k++) {
            entries += csr_row_length(d->pattern, d->order[k]);
        }
        if (k > begin) {
            job.leaves[count++] = (struct span){begin, k};
            most_rows = max_int(most_rows, k - begin);
            most_entries = max_int(most_entries, entries);
        }
    }
    /* Each entry of a leaf's rows brings at most one vertex and one edge to the halo. */
    const int32_t vertices = most_rows + min_int(most_entries, rows - most_rows);
    const int32_t edges =
        most_entries + min_int(most_entries, csr_entries(d->pattern) - most_entries);
    for (struct leaf_work *work = job.work; work < job.work + d->env->workers; work++) {
        work->graph.ptr = NEW(keep, int32_t, (int64_t)vertices + 1);
        work->graph.col = NEW(keep, int32_t, edges);
        work->row_of = NEW(keep, int32_t, vertices);
        work->vertex_of = arena_take_filled(keep, rows, -1);
        work->order = NEW(keep, int32_t, vertices);
        work->degree_work = minimum_degree_work(keep, vertices, edges);
    }
    if (!failed(d->env)) {
        run_pieces(d->env, count, order_leaf_piece, &job);
    }
}

EMCS_INTERNAL bool order_by_dissection(struct env *env, const struct csr *pattern, int32_t *order) {
    struct arena scratch = arena_open(env);
    struct dissection d = {.env = env, .pattern = pattern};
    d.order = order;
    d.position = NEW(&scratch, int32_t, pattern->rows);
    d.separates = NEW(&scratch, bool, pattern->rows);
    d.parts = NEW_RECORDS(&scratch, struct dissection_part,
                          env->workers > 1 ? DISSECTION_LEAF_FRACTION : 1);
    if (separator_work_create(&scratch, pattern->rows, &d.work)) {
        dissection_run(&d);
        dissection_order_leaves(&scratch, &d);
    }
    arena_release(&scratch);
    return !failed(env);
}
