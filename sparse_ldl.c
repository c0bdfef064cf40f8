/* sparse_ldl.c: supernodal LDL^T factors of sparse symmetric positive definite matrices.
 * Copyright (c) The emcs authors. MIT licence.
 *
 * This file stands alone. It is C99, allocates nothing and keeps no state. Compile it like any
 * other source, and get its declarations, in C or C++, with
 *
 *     #define SPARSE_LDL_DECLARATIONS_ONLY
 *     #include "sparse_ldl.c"
 *
 * or include all of it, after `#define SPARSE_LDL_API static` if its functions are to be private.
 *
 * A matrix is n compressed rows (ptr, col, val), from 0, with both triangles stored. Columns may
 * come in any order. The short way takes its memory from the two functions that you name:
 *
 *     struct sparse_ldl_solver solver;
 *     if (!sparse_ldl_open(&solver, n, ptr, col, val, malloc, free)) puts(solver.message);
 *     else sparse_ldl_apply(&solver, x);   x = A^-1 x
 *     free(solver.memory);
 *
 * Its steps are sparse_ldl_order, _count, _analyse, _factor and _solve, in memory that you give,
 * aligned as malloc aligns it. order[k] is the row to eliminate k-th, and NULL keeps the rows as
 * they are.
 *
 * Factoring and solving only read `ldl`, so one analysis serves any number of matrices and threads.
 *
 * Layout. A supernode is a run of columns that share one list of `height` rows, their own first.
 * It is stored as a packed trapezoid T: column k holds rows k to height - 1, and the next column
 * follows at once. T(k, k) is 1 / D(k), and below it T(i, k) is L(i, k) D(k). */
#ifndef SPARSE_LDL_DECLARED
#define SPARSE_LDL_DECLARED

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef SPARSE_LDL_API
#define SPARSE_LDL_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

struct sparse_ldl {
    /* From sparse_ldl_count. */
    int32_t n, supernodes;
    int32_t widest, tallest; /* among the supernodes */
    int64_t nonzeros;        /* of L with its diagonal */
    int64_t storage;         /* doubles in a factor: those, and the zeros that fill supernodes */
    int64_t structure_bytes; /* for sparse_ldl_analyse */
    int64_t work_bytes;      /* for sparse_ldl_factor, and enough to solve for one vector */
    double flops;            /* the sum of the squared lengths of the stored columns */

    /* From sparse_ldl_analyse. Rows and columns of L go by their rank in `order`. */
    int32_t *order, *rank; /* n: the caller's order with each subtree in one run; its inverse */
    int32_t *owner;        /* n: the supernode of each column */
    int32_t *first;        /* supernodes + 1: the first column */
    int64_t *value_start;  /* supernodes + 1: where the trapezoid starts in a factor */
    int64_t *row_start;    /* supernodes + 1: where the list starts in `rows` */
    int32_t *rows;         /* ascending in each list */
};

enum {
    SPARSE_LDL_SLACK = 8, /* a kernel may read this many doubles past the end of a trapezoid */
    SPARSE_LDL_TILE = 192 /* doubles of scratch for `update`, besides a copy of its operand */
};

/* Optional replacements for the dense loops. T is the first `width` columns of a trapezoid. */
struct sparse_ldl_kernels {
    /* target(place[i], place[j]) -= sum over k of T(top + i, k) T(k, k) T(top + j, k), for
     * j < columns and j <= i < height - top. `place` ascends. `scratch` has SPARSE_LDL_TILE +
     * width (columns + SPARSE_LDL_SLACK) doubles, aligned to 64 bytes. */
    void (*update)(const double *t, int32_t height, int32_t width, int32_t top, int32_t columns,
                   const int32_t *place, double *target, int32_t target_height, double *scratch);
    /* For k ascending: x[rows[k]] *= T(k, k), and x[rows[i]] -= T(i, k) x[rows[k]] for i > k. */
    void (*forward)(const double *t, int32_t height, int32_t width, const int32_t *rows,
                    int32_t vectors, double *x);
    /* For k descending: x[rows[k]] -= T(k, k) (sum over i > k of T(i, k) x[rows[i]]). */
    void (*backward)(const double *t, int32_t height, int32_t width, const int32_t *rows,
                     int32_t vectors, double *x);
};

/* Whether every column is in range and the pattern is symmetric, as all that follows assumes.
 * It compares 64-bit checksums of the two triangles. */
SPARSE_LDL_API bool sparse_ldl_is_symmetric(int32_t n, const int32_t *ptr, const int32_t *col);

/* The `work` that sparse_ldl_order needs for that many entries, or -1 if they are too many. */
SPARSE_LDL_API int64_t sparse_ldl_order_bytes(int32_t n, int32_t entries);

/* An order that keeps L sparse, by approximate minimum degree. */
SPARSE_LDL_API void sparse_ldl_order(int32_t n, const int32_t *ptr, const int32_t *col,
                                     int32_t *order, void *work);

SPARSE_LDL_API int64_t sparse_ldl_count_bytes(int32_t n);

/* Finds the supernodes and all sizes, in time nearly linear in the entries of A, however large L
 * is. False if `order` is no permutation. */
SPARSE_LDL_API bool sparse_ldl_count(struct sparse_ldl *ldl, int32_t n, const int32_t *ptr,
                                     const int32_t *col, const int32_t *order, void *counts);

/* Builds the structure of L in `structure`, which must last as long as `ldl`. Uses up `counts`. */
SPARSE_LDL_API void sparse_ldl_analyse(struct sparse_ldl *ldl, const int32_t *ptr,
                                       const int32_t *col, void *counts, void *structure);

/* Returns -1, or the row of A whose pivot is zero, negative, NaN or outside the normal doubles.
 * With a positive `drop`, a row whose pivot is at most `drop` times its diagonal entry is left out
 * instead, and solves give zero there. `kernels` may be NULL. */
SPARSE_LDL_API int32_t sparse_ldl_factor(const struct sparse_ldl *ldl,
                                         const struct sparse_ldl_kernels *kernels,
                                         const int32_t *ptr, const int32_t *col, const double *val,
                                         double drop, double *factor, void *work);

/* How many rows the factor has not left out. */
SPARSE_LDL_API int32_t sparse_ldl_rank(const struct sparse_ldl *ldl, const double *factor);

/* x = A^-1 x, where x[i * vectors + v] is entry i of vector v. `work` is as long as x. */
SPARSE_LDL_API void sparse_ldl_solve(const struct sparse_ldl *ldl,
                                     const struct sparse_ldl_kernels *kernels, const double *factor,
                                     int32_t vectors, double *x, double *work);

