#include "direct/separator.h"

enum {
    /* A pass gives up after this many moves without a new best, for each vertex of the separator,
     * or this many at most. More patience climbs out of deeper local minima, and takes longer. */
    SEPARATOR_PATIENCE = 3,
    SEPARATOR_MAX_PATIENCE = 300,
    /* Later passes gain next to nothing. */
    SEPARATOR_MAX_PASSES = 8
};

EMCS_INTERNAL bool separator_work_create(struct arena *keep, int32_t vertices,
                                         struct separator_work *work) {
    work->gain = NEW(keep, int32_t, vertices);
    work->queue = NEW(keep, int32_t, vertices);
    work->slot = NEW(keep, int32_t, vertices);
    work->moves = NEW(keep, int32_t, 2 * (int64_t)vertices);
    work->trial = NEW(keep, uint8_t, vertices);
    return !failed(keep->env);
}

/* The separator's weight over the product of the parts': it accepts uneven parts only for a
 * separator that is smaller in proportion. The 1 keeps that so when the parts are not connected. */
EMCS_INTERNAL double bisection_cost(const struct bisection *cut) {
    const double product = (double)cut->weight[SIDE_LEFT] * cut->weight[SIDE_RIGHT];
    return product > 0 ? (cut->weight[SIDE_SEPARATOR] + 1.0) / product : DBL_MAX;
}

static ALWAYS_INLINE void bisection_move(const struct weighted_graph *graph, struct bisection *cut,
                                         int32_t v, uint8_t to) {
    cut->weight[cut->side[v]] -= graph->weight[v];
    cut->weight[to] += graph->weight[v];
    cut->side[v] = to;
}

/* Puts v in the heap at `slot` or above. Among equal gains the latest comes first, which keeps a
 * pass at work in one place. */
static void gain_heap_raise(struct separator_work *work, int32_t v, int32_t slot) {
    while (slot > 0 && work->gain[work->queue[(slot - 1) / 2]] <= work->gain[v]) {
        work->queue[slot] = work->queue[(slot - 1) / 2];
        work->slot[work->queue[slot]] = slot;
        slot = (slot - 1) / 2;
    }
    work->queue[slot] = v;
    work->slot[v] = slot;
}

static int32_t gain_heap_pop(struct separator_work *work) {
    int32_t *heap = work->queue;
    const int32_t top = heap[0];
    const int32_t last = heap[--work->queued];
    int32_t slot = 0;
    while (slot < work->queued / 2) {
        int32_t child = 2 * slot + 1;
        child += work->gain[heap[child + 1]] > work->gain[heap[child]];
        if (work->gain[heap[child]] < work->gain[last] || heap[child] == last) {
            break;
        }
        heap[slot] = heap[child];
        work->slot[heap[slot]] = slot;
        slot = child;
    }
    heap[slot] = last;
    work->slot[last] = slot;
    return top;
}

/* A vertex that leaves the separator pulls in its neighbours on the side `from`. */
static void separator_enqueue(const struct weighted_graph *graph, struct separator_work *work,
                              const uint8_t *side, uint8_t from, int32_t v) {
    int32_t gain = graph->weight[v];
    for (int32_t at = graph->ptr[v]; at < graph->ptr[v + 1]; at++) {
        const int32_t u = graph->neighbour[at];
        gain -= (side[u] == from) * graph->weight[u];
    }
    work->gain[v] = gain;
    gain_heap_raise(work, v, work->queued++);
}

/* Pulls v into the separator, so that its neighbours there no longer have to. */
static void separator_pull(const struct weighted_graph *graph, struct separator_work *work,
                           struct bisection *cut, int32_t v) {
    const uint8_t from = cut->side[v];
    bisection_move(graph, cut, v, SIDE_SEPARATOR);
    separator_enqueue(graph, work, cut->side, from, v);
    for (int32_t at = graph->ptr[v]; at < graph->ptr[v + 1]; at++) {
        const int32_t u = graph->neighbour[at];
        if (cut->side[u] == SIDE_SEPARATOR) {
            work->gain[u] += graph->weight[v];
            gain_heap_raise(work, u, work->slot[u]);
        }
    }
}

/* One pass in the manner of Fiduccia and Mattheyses: the side `to` takes the separator's best
 * vertex again and again, even at a loss, and then the moves since the best state are undone.
 * Returns whether that state is new. */
