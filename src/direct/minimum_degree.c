/* Approximate minimum degree, the method of Amestoy, Davis and Duff.
 *
 * Eliminating a variable joins its neighbours in a clique. The quotient graph keeps that clique as
 * an element, the list of its variables, and so never outgrows the matrix. A variable lists its
 * elements, and then the variables that it touches through none of them. Variables with equal
 * lists are merged into one of greater weight. */
#include "direct/ordering.h"

struct quotient_node {
    int32_t start, length; /* its list in the pool */
    int32_t elements;      /* how many of those are elements */
    int32_t weight;        /* rows that a variable stands for, negated while it is in the pivot's
                              clique; 0 for an element, and for a variable that is gone */
    int32_t degree;        /* a bound on the weight of a variable's neighbours; the weight of an
                              element's variables, and 0 once it is absorbed */
    union {
        struct {
            int32_t next, previous; /* in the list of its degree */
        };
        struct {
            int32_t same_hash, hash; /* while it is in the pivot's clique */
        };
        struct {
            int32_t seen_by, outside; /* an element's weight outside the clique of that pivot */
        };
    };
    bool held;   /* it is not to be ordered */
    bool marked; /* in the list that others are being compared with */
};

struct quotient_graph {
    int32_t rows;
    struct quotient_node *node;
    int32_t *pool;
    int32_t used, capacity;
    int32_t *by_degree, *by_hash; /* heads of lists */
    int32_t lowest;               /* no list below this degree has a variable */
    int32_t *ring;                /* links the rows that one variable stands for */
    int32_t remaining;            /* the weight of all variables */
    int32_t *order;
    int32_t placed;
};

static ALWAYS_INLINE void degree_list_insert(struct quotient_graph *g, int32_t v) {
    struct quotient_node *node = &g->node[v];
    if (node->held) {
        return;
    }
    node->previous = -1;
    node->next = g->by_degree[node->degree];
    if (node->next >= 0) {
        g->node[node->next].previous = v;
    }
    g->by_degree[node->degree] = v;
    g->lowest = min_int(g->lowest, node->degree);
}

static ALWAYS_INLINE void degree_list_remove(struct quotient_graph *g, int32_t v) {
    const struct quotient_node *node = &g->node[v];
    if (node->held) {
        return;
    }
    if (node->next >= 0) {
        g->node[node->next].previous = node->previous;
    }
    if (node->previous >= 0) {
        g->node[node->previous].next = node->next;
    } else {
        g->by_degree[node->degree] = node->next;
    }
}

/* Closes the gaps in the pool. The head of each list is swapped for its negated owner, so that one
 * pass finds the lists in their order. */
static void quotient_compact(struct quotient_graph *g) {
    for (int32_t v = 0; v < g->rows; v++) {
        struct quotient_node *node = &g->node[v];
        if (node->length > 0) {
            const int32_t head = g->pool[node->start];
            g->pool[node->start] = -1 - v;
            node->start = head;
        }
    }
    int32_t to = 0;
    for (int32_t from = 0; from < g->used;) {
        if (g->pool[from] >= 0) {
            from++;
            continue;
        }
        struct quotient_node *node = &g->node[-1 - g->pool[from]];
        g->pool[from] = node->start;
        node->start = to;
        for (int32_t k = 0; k < node->length; k++) {
            g->pool[to++] = g->pool[from++];
        }
    }
    g->used = to;
}

static ALWAYS_INLINE void quotient_retire(struct quotient_node *node) {
    node->length = node->weight = node->degree = 0;
}

/* Puts the rows that v stands for next in the order. */
static void quotient_place(struct quotient_graph *g, int32_t v) {
    int32_t row = v;
    do {
        g->order[g->placed++] = row;
        g->remaining--;
        row = g->ring[row];
    } while (row != v);
}

/* Appends those of `count` variables that are not yet in the clique at the end of the pool. */
static ALWAYS_INLINE void clique_extend(struct quotient_graph *g, int32_t start, int32_t count) {
    for (int32_t at = start; at < start + count; at++) {
        const int32_t v = g->pool[at];
        if (g->node[v].weight > 0) {
            g->node[v].weight = -g->node[v].weight;
            g->pool[g->used++] = v;
            degree_list_remove(g, v);
        }
    }
}

/* Turns the pivot into the element of all its neighbours, which absorbs the pivot's elements. */
static void clique_form(struct quotient_graph *g, struct quotient_node *pivot) {
    if (g->capacity - g->used < g->remaining) {
        quotient_compact(g);
    }
    const int32_t start = g->used;
    pivot->weight = pivot->degree = 0;
    for (int32_t k = 0; k < pivot->elements; k++) {
        struct quotient_node *element = &g->node[g->pool[pivot->start + k]];
        clique_extend(g, element->start, element->length);
        quotient_retire(element);
    }
    clique_extend(g, pivot->start + pivot->elements, pivot->length - pivot->elements);
    pivot->start = start;
    pivot->length = g->used - start;
    pivot->seen_by = -1;
}