struct sparse_ldl_solver {
    struct sparse_ldl ldl;
    double *factor, *work;
    void *memory; /* which holds all of that, for the caller to release; NULL after a failure */
    const char *message; /* "", or why it has failed */
    int32_t bad_row;     /* -1, or a row that the message is about */
};

/* Checks, orders and factors a matrix. */
SPARSE_LDL_API bool sparse_ldl_open(struct sparse_ldl_solver *solver, int32_t n, const int32_t *ptr,
                                    const int32_t *col, const double *val,
                                    void *(*allocate)(size_t), void (*release)(void *));

/* x = A^-1 x */
SPARSE_LDL_API void sparse_ldl_apply(const struct sparse_ldl_solver *solver, double *x);

#ifdef __cplusplus
}
#endif

#endif
#ifndef SPARSE_LDL_DECLARATIONS_ONLY

#include <float.h>
#include <string.h>

enum {
    /* Wider supernodes scatter less often; narrower ones keep an update's operands in cache. */
    LDL_MAX_WIDTH = 128,
    /* A supernode may hold this many zeros, and one more in so many entries. Zeros cost memory
     * and flops, and buy fewer and larger updates. */
    LDL_FREE_ZEROS = 4,
    LDL_ENTRIES_PER_ZERO = 12,
    LDL_ALIGNMENT = 64
};

/* T(i, k) is t[ldl_column(height, k) + i]. */
static ptrdiff_t ldl_column(int32_t height, int32_t k) {
    return (ptrdiff_t)k * height - k * (k + 1) / 2;
}

static ptrdiff_t ldl_trapezoid_size(int32_t height, int32_t width) {
    return ldl_column(height, width) + width;
}

static int32_t ldl_width(const struct sparse_ldl *ldl, int32_t s) {
    return ldl->first[s + 1] - ldl->first[s];
}

static int32_t ldl_height(const struct sparse_ldl *ldl, int32_t s) {
    return (int32_t)(ldl->row_start[s + 1] - ldl->row_start[s]);
}

static void ldl_fill(int32_t count, int32_t *x, int32_t value) {
    for (int32_t i = 0; i < count; i++) {
        x[i] = value;
    }
}

/* ---- Ordering ---- */

/* Approximate minimum degree, the method of Amestoy, Davis and Duff.
 *
 * Eliminating a variable joins its neighbours in a clique. The quotient graph keeps that clique as
 * an element, the list of its variables, and so never outgrows the matrix. A variable lists its
 * elements, and then the variables that it touches through none of them. Variables with equal
 * lists are merged into one of greater weight. */

static int32_t ldl_min(int32_t a, int32_t b) {
    return a < b ? a : b;
}

struct ldl_node {
    int32_t start, length; /* its list in the pool */
    int32_t elements;      /* how many of those are elements */
    int32_t weight;        /* rows that a variable stands for, negated while it is in the pivot's
                              clique; 0 for an element, and for a variable that is gone */
    int32_t degree;        /* a bound on the weight of a variable's neighbours; the weight of an
                              element's variables, and 0 once it is absorbed */
    union {
        struct {
            int32_t next, previous;
        } list; /* in the list of its degree */
        struct {
            int32_t next, hash;
        } bucket; /* while it is in the pivot's clique */
        struct {
            int32_t pivot, outside;
        } overlap; /* an element's weight outside the clique of that pivot */
    } as;
    bool held;   /* it is not to be ordered */
    bool marked; /* in the list that others are being compared with */
};

struct ldl_graph {
    int32_t rows;
    struct ldl_node *node;
    int32_t *pool;
    int32_t used, capacity;
    int32_t *by_degree, *by_hash; /* heads of lists */
    int32_t lowest;               /* no list below this degree has a variable */
    int32_t *ring;                /* links the rows that one variable stands for */
    int32_t remaining;            /* the weight of all variables */
    int32_t *order;
    int32_t placed;
};

static inline void ldl_degree_list_insert(struct ldl_graph *g, int32_t v) {
    struct ldl_node *node = &g->node[v];
    if (node->held) {
        return;
    }
    node->as.list.previous = -1;
    node->as.list.next = g->by_degree[node->degree];
    if (node->as.list.next >= 0) {
        g->node[node->as.list.next].as.list.previous = v;
    }
    g->by_degree[node->degree] = v;
    g->lowest = ldl_min(g->lowest, node->degree);
}

static inline void ldl_degree_list_remove(struct ldl_graph *g, int32_t v) {
    const struct ldl_node *node = &g->node[v];
    if (node->held) {
        return;
    }
    if (node->as.list.next >= 0) {
        g->node[node->as.list.next].as.list.previous = node->as.list.previous;
    }
    if (node->as.list.previous >= 0) {
        g->node[node->as.list.previous].as.list.next = node->as.list.next;
    } else {
        g->by_degree[node->degree] = node->as.list.next;
    }
}

/* Closes the gaps in the pool. The head of each list is swapped for its negated owner, so that one
 * pass finds the lists in their order. */
static void ldl_graph_compact(struct ldl_graph *g) {
    for (int32_t v = 0; v < g->rows; v++) {
        struct ldl_node *node = &g->node[v];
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
        struct ldl_node *node = &g->node[-1 - g->pool[from]];
        g->pool[from] = node->start;
        node->start = to;
        for (int32_t k = 0; k < node->length; k++) {
            g->pool[to++] = g->pool[from++];
        }
    }
    g->used = to;
}

static inline void ldl_graph_retire(struct ldl_node *node) {
    node->length = node->weight = node->degree = 0;
}

/* Puts the rows that v stands for next in the order. */
static void ldl_graph_place(struct ldl_graph *g, int32_t v) {
    int32_t row = v;
    do {
        g->order[g->placed++] = row;
        g->remaining--;
        row = g->ring[row];
    } while (row != v);
}

/* Appends those of `count` variables that are not yet in the clique at the end of the pool. */
static inline void ldl_clique_extend(struct ldl_graph *g, int32_t start, int32_t count) {
    for (int32_t at = start; at < start + count; at++) {
        const int32_t v = g->pool[at];
        if (g->node[v].weight > 0) {
            g->node[v].weight = -g->node[v].weight;
            g->pool[g->used++] = v;
            ldl_degree_list_remove(g, v);
        }
    }
}