static bool separator_pass(const struct weighted_graph *graph, struct separator_work *work,
                           struct bisection *cut, uint8_t to) {
    const uint8_t from = to == SIDE_LEFT ? SIDE_RIGHT : SIDE_LEFT;
    work->queued = 0;
    for (int32_t v = 0; v < graph->vertices; v++) {
        if (cut->side[v] == SIDE_SEPARATOR) {
            separator_enqueue(graph, work, cut->side, from, v);
        }
    }
    const int32_t patience =
        SEPARATOR_PATIENCE * min_int(work->queued, SEPARATOR_MAX_PATIENCE / SEPARATOR_PATIENCE);
    double best = bisection_cost(cut);
    int64_t moves = 0;
    int64_t best_moves = 0;
    for (int32_t idle = 0; idle < patience && work->queued > 0; idle++) {
        const int32_t v = gain_heap_pop(work);
        bisection_move(graph, cut, v, to);
        work->moves[moves++] = v;
        for (int32_t at = graph->ptr[v]; at < graph->ptr[v + 1]; at++) {
            if (cut->side[graph->neighbour[at]] == from) {
                separator_pull(graph, work, cut, graph->neighbour[at]);
                work->moves[moves++] = graph->neighbour[at];
            }
        }
        const double cost = bisection_cost(cut);
        if (cost < best) {
            best = cost;
            best_moves = moves;
            idle = 0;
        }
    }
    while (moves > best_moves) {
        const int32_t v = work->moves[--moves];
        bisection_move(graph, cut, v, cut->side[v] == to ? (uint8_t)SIDE_SEPARATOR : from);
    }
    return best_moves > 0;
}

EMCS_INTERNAL void separator_refine(const struct weighted_graph *graph, struct separator_work *work,
                                    struct bisection *cut) {
    bool to_left = cut->weight[SIDE_LEFT] < cut->weight[SIDE_RIGHT];
    for (int32_t pass = 0; pass < SEPARATOR_MAX_PASSES; pass++, to_left = !to_left) {
        if (!separator_pass(graph, work, cut, to_left ? SIDE_LEFT : SIDE_RIGHT) && pass > 0) {
            break;
        }
    }
}

/* Grows the left side breadth first from `seed`, and on through other components, until it is as
 * heavy as the right, or with `to_the_end` has everything. Returns the last vertex that it took. */
static int32_t separator_grow(const struct weighted_graph *graph, int32_t *queue, int32_t seed,
                              bool to_the_end, struct bisection *cut) {
    int32_t *weight = cut->weight;
    weight[SIDE_RIGHT] += weight[SIDE_LEFT] + weight[SIDE_SEPARATOR];
    weight[SIDE_LEFT] = weight[SIDE_SEPARATOR] = 0;
    memset(cut->side, SIDE_RIGHT, (size_t)graph->vertices);
    int32_t v = seed;
    int32_t head = 0;
    int32_t tail = 0;
    while (weight[SIDE_RIGHT] > (to_the_end ? 0 : weight[SIDE_LEFT]) ||
           (to_the_end && head < tail)) {
        if (head < tail) {
            v = queue[head++];
        } else {
            while (cut->side[seed] != SIDE_RIGHT) {
                seed = (seed + 1) % graph->vertices;
            }
            v = seed;
        }
        bisection_move(graph, cut, v, SIDE_LEFT);
        for (int32_t at = graph->ptr[v]; at < graph->ptr[v + 1]; at++) {
            const int32_t u = graph->neighbour[at];
            if (cut->side[u] == SIDE_RIGHT) {
                bisection_move(graph, cut, u, SIDE_SEPARATOR);
                queue[tail++] = u;
            }
        }
    }
    return v;
}

EMCS_INTERNAL void separator_try_fronts(const struct weighted_graph *graph,
                                        struct separator_work *work, int32_t trials,
                                        struct bisection *best) {
    struct bisection trial = *best;
    trial.side = work->trial;
    for (int32_t k = 0; k < trials; k++) {
        /* Fronts are narrowest when they start at a far end of the graph. */
        const int32_t start = (int32_t)((int64_t)graph->vertices * k / trials);
        const int32_t far_end = separator_grow(graph, work->queue, start, true, &trial);
        separator_grow(graph, work->queue, far_end, false, &trial);
        separator_refine(graph, work, &trial);
        if (bisection_cost(&trial) < bisection_cost(best)) {
            memcpy(best->side, trial.side, (size_t)graph->vertices);
            memcpy(best->weight, trial.weight, sizeof best->weight);
        }
    }
}