/* Finds how much of each element that meets the clique lies outside it. */
static void clique_measure_overlaps(struct quotient_graph *g, int32_t pivot) {
    for (int32_t at = g->node[pivot].start; at < g->used; at++) {
        const struct quotient_node member = g->node[g->pool[at]];
        for (int32_t k = 0; k < member.elements; k++) {
            struct quotient_node *element = &g->node[g->pool[member.start + k]];
            const int32_t before = element->seen_by == pivot ? element->outside : element->degree;
            element->outside = before + member.weight;
            element->seen_by = pivot;
        }
    }
}

/* Drops from a member's list all that the clique covers, and adds the pivot: there is room, since
 * the pivot or one of its elements goes. Returns a bound on the weight of its other neighbours. */
static int64_t clique_prune_member(struct quotient_graph *g, int32_t pivot,
                                   struct quotient_node *member) {
    int32_t *list = g->pool + member->start;
    const int32_t old_elements = member->elements;
    const int32_t old_length = member->length;
    int64_t outside = 0;
    uint32_t sum = 0;
    int32_t kept = 0;
    for (int32_t k = 0; k < old_elements; k++) {
        struct quotient_node *element = &g->node[list[k]];
        if (element->outside > 0) {
            outside += element->outside;
            sum += (uint32_t)list[k];
            list[kept++] = list[k];
        } else {
            quotient_retire(element);
        }
    }
    const int32_t elements = kept;
    for (int32_t k = old_elements; k < old_length; k++) {
        const int32_t weight = g->node[list[k]].weight;
        if (weight > 0) {
            outside += weight;
            sum += (uint32_t)list[k];
            list[kept++] = list[k];
        }
    }
    list[kept] = list[elements];
    list[elements] = list[0];
    list[0] = pivot;
    member->elements = elements + 1;
    member->length = kept + 1;
    /* Twice as many buckets as members: few collisions, in a table that stays in cache. */
    const uint64_t buckets = 2 * (uint64_t)g->node[pivot].length;
    member->hash = (int32_t)((uint32_t)(sum * UINT32_C(0x9e3779b1)) * buckets >> 32);
    return outside;
}

/* A member with no neighbour outside the clique causes no fill, and goes with the pivot. */
static void clique_prune(struct quotient_graph *g, int32_t pivot) {
    for (int32_t at = g->node[pivot].start; at < g->used; at++) {
        const int32_t v = g->pool[at];
        struct quotient_node *member = &g->node[v];
        const int64_t outside = clique_prune_member(g, pivot, member);
        if (outside == 0 && !member->held) {
            quotient_place(g, v);
            quotient_retire(member);
        } else {
            g->node[pivot].degree -= member->weight;
            member->degree = outside < member->degree ? (int32_t)outside : member->degree;
            member->same_hash = g->by_hash[member->hash];
            g->by_hash[member->hash] = v;
        }
    }
}

static void quotient_mark_list(struct quotient_graph *g, const struct quotient_node *v, bool mark) {
    for (int32_t k = 1; k < v->length; k++) {
        g->node[g->pool[v->start + k]].marked = mark;
    }
}

static bool quotient_is_twin(const struct quotient_graph *g, const struct quotient_node *marked,
                             const struct quotient_node *v) {
    bool same = v->length == marked->length && v->held == marked->held;
    for (int32_t k = 1; same && k < v->length; k++) {
        same = g->node[g->pool[v->start + k]].marked;
    }
    return same;
}

/* Merges into v the later variables of its bucket that have the same list. */
static void quotient_merge_twins(struct quotient_graph *g, int32_t v) {
    struct quotient_node *node = &g->node[v];
    quotient_mark_list(g, node, true);
    for (int32_t *link = &node->same_hash; *link >= 0;) {
        const int32_t other = *link;
        struct quotient_node *twin = &g->node[other];
        if (quotient_is_twin(g, node, twin)) {
            const int32_t after = g->ring[v];
            g->ring[v] = g->ring[other];
            g->ring[other] = after;
            node->weight += twin->weight;
            quotient_retire(twin);
            *link = twin->same_hash;
        } else {
            link = &twin->same_hash;
        }
    }
    quotient_mark_list(g, node, false);
}