/* Turns the pivot into the element of all its neighbours, which absorbs the pivot's elements. */
static void ldl_clique_form(struct ldl_graph *g, struct ldl_node *pivot) {
    if (g->capacity - g->used < g->remaining) {
        ldl_graph_compact(g);
    }
    const int32_t start = g->used;
    pivot->weight = pivot->degree = 0;
    for (int32_t k = 0; k < pivot->elements; k++) {
        struct ldl_node *element = &g->node[g->pool[pivot->start + k]];
        ldl_clique_extend(g, element->start, element->length);
        ldl_graph_retire(element);
    }
    ldl_clique_extend(g, pivot->start + pivot->elements, pivot->length - pivot->elements);
    pivot->start = start;
    pivot->length = g->used - start;
    pivot->as.overlap.pivot = -1;
}

/* Finds how much of each element that meets the clique lies outside it. */
static void ldl_clique_measure_overlaps(struct ldl_graph *g, int32_t pivot) {
    for (int32_t at = g->node[pivot].start; at < g->used; at++) {
        const struct ldl_node member = g->node[g->pool[at]];
        for (int32_t k = 0; k < member.elements; k++) {
            struct ldl_node *element = &g->node[g->pool[member.start + k]];
            const int32_t before =
                element->as.overlap.pivot == pivot ? element->as.overlap.outside : element->degree;
            element->as.overlap.outside = before + member.weight;
            element->as.overlap.pivot = pivot;
        }
    }
}

/* Drops from a member's list all that the clique covers, and adds the pivot: there is room, since
 * the pivot or one of its elements goes. Returns a bound on the weight of its other neighbours. */
