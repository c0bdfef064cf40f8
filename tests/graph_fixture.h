/* Symmetric positive definite matrices on random graphs and grids, for the tests of the direct
 * solver. */
#ifndef TESTS_GRAPH_FIXTURE_H
#define TESTS_GRAPH_FIXTURE_H

#include "linear/csr.h"
#include "tools/models/random.h"

/* Edges in any order. Loops and repeats do no harm. */
struct edge_list {
    int32_t rows, count;
    int32_t *from, *to;
};

/* With a loop on each row, and room for `capacity` more edges. */
static inline struct edge_list edges_create(struct arena *keep, int32_t rows, int32_t capacity) {
    const struct edge_list edges = {rows, rows, NEW(keep, int32_t, rows + capacity),
                                    NEW(keep, int32_t, rows + capacity)};
    for (int32_t i = 0; i < rows; i++) {
        edges.from[i] = edges.to[i] = i;
    }
    return edges;
}

static inline void edges_add(struct edge_list *edges, int32_t from, int32_t to) {
    edges->from[edges->count] = from;
    edges->to[edges->count++] = to;
}

/* The diagonal exceeds the rest of its row by 1, so the condition number is modest. */
static inline struct csr matrix_of_edges(struct arena *keep, const struct edge_list *edges) {
    const int32_t n = edges->rows;
    struct csr a;
    csr_create(keep, n, n, 2 * (int64_t)edges->count, true, &a);
    int32_t *end = NEW_ZEROED(keep, int32_t, n + 1);
    for (int32_t e = 0; e < edges->count; e++) {
        end[edges->from[e] + 1]++;
        end[edges->to[e] + 1]++;
    }
    offsets_from_lengths(n, end);
    for (int32_t e = 0; e < edges->count; e++) {
        a.col[end[edges->from[e]]++] = edges->to[e];
        a.col[end[edges->to[e]]++] = edges->from[e];
    }
    for (int32_t i = 0, begin = 0, kept = 0; i < n; begin = end[i++]) {
        sort_entries(end[i] - begin, a.col + begin, NULL);
        double diagonal = 1;
        for (int32_t at = begin; at < end[i]; at++) {
            if (kept == a.ptr[i] || a.col[kept - 1] != a.col[at]) {
                uint64_t pair =
                    (uint64_t)min_int(i, a.col[at]) << 32 | (uint64_t)max_int(i, a.col[at]);
                a.col[kept] = a.col[at];
                a.val[kept] = 2 * random_uniform(&pair) - 1;
                diagonal += fabs(a.val[kept++]);
            }
        }
        a.ptr[i + 1] = kept;
        a.val[csr_find(&a, i, i)] = diagonal;
    }
    return a;
}

/* `count` edges, each between rows that are at most `reach` apart. */
static inline struct csr random_graph_matrix(struct arena *keep, int32_t rows, int32_t count,
                                             int32_t reach, uint64_t *seed) {
    struct edge_list edges = edges_create(keep, rows, count);
    for (int32_t e = 0; e < count; e++) {
        const int32_t from = random_below(seed, rows);
        edges_add(&edges, from, (from + 1 + random_below(seed, reach)) % rows);
    }
    return matrix_of_edges(keep, &edges);
}

/* A 7-point grid of side x side x layers cells, after `wells` rows that touch every cell. */
static inline struct csr grid_graph_matrix(struct arena *keep, int32_t side, int32_t layers,
                                           int32_t wells) {
    const int32_t cells = side * side * layers;
    struct edge_list edges = edges_create(keep, wells + cells, (3 + wells) * cells);
    const int32_t strides[] = {1, side, side * side, cells};
    for (int32_t cell = 0; cell < cells; cell++) {
        for (int32_t axis = 0; axis < 3; axis++) {
            if (cell % strides[axis + 1] >= strides[axis]) {
                edges_add(&edges, wells + cell, wells + cell - strides[axis]);
            }
        }
        for (int32_t well = 0; well < wells; well++) {
            edges_add(&edges, well, wells + cell);
        }
    }
    return matrix_of_edges(keep, &edges);
}

#endif