static void clique_merge_twins(struct quotient_graph *g, const struct quotient_node *pivot) {
    for (int32_t at = pivot->start; at < g->used; at++) {
        int32_t *bucket = &g->by_hash[g->node[g->pool[at]].hash];
        for (int32_t v = *bucket; v >= 0 && g->node[v].same_hash >= 0; v = g->node[v].same_hash) {
            quotient_merge_twins(g, v);
        }
        *bucket = -1;
    }
}

/* Gives the members that are left their new degrees. */
static void clique_finish(struct quotient_graph *g, struct quotient_node *pivot) {
    const int32_t end = g->used;
    g->used = pivot->start;
    for (int32_t at = pivot->start; at < end; at++) {
        const int32_t v = g->pool[at];
        struct quotient_node *member = &g->node[v];
        if (member->weight != 0) {
            member->weight = -member->weight;
            member->degree = min_int(member->degree, g->remaining - pivot->degree) +
                             (pivot->degree - member->weight);
            degree_list_insert(g, v);
            g->pool[g->used++] = v;
        }
    }
    pivot->length = g->used - pivot->start;
}

static void quotient_eliminate_lowest(struct quotient_graph *g) {
    while (g->by_degree[g->lowest] < 0) {
        g->lowest++;
    }
    const int32_t pivot = g->by_degree[g->lowest];
    degree_list_remove(g, pivot);
    quotient_place(g, pivot);
    clique_form(g, &g->node[pivot]);
    clique_measure_overlaps(g, pivot);
    clique_prune(g, pivot);
    clique_merge_twins(g, &g->node[pivot]);
    clique_finish(g, &g->node[pivot]);
}

/* Builds the graph without the dense rows, which it places just before order[open]. Returns how
 * many rows are left to be placed. */
static int32_t quotient_load(struct quotient_graph *g, const struct csr *pattern, int32_t open,
                             int32_t longest) {
    int32_t count = open;
    for (int32_t v = 0; v < g->rows; v++) {
        struct quotient_node *node = &g->node[v];
        node->held = v >= open;
        if (csr_row_length(pattern, v) > longest) {
            if (!node->held) {
                g->order[--count] = v;
            }
            continue;
        }
        node->start = g->used;
        for (int32_t at = pattern->ptr[v]; at < pattern->ptr[v + 1]; at++) {
            const int32_t u = pattern->col[at];
            if (u != v && csr_row_length(pattern, u) <= longest) {
                g->pool[g->used++] = u;
            }
        }
        node->degree = node->length = g->used - node->start;
        node->weight = 1;
        g->ring[v] = v;
        g->remaining++;
        degree_list_insert(g, v);
    }
    return count;
}

EMCS_INTERNAL void quotient_order(struct quotient_graph *g, const struct csr *pattern, int32_t open,
                                  int32_t longest, int32_t *order) {
    g->rows = pattern->rows;
    g->order = order;
    g->used = g->lowest = g->remaining = g->placed = 0;
    memset(g->node, 0, (size_t)g->rows * sizeof *g->node);
    memset(g->by_degree, -1, (size_t)g->rows * sizeof *g->by_degree);
    memset(g->by_hash, -1, 2 * (size_t)g->rows * sizeof *g->by_hash);
    const int32_t count = quotient_load(g, pattern, open, longest);
    while (g->placed < count) {
        quotient_eliminate_lowest(g);
    }
}

EMCS_INTERNAL struct quotient_graph *quotient_create(struct arena *keep, int32_t rows,
                                                     int32_t entries) {
    /* One clique must fit beside the matrix. Room for another makes compaction rare. */
    const int64_t capacity = entries + 2 * (int64_t)rows;
    struct quotient_graph *g =
        csr_fits(keep->env, capacity) ? NEW_RECORDS(keep, struct quotient_graph, 1) : NULL;
    if (g == NULL) {
        return NULL;
    }
    g->capacity = (int32_t)capacity;
    g->node = NEW(keep, struct quotient_node, rows);
    g->pool = NEW(keep, int32_t, capacity);
    g->by_degree = NEW(keep, int32_t, rows);
    g->by_hash = NEW(keep, int32_t, 2 * (int64_t)rows);
    g->ring = NEW(keep, int32_t, rows);
    return failed(keep->env) ? NULL : g;
}

EMCS_INTERNAL bool order_by_minimum_degree(struct env *env, const struct csr *pattern,
                                           int32_t *order) {
    const int32_t rows = pattern->rows;
    struct arena scratch = arena_open(env);
    struct quotient_graph *g = quotient_create(&scratch, rows, csr_entries(pattern));
    if (g != NULL) {
        quotient_order(g, pattern, rows, dense_row_length(rows), order);
    }
    arena_release(&scratch);
    return !failed(env);
}