static int64_t ldl_clique_prune_member(struct ldl_graph *g, int32_t pivot,
                                       struct ldl_node *member) {
    int32_t *list = g->pool + member->start;
    const int32_t old_elements = member->elements;
    const int32_t old_length = member->length;
    int64_t outside = 0;
    uint32_t sum = 0;
    int32_t kept = 0;
    for (int32_t k = 0; k < old_elements; k++) {
        struct ldl_node *element = &g->node[list[k]];
        if (element->as.overlap.outside > 0) {
            outside += element->as.overlap.outside;
            sum += (uint32_t)list[k];
            list[kept++] = list[k];
        } else {
            ldl_graph_retire(element);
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
    member->as.bucket.hash = (int32_t)((uint32_t)(sum * UINT32_C(0x9e3779b1)) * buckets >> 32);
    return outside;
}

/* A member with no neighbour outside the clique causes no fill, and goes with the pivot. */
static void ldl_clique_prune(struct ldl_graph *g, int32_t pivot) {
    for (int32_t at = g->node[pivot].start; at < g->used; at++) {
        const int32_t v = g->pool[at];
        struct ldl_node *member = &g->node[v];
        const int64_t outside = ldl_clique_prune_member(g, pivot, member);
        if (outside == 0 && !member->held) {
            ldl_graph_place(g, v);
            ldl_graph_retire(member);
        } else {
            g->node[pivot].degree -= member->weight;
            member->degree = outside < member->degree ? (int32_t)outside : member->degree;
            member->as.bucket.next = g->by_hash[member->as.bucket.hash];
            g->by_hash[member->as.bucket.hash] = v;
        }
    }
}

static void ldl_graph_mark_list(struct ldl_graph *g, const struct ldl_node *v, bool mark) {
    for (int32_t k = 1; k < v->length; k++) {
        g->node[g->pool[v->start + k]].marked = mark;
    }
}

static bool ldl_graph_is_twin(const struct ldl_graph *g, const struct ldl_node *marked,
                              const struct ldl_node *v) {
    bool same = v->length == marked->length && v->held == marked->held;
    for (int32_t k = 1; same && k < v->length; k++) {
        same = g->node[g->pool[v->start + k]].marked;
    }
    return same;
}

/* Merges into v the later variables of its bucket that have the same list. */
static void ldl_graph_merge_twins(struct ldl_graph *g, int32_t v) {
    struct ldl_node *node = &g->node[v];
    ldl_graph_mark_list(g, node, true);
    for (int32_t *link = &node->as.bucket.next; *link >= 0;) {
        const int32_t other = *link;
        struct ldl_node *twin = &g->node[other];
        if (ldl_graph_is_twin(g, node, twin)) {
            const int32_t after = g->ring[v];
            g->ring[v] = g->ring[other];
            g->ring[other] = after;
            node->weight += twin->weight;
            ldl_graph_retire(twin);
            *link = twin->as.bucket.next;
        } else {
            link = &twin->as.bucket.next;
        }
    }
    ldl_graph_mark_list(g, node, false);
}

static void ldl_clique_merge_twins(struct ldl_graph *g, const struct ldl_node *pivot) {
    for (int32_t at = pivot->start; at < g->used; at++) {
        int32_t *bucket = &g->by_hash[g->node[g->pool[at]].as.bucket.hash];
        for (int32_t v = *bucket; v >= 0 && g->node[v].as.bucket.next >= 0;
             v = g->node[v].as.bucket.next) {
            ldl_graph_merge_twins(g, v);
        }
        *bucket = -1;
    }
}

/* Gives the members that are left their new degrees. */
static void ldl_clique_finish(struct ldl_graph *g, struct ldl_node *pivot) {
    const int32_t end = g->used;
    g->used = pivot->start;
    for (int32_t at = pivot->start; at < end; at++) {
        const int32_t v = g->pool[at];
        struct ldl_node *member = &g->node[v];
        if (member->weight != 0) {
            member->weight = -member->weight;
            member->degree = ldl_min(member->degree, g->remaining - pivot->degree) +
                             (pivot->degree - member->weight);
            ldl_degree_list_insert(g, v);
            g->pool[g->used++] = v;
        }
    }
    pivot->length = g->used - pivot->start;
}

static void ldl_graph_eliminate_lowest(struct ldl_graph *g) {
    while (g->by_degree[g->lowest] < 0) {
        g->lowest++;
    }
    const int32_t pivot = g->by_degree[g->lowest];
    ldl_degree_list_remove(g, pivot);
    ldl_graph_place(g, pivot);
    ldl_clique_form(g, &g->node[pivot]);
    ldl_clique_measure_overlaps(g, pivot);
    ldl_clique_prune(g, pivot);
    ldl_clique_merge_twins(g, &g->node[pivot]);
    ldl_clique_finish(g, &g->node[pivot]);
}

/* Builds the graph without the dense rows, which it places just before order[open]. Returns how
 * many rows are left to be placed. by_hash serves to find a column that a row names twice. */
static int32_t ldl_graph_load(struct ldl_graph *g, const int32_t *ptr, const int32_t *col,
                              int32_t open, int32_t longest) {
    int32_t count = open;
    for (int32_t v = 0; v < g->rows; v++) {
        struct ldl_node *node = &g->node[v];
        node->held = v >= open;
        if (ptr[v + 1] - ptr[v] > longest) {
            if (!node->held) {
                g->order[--count] = v;
            }
            continue;
        }
        node->start = g->used;
        g->by_hash[v] = v;
        for (int32_t at = ptr[v]; at < ptr[v + 1]; at++) {
            const int32_t u = col[at];
            if (g->by_hash[u] != v && ptr[u + 1] - ptr[u] <= longest) {
                g->by_hash[u] = v;
                g->pool[g->used++] = u;
            }
        }
        node->degree = node->length = g->used - node->start;
        node->weight = 1;
        g->ring[v] = v;
        g->remaining++;
        ldl_degree_list_insert(g, v);
    }
    return count;
}

/* One clique must fit in the pool beside the matrix. Room for another makes compaction rare. */
SPARSE_LDL_API int64_t sparse_ldl_order_bytes(int32_t n, int32_t entries) {
    const int64_t capacity = entries + 2 * (int64_t)n;
    return capacity > INT32_MAX
               ? -1
               : n * (int64_t)sizeof(struct ldl_node) + 4 * (capacity + 4 * (int64_t)n);
}

/* Orders the first `open` rows. The others are held back, and only count in the degrees. Rows
 * longer than `longest` are dense. */
static void ldl_order_part(int32_t n, const int32_t *ptr, const int32_t *col, int32_t open,
                           int32_t longest, int32_t *order, void *work) {
    struct ldl_graph g = {.rows = n, .node = work, .capacity = ptr[n] + 2 * n};
    g.order = order;
    g.by_degree = (void *)(g.node + n);
    g.ring = g.by_degree + n;
    g.by_hash = g.ring + n;
    g.pool = g.by_hash + 2 * (ptrdiff_t)n;
    memset(g.node, 0, (size_t)n * sizeof *g.node);
    ldl_fill(n, g.by_degree, -1);
    ldl_fill(n, g.by_hash, -1);
    const int32_t count = ldl_graph_load(&g, ptr, col, open, longest);
    ldl_fill(2 * n, g.by_hash, -1);
    while (g.placed < count) {
        ldl_graph_eliminate_lowest(&g);
    }
}

/* Rows longer than ten times the root of n are set aside and come last. They would be visited at
 * almost every step, and end up near the end anyway. */
static int32_t ldl_dense_length(int32_t n) {
    int32_t length = 0;
    for (int32_t bit = 1 << 19; bit > 0; bit /= 2) {
        length += (int64_t)(length + bit) * (length + bit) <= 100 * (int64_t)n ? bit : 0;
    }
    return length;
}

SPARSE_LDL_API void sparse_ldl_order(int32_t n, const int32_t *ptr, const int32_t *col,
                                     int32_t *order, void *work) {
    ldl_order_part(n, ptr, col, n, ldl_dense_length(n), order, work);
}

/* ---- Counting ---- */

static uint64_t ldl_pair_hash(int32_t i, int32_t j) {
    uint64_t z = ((uint64_t)i << 32 | (uint64_t)j) * UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return z ^ z >> 32;
}

SPARSE_LDL_API bool sparse_ldl_is_symmetric(int32_t n, const int32_t *ptr, const int32_t *col) {
    uint64_t balance = 0;
    for (int32_t i = 0; i < n; i++) {
        for (int32_t at = ptr[i]; at < ptr[i + 1]; at++) {
            const int32_t j = col[at];
            if (j < 0 || j >= n) {
                return false;
            }
            balance += ldl_pair_hash(i, j) - ldl_pair_hash(j, i);
        }
    }
    return balance == 0;
}

/* The caller's `counts`, as arrays of n + 1. Roots have the parent n. */
struct ldl_tree {
    int32_t *order, *rank, *parent;
    int32_t *length; /* of each column of L, with its diagonal */
    int32_t *spare[2];
};

SPARSE_LDL_API int64_t sparse_ldl_count_bytes(int32_t n) {
    return 6 * ((int64_t)n + 1) * (int64_t)sizeof(int32_t);
}

static struct ldl_tree ldl_tree_in(void *counts, int32_t n) {
    int32_t *at = counts;
    const ptrdiff_t m = (ptrdiff_t)n + 1;
    const struct ldl_tree tree = {at, at + m, at + 2 * m, at + 3 * m, {at + 4 * m, at + 5 * m}};
    return tree;
}

static bool ldl_take_order(int32_t n, const int32_t *order, const struct ldl_tree *tree) {
    ldl_fill(n, tree->rank, -1);
    for (int32_t k = 0; k < n; k++) {
        const int32_t row = order == NULL ? k : order[k];
        if (row < 0 || row >= n || tree->rank[row] >= 0) {
            return false;
        }
        tree->order[k] = row;
        tree->rank[row] = k;
    }
    return true;
}

/* The parent of column j is the first row below the diagonal in column j of L. So row i adopts the
 * root of every tree so far in which it has an entry. */
static void ldl_elimination_tree(int32_t n, const int32_t *ptr, const int32_t *col,
                                 const struct ldl_tree *tree) {
    int32_t *shortcut = tree->spare[0]; /* to some ancestor */
    for (int32_t i = 0; i < n; i++) {
        tree->parent[i] = shortcut[i] = n;
        const int32_t end = ptr[tree->order[i] + 1];
        for (int32_t at = ptr[tree->order[i]]; at < end; at++) {
            for (int32_t j = tree->rank[col[at]]; j < i;) {
                const int32_t above = shortcut[j];
                shortcut[j] = i;
                if (above == n) {
                    tree->parent[j] = i;
                }
                j = above;
            }
        }
    }
}

/* Renumbers so that each subtree is one run that ends in its root. The fill stays the same. */
static void ldl_postorder(int32_t n, const struct ldl_tree *tree) {
    int32_t *room = tree->spare[0]; /* a subtree's size, and then the end of its unassigned part */
    int32_t *moved = tree->spare[1];
    int32_t *old_parent = tree->length;
    memcpy(old_parent, tree->parent, (size_t)n * sizeof *old_parent);
    ldl_fill(n, room, 1);
    room[n] = 0;
    for (int32_t j = 0; j < n; j++) {
        room[old_parent[j]] += room[j];
    }
    moved[n] = n;
    for (int32_t j = n - 1; j >= 0; j--) {
        moved[j] = room[old_parent[j]] - 1;
        room[old_parent[j]] -= room[j];
        room[j] = moved[j];
        tree->parent[moved[j]] = moved[old_parent[j]];
    }
    for (int32_t row = 0; row < n; row++) {
        tree->rank[row] = moved[tree->rank[row]];
        tree->order[tree->rank[row]] = row;
    }
}

static int32_t ldl_find_root(int32_t *link, int32_t j) {
    while (link[j] != j) {
        link[j] = link[link[j]];
        j = link[j];
    }
    return j;
}

/* Row i of L is the union of the tree's paths from the entries of row i of A up to i. Put +1 on
 * each entry, -1 where the paths of successive entries meet, and -1 on the parent of i: the sum
 * over the subtree of j is then 1 if L(i, j) is an entry, and else 0 (Gilbert, Ng and Peyton). */
static void ldl_column_lengths(int32_t n, const int32_t *ptr, const int32_t *col,
                               const struct ldl_tree *tree) {
    int32_t *latest = tree->spare[0]; /* the last entry so far in each row */
    int32_t *link = tree->spare[1];   /* leads to the lowest ancestor that is not yet done */
    int32_t *length = tree->length;
    for (int32_t j = 0; j < n; j++) {
        latest[j] = -1;
        link[j] = j;
        length[j] = 0;
    }
    length[n] = 0;
    for (int32_t j = 0; j < n; j++) {
        length[j] += latest[j] < 0;
        const int32_t end = ptr[tree->order[j] + 1];
        for (int32_t at = ptr[tree->order[j]]; at < end; at++) {
            const int32_t i = tree->rank[col[at]];
            if (i > j) {
                length[j]++;
                if (latest[i] >= 0) {
                    length[ldl_find_root(link, latest[i])]--;
                }
                latest[i] = j;
            }
        }
        link[j] = tree->parent[j];
        length[tree->parent[j]] += length[j] - 1;
    }
}

/* Where the supernode that starts at column `first` ends. It climbs while the next column is the
 * parent, and the zeros that this brings into the earlier columns stay few. */
static int32_t ldl_supernode_end(int32_t n, const struct ldl_tree *tree, int32_t first) {
    int64_t zeros = 0;
    int32_t j = first + 1;
    for (; j < n && j - first < LDL_MAX_WIDTH && tree->parent[j - 1] == j; j++) {
        const int64_t width = j - first;
        zeros += width * (tree->length[j] + 1 - tree->length[j - 1]);
        const int64_t entries = (width + 1) * (tree->length[j] + width / 2);
        if (zeros > LDL_FREE_ZEROS + entries / LDL_ENTRIES_PER_ZERO) {
            break;
        }
    }
    return j;
}

static int64_t ldl_scratch_doubles(const struct sparse_ldl *ldl) {
    return SPARSE_LDL_TILE + ldl->widest * (ldl->widest + SPARSE_LDL_SLACK);
}

static void ldl_measure(struct sparse_ldl *ldl, const struct ldl_tree *tree) {
    int64_t listed = 0;
    ldl->storage = SPARSE_LDL_SLACK;
    for (int32_t first = 0, end = 0; first < ldl->n; first = end) {
        end = ldl_supernode_end(ldl->n, tree, first);
        const int32_t height = end - first + tree->length[end - 1] - 1;
        ldl->supernodes++;
        ldl->widest = end - first > ldl->widest ? end - first : ldl->widest;
        ldl->tallest = height > ldl->tallest ? height : ldl->tallest;
        listed += height;
        for (int32_t j = first; j < end; j++) {
            const int32_t stored = height - (j - first);
            ldl->nonzeros += tree->length[j];
            ldl->storage += stored;
            ldl->flops += (double)stored * stored;
        }
    }
    const int64_t n = ldl->n;
    const int64_t ends = (int64_t)ldl->supernodes + 1;
    ldl->structure_bytes = 8 * (2 * ends) + 4 * (3 * n + ends + listed);
    const int64_t to_factor = LDL_ALIGNMENT + 8 * (ldl_scratch_doubles(ldl) + ldl->widest) +
                              4 * (n + 3 * ends + 2 * (int64_t)ldl->tallest);
    const int64_t needed = to_factor > 8 * n ? to_factor : 8 * n;
    ldl->work_bytes = (needed + 7) / 8 * 8;
}

SPARSE_LDL_API bool sparse_ldl_count(struct sparse_ldl *ldl, int32_t n, const int32_t *ptr,
                                     const int32_t *col, const int32_t *order, void *counts) {
    const struct ldl_tree tree = ldl_tree_in(counts, n);
    *ldl = (struct sparse_ldl){.n = n};
    if (!ldl_take_order(n, order, &tree)) {
        return false;
    }
    ldl_elimination_tree(n, ptr, col, &tree);
    ldl_postorder(n, &tree);
    ldl_column_lengths(n, ptr, col, &tree);
    ldl_measure(ldl, &tree);
    return true;
}

/* ---- Structure ---- */

static void ldl_lay_out(const struct sparse_ldl *ldl, const struct ldl_tree *tree) {
    ldl->first[0] = 0;
    ldl->row_start[0] = ldl->value_start[0] = 0;
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        const int32_t end = ldl_supernode_end(ldl->n, tree, ldl->first[s]);
        const int32_t width = end - ldl->first[s];
        const int32_t height = width + tree->length[end - 1] - 1;
        ldl_fill(width, ldl->owner + ldl->first[s], s);
        ldl->first[s + 1] = end;
        ldl->row_start[s + 1] = ldl->row_start[s] + height;
        ldl->value_start[s + 1] = ldl->value_start[s] + ldl_trapezoid_size(height, width);
    }
}

/* Adds each row in turn to the supernodes on the paths from its entries up to its own. */
static void ldl_list_rows(const struct sparse_ldl *ldl, const int32_t *ptr, const int32_t *col,
                          const struct ldl_tree *tree) {
    int32_t *above = tree->length;
    int32_t *listed = tree->spare[0];
    int32_t *latest = tree->spare[1];
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        const int32_t parent = tree->parent[ldl->first[s + 1] - 1];
        above[s] = parent < ldl->n ? ldl->owner[parent] : s;
        listed[s] = 0;
    }
    for (int32_t i = 0; i < ldl->n; i++) {
        const int32_t own = ldl->owner[i];
        ldl->rows[ldl->row_start[own] + listed[own]++] = i;
        latest[own] = i;
        const int32_t end = ptr[ldl->order[i] + 1];
        for (int32_t at = ptr[ldl->order[i]]; at < end; at++) {
            const int32_t j = ldl->rank[col[at]];
            for (int32_t s = ldl->owner[j < i ? j : i]; latest[s] != i; s = above[s]) {
                ldl->rows[ldl->row_start[s] + listed[s]++] = i;
                latest[s] = i;
            }
        }
    }
}

SPARSE_LDL_API void sparse_ldl_analyse(struct sparse_ldl *ldl, const int32_t *ptr,
                                       const int32_t *col, void *counts, void *structure) {
    const struct ldl_tree tree = ldl_tree_in(counts, ldl->n);
    ldl->value_start = structure;
    ldl->row_start = ldl->value_start + ldl->supernodes + 1;
    ldl->order = (void *)(ldl->row_start + ldl->supernodes + 1);
    ldl->rank = ldl->order + ldl->n;
    ldl->owner = ldl->rank + ldl->n;
    ldl->first = ldl->owner + ldl->n;
    ldl->rows = ldl->first + ldl->supernodes + 1;
    memcpy(ldl->order, tree.order, (size_t)ldl->n * sizeof *ldl->order);
    memcpy(ldl->rank, tree.rank, (size_t)ldl->n * sizeof *ldl->rank);
    ldl_lay_out(ldl, &tree);
    ldl_list_rows(ldl, ptr, col, &tree);
}

/* ---- Plain kernels ---- */

/* The update goes by square tiles, whose sums a compiler can keep in registers. A tile at the edge
 * reads past its column, into the next or into the slack, and leaves those sums unused. */
enum { LDL_SIDE = 4 };

struct ldl_tile_row {
    double at[LDL_SIDE];
};

static inline struct ldl_tile_row ldl_add_scaled(struct ldl_tile_row sum, const double *x,
                                                 double scale) {
    const struct ldl_tile_row next = {{sum.at[0] + x[0] * scale, sum.at[1] + x[1] * scale,
                                       sum.at[2] + x[2] * scale, sum.at[3] + x[3] * scale}};
    return next;
}

/* sums[j].at[i] = sum over k of T(row + i, k) scaled[k LDL_SIDE + j], where x is at T(row, 0). */
static void ldl_tile(const double *x, int32_t height, int32_t width, const double *scaled,
                     struct ldl_tile_row *sums) {
    struct ldl_tile_row first = {{0}};
    struct ldl_tile_row second = first;
    struct ldl_tile_row third = first;
    struct ldl_tile_row fourth = first;
    ptrdiff_t at = 0;
    for (int32_t k = 0; k < width; at += height - ++k, scaled += LDL_SIDE) {
        first = ldl_add_scaled(first, x + at, scaled[0]);
        second = ldl_add_scaled(second, x + at, scaled[1]);
        third = ldl_add_scaled(third, x + at, scaled[2]);
        fourth = ldl_add_scaled(fourth, x + at, scaled[3]);
    }
    sums[0] = first;
    sums[1] = second;
    sums[2] = third;
    sums[3] = fourth;
}

static void ldl_plain_update(const double *t, int32_t height, int32_t width, int32_t top,
                             int32_t columns, const int32_t *place, double *target,
                             int32_t target_height, double *scratch) {
    for (int32_t left = 0; left < columns; left += LDL_SIDE) {
        const int32_t right = ldl_min(left + LDL_SIDE, columns);
        for (int32_t k = 0; k < width; k++) {
            const double *column = t + ldl_column(height, k);
            for (int32_t j = 0; j < LDL_SIDE; j++) {
                scratch[k * LDL_SIDE + j] = column[k] * column[top + left + j];
            }
        }
        for (int32_t row = left; row < height - top; row += LDL_SIDE) {
            struct ldl_tile_row sums[LDL_SIDE];
            ldl_tile(t + top + row, height, width, scratch, sums);
            for (int32_t j = left; j < right; j++) {
                double *out = target + ldl_column(target_height, place[j]);
                for (int32_t i = row > j ? row : j; i < ldl_min(row + LDL_SIDE, height - top);
                     i++) {
                    out[place[i]] -= sums[j - left].at[i - row];
                }
            }
        }
    }
}

static void ldl_plain_forward(const double *t, int32_t height, int32_t width, const int32_t *rows,
                              int32_t vectors, double *x) {
    for (int32_t k = 0; k < width; k++) {
        const double *column = t + ldl_column(height, k);
        for (double *v = x; v < x + vectors; v++) {
            const double solved = v[(ptrdiff_t)rows[k] * vectors] *= column[k];
            for (int32_t i = k + 1; i < height; i++) {
                v[(ptrdiff_t)rows[i] * vectors] -= column[i] * solved;
            }
        }
    }
}

static void ldl_plain_backward(const double *t, int32_t height, int32_t width, const int32_t *rows,
                               int32_t vectors, double *x) {
    for (int32_t k = width - 1; k >= 0; k--) {
        const double *column = t + ldl_column(height, k);
        for (double *v = x; v < x + vectors; v++) {
            double sum = 0;
            for (int32_t i = height - 1; i > k; i--) {
                sum += column[i] * v[(ptrdiff_t)rows[i] * vectors];
            }
            v[(ptrdiff_t)rows[k] * vectors] -= column[k] * sum;
        }
    }
}

static struct sparse_ldl_kernels ldl_kernels_or_plain(const struct sparse_ldl_kernels *kernels) {
    struct sparse_ldl_kernels chosen;
    chosen.update = kernels != NULL ? kernels->update : ldl_plain_update;
    chosen.forward = kernels != NULL ? kernels->forward : ldl_plain_forward;
    chosen.backward = kernels != NULL ? kernels->backward : ldl_plain_backward;
    return chosen;
}

/* ---- Factoring ---- */

/* Supernodes are made from left to right. A finished one waits in the list of the next supernode
 * in whose columns it has rows, updates that one when its turn comes, and moves on. */
struct ldl_job {
    const struct sparse_ldl *ldl;
    struct sparse_ldl_kernels kernels;
    /* `update` for begin <= i < end alone. Without it, no step may be given only some rows. */
    void (*update_rows)(const double *t, int32_t height, int32_t width, int32_t top,
                        int32_t columns, int32_t begin, int32_t end, const int32_t *place,
                        double *target, int32_t target_height, double *scratch);
    double *factor, *scratch;
    double *diagonal;        /* of A, in the current supernode */
    int32_t *position;       /* of each row of the current supernode in its list */
    int32_t *waiting, *next; /* the lists: their heads and their links */
    int32_t *top;            /* a waiting supernode's first row that has not yet been used */
    int32_t *place;          /* for `update` */
    int32_t *identity;       /* 0, 1, 2, ... */
};

static void ldl_share_out_work(struct ldl_job *job, void *work) {
    const struct sparse_ldl *ldl = job->ldl;
    job->scratch = (void *)((char *)work + LDL_ALIGNMENT - (uintptr_t)work % LDL_ALIGNMENT);
    job->diagonal = job->scratch + ldl_scratch_doubles(ldl);
    job->position = (void *)(job->diagonal + ldl->widest);
    job->waiting = job->position + ldl->n;
    job->next = job->waiting + ldl->supernodes;
    job->top = job->next + ldl->supernodes;
    job->place = job->top + ldl->supernodes;
    job->identity = job->place + ldl->tallest;
    ldl_fill(ldl->supernodes, job->waiting, -1);
    for (int32_t i = 0; i < ldl->tallest; i++) {
        job->identity[i] = i;
    }
}

/* Adds the entries of A to supernode s, which holds zeros. */
static void ldl_assemble(const struct ldl_job *job, int32_t s, const int32_t *ptr,
                         const int32_t *col, const double *val) {
    const struct sparse_ldl *ldl = job->ldl;
    const int32_t *rows = ldl->rows + ldl->row_start[s];
    const int32_t height = ldl_height(ldl, s);
    const int32_t width = ldl_width(ldl, s);
    double *t = job->factor + ldl->value_start[s];
    for (int32_t i = 0; i < height; i++) {
        job->position[rows[i]] = i;
    }
    for (int32_t k = 0; k < width; k++) {
        double *column = t + ldl_column(height, k);
        const int32_t row = ldl->order[rows[k]];
        for (int32_t at = ptr[row]; at < ptr[row + 1]; at++) {
            const int32_t i = ldl->rank[col[at]];
            if (i >= rows[k]) {
                column[job->position[i]] += val[at];
            }
        }
        job->diagonal[k] = column[k];
    }
}

static void ldl_enqueue(const struct ldl_job *job, int32_t s, int32_t top) {
    const struct sparse_ldl *ldl = job->ldl;
    if (top < ldl_height(ldl, s)) {
        const int32_t target = ldl->owner[ldl->rows[ldl->row_start[s] + top]];
        job->top[s] = top;
        job->next[s] = job->waiting[target];
        job->waiting[target] = s;
    }
}

static void ldl_update(const struct ldl_job *job, const double *t, int32_t height, int32_t width,
                       int32_t top, int32_t columns, int32_t begin, int32_t end,
                       const int32_t *place, double *target, int32_t target_height) {
    if (job->update_rows != NULL) {
        job->update_rows(t, height, width, top, columns, begin, end, place, target, target_height,
                         job->scratch);
    } else {
        job->kernels.update(t, height, width, top, columns, place, target, target_height,
                            job->scratch);
    }
}

/* How many of `count` ascending rows are less than `row`. */
static int32_t ldl_rows_before(const int32_t *rows, int32_t count, int32_t row) {
    int32_t low = 0;
    while (low < count) {
        const int32_t middle = low + (count - low) / 2;
        if (rows[middle] < row) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

/* Updates rows `begin` to `end` - 1 of the target from all supernodes that wait for it. */
static void ldl_apply_waiting(const struct ldl_job *job, int32_t target, int32_t begin,
                              int32_t end) {
    const struct sparse_ldl *ldl = job->ldl;
    const int32_t target_width = ldl_width(ldl, target);
    const int32_t target_height = ldl_height(ldl, target);
    const int32_t *target_rows = ldl->rows + ldl->row_start[target];
    double *out = job->factor + ldl->value_start[target];
    for (int32_t s = job->waiting[target]; s >= 0; s = job->next[s]) {
        const int32_t top = job->top[s];
        const int32_t height = ldl_height(ldl, s);
        const int32_t *rows = ldl->rows + ldl->row_start[s] + top;
        const int32_t to = end < target_height
                               ? ldl_rows_before(rows, height - top, target_rows[end])
                               : height - top;
        const int32_t from = begin > 0 ? ldl_rows_before(rows, to, target_rows[begin]) : 0;
        if (from == to) {
            continue;
        }
        int32_t columns = 0;
        for (; columns < from && job->position[rows[columns]] < target_width; columns++) {
            job->place[columns] = job->position[rows[columns]];
        }
        for (int32_t i = from; i < to; i++) {
            const int32_t position = job->position[rows[i]];
            job->place[i] = position;
            columns += position < target_width;
        }
        ldl_update(job, job->factor + ldl->value_start[s], height, ldl_width(ldl, s), top, columns,
                   from, to, job->place, out, target_height);
    }
}

/* Moves the target, and all that wait for it, on to their next lists. */
static void ldl_move_on(const struct ldl_job *job, int32_t target) {
    const struct sparse_ldl *ldl = job->ldl;
    for (int32_t s = job->waiting[target], next = 0; s >= 0; s = next) {
        const int32_t *rows = ldl->rows + ldl->row_start[s];
        int32_t top = job->top[s] + 1;
        while (top < ldl_height(ldl, s) && rows[top] < ldl->first[target + 1]) {
            top++;
        }
        next = job->next[s];
        ldl_enqueue(job, s, top);
    }
    ldl_enqueue(job, target, ldl_width(ldl, target));
}

/* When `done` columns of supernode s are finished, the last b of them update the next b, where b is
 * the largest power of two in `done`. That is recursive halving, so most flops fall in large
 * updates. This is that step, for rows `begin` >= `done` to `end` - 1. */
static void ldl_update_within(const struct ldl_job *job, int32_t s, int32_t done, int32_t begin,
                              int32_t end) {
    const int32_t height = ldl_height(job->ldl, s);
    const int32_t left = ldl_width(job->ldl, s) - done;
    const int32_t block = done & -done;
    double *t = job->factor + job->ldl->value_start[s];
    ldl_update(job, t + ldl_trapezoid_size(height, done - block), height - done + block, block,
               block, block < left ? block : left, begin - done, end - done, job->identity + done,
               t, height);
}

/* The dense factorization of the first `end` rows of supernode s, which include its own. Returns
 * -1, or the row of A with a bad pivot. */
static int32_t ldl_eliminate(const struct ldl_job *job, int32_t s, int32_t end, double drop) {
    const struct sparse_ldl *ldl = job->ldl;
    const int32_t height = ldl_height(ldl, s);
    const int32_t width = ldl_width(ldl, s);
    for (int32_t k = 0; k < width; k++) {
        double *pivot = job->factor + ldl->value_start[s] + ldl_trapezoid_size(height, k);
        if (k > 0) {
            ldl_update_within(job, s, k, k, end);
        }
        if (drop > 0 && *pivot <= drop * job->diagonal[k]) {
            *pivot = 0;
        } else if (*pivot >= DBL_MIN && *pivot <= DBL_MAX) {
            *pivot = 1 / *pivot;
        } else {
            return ldl->order[ldl->first[s] + k];
        }
    }
    return -1;
}

SPARSE_LDL_API int32_t sparse_ldl_factor(const struct sparse_ldl *ldl,
                                         const struct sparse_ldl_kernels *kernels,
                                         const int32_t *ptr, const int32_t *col, const double *val,
                                         double drop, double *factor, void *work) {
    struct ldl_job job = {.ldl = ldl, .kernels = ldl_kernels_or_plain(kernels)};
    job.factor = factor;
    ldl_share_out_work(&job, work);
    int32_t bad_row = -1;
    for (int32_t s = 0; s < ldl->supernodes && bad_row < 0; s++) {
        const int64_t size = ldl->value_start[s + 1] - ldl->value_start[s] + SPARSE_LDL_SLACK;
        memset(factor + ldl->value_start[s], 0, (size_t)size * sizeof *factor);
        ldl_assemble(&job, s, ptr, col, val);
        ldl_apply_waiting(&job, s, 0, ldl_height(ldl, s));
        bad_row = ldl_eliminate(&job, s, ldl_height(ldl, s), drop);
        ldl_move_on(&job, s);
    }
    return bad_row;
}

SPARSE_LDL_API int32_t sparse_ldl_rank(const struct sparse_ldl *ldl, const double *factor) {
    int32_t rank = 0;
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        for (int32_t k = 0; k < ldl_width(ldl, s); k++) {
            rank += factor[ldl->value_start[s] + ldl_trapezoid_size(ldl_height(ldl, s), k)] != 0;
        }
    }
    return rank;
}

/* ---- Solving ---- */

/* Row i of `to` becomes row source[i] of `from`. */
static void ldl_permute(int32_t n, const int32_t *source, int32_t vectors, const double *from,
                        double *to) {
    if (vectors == 1) {
        for (int32_t i = 0; i < n; i++) {
            to[i] = from[source[i]];
        }
        return;
    }
    for (ptrdiff_t i = 0; i < n; i++) {
        memcpy(to + i * vectors, from + (ptrdiff_t)source[i] * vectors,
               (size_t)vectors * sizeof *to);
    }
}

SPARSE_LDL_API void sparse_ldl_solve(const struct sparse_ldl *ldl,
                                     const struct sparse_ldl_kernels *kernels, const double *factor,
                                     int32_t vectors, double *x, double *work) {
    const struct sparse_ldl_kernels chosen = ldl_kernels_or_plain(kernels);
    ldl_permute(ldl->n, ldl->order, vectors, x, work);
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        chosen.forward(factor + ldl->value_start[s], ldl_height(ldl, s), ldl_width(ldl, s),
                       ldl->rows + ldl->row_start[s], vectors, work);
    }
    for (int32_t s = ldl->supernodes - 1; s >= 0; s--) {
        chosen.backward(factor + ldl->value_start[s], ldl_height(ldl, s), ldl_width(ldl, s),
                        ldl->rows + ldl->row_start[s], vectors, work);
    }
    ldl_permute(ldl->n, ldl->rank, vectors, work, x);
}

/* ---- The short way ---- */

static bool ldl_refuse(struct sparse_ldl_solver *solver, const char *message) {
    solver->message = message;
    solver->memory = NULL;
    return false;
}

/* Whether the sum of entry (i, j) times a random weight is the same as that of (j, i), to rounding.
 */
static bool ldl_values_are_symmetric(int32_t n, const int32_t *ptr, const int32_t *col,
                                     const double *val) {
    double balance = 0;
    double size = 0;
    for (int32_t i = 0; i < n; i++) {
        for (int32_t at = ptr[i]; at < ptr[i + 1]; at++) {
            const double weight = (double)(ldl_pair_hash(i, col[at]) >> 40) -
                                  (double)(ldl_pair_hash(col[at], i) >> 40);
            const double term = val[at] * weight * 0x1p-64;
            balance += term;
            size = term > size ? term : size;
        }
    }
    return !(balance > 1e-9 * size || balance < -1e-9 * size);
}

static void *ldl_take(void *(*allocate)(size_t), int64_t bytes) {
    return bytes <= 0 || (uint64_t)bytes > SIZE_MAX / 2 ? NULL : allocate((size_t)bytes);
}

SPARSE_LDL_API bool sparse_ldl_open(struct sparse_ldl_solver *solver, int32_t n, const int32_t *ptr,
                                    const int32_t *col, const double *val,
                                    void *(*allocate)(size_t), void (*release)(void *)) {
    struct sparse_ldl *ldl = &solver->ldl;
    solver->bad_row = -1;
    bool ascending = n > 0 && ptr[0] == 0;
    for (int32_t i = 0; ascending && i < n; i++) {
        ascending = ptr[i] <= ptr[i + 1];
    }
    if (!ascending) {
        return ldl_refuse(solver, "n must be positive, and ptr must ascend from 0");
    }
    if (!sparse_ldl_is_symmetric(n, ptr, col) || !ldl_values_are_symmetric(n, ptr, col, val)) {
        return ldl_refuse(
            solver,
            "a column is out of range, or the matrix is not symmetric; store both triangles");
    }

    /* The ordering's work is larger than the counts, which then take its place. */
    const int64_t order_bytes = sparse_ldl_order_bytes(n, ptr[n]);
    int32_t *order = ldl_take(allocate, order_bytes < 0 ? -1 : 4 * (n + INT64_C(8)) + order_bytes);
    if (order == NULL) {
        return ldl_refuse(solver, "there is no memory for the ordering");
    }
    sparse_ldl_order(n, ptr, col, order, order + n);
    (void)sparse_ldl_count(ldl, n, ptr, col, order, order + n);
    solver->factor =
        ldl_take(allocate, ldl->storage > INT64_MAX / 16
                               ? -1
                               : 8 * ldl->storage + ldl->work_bytes + ldl->structure_bytes);
    if (solver->factor != NULL) {
        solver->work = solver->factor + ldl->storage;
        sparse_ldl_analyse(ldl, ptr, col, order + n, solver->work + ldl->work_bytes / 8);
    }
    release(order);
    if (solver->factor == NULL) {
        return ldl_refuse(solver, "there is no memory for the factor");
    }
    solver->bad_row = sparse_ldl_factor(ldl, NULL, ptr, col, val, 0, solver->factor, solver->work);
    if (solver->bad_row >= 0) {
        release(solver->factor);
        return ldl_refuse(
            solver, "the matrix is not positive definite: the pivot of bad_row is not positive");
    }
    solver->memory = solver->factor;
    solver->message = "";
    return true;
}

SPARSE_LDL_API void sparse_ldl_apply(const struct sparse_ldl_solver *solver, double *x) {
    sparse_ldl_solve(&solver->ldl, NULL, solver->factor, 1, x, solver->work);
}

#endif
