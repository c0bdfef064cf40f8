/* Making and refining meshes. */
#include "mesh.h"

#include "random.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* How far a node moves along an axis, in cells. From 1/6 on a tetrahedron can become flat. */
static const double JITTER = 0.15;

struct mesh mesh_create(int32_t dimension, int32_t node_count, int32_t element_count) {
    return (struct mesh){dimension, node_count, element_count,
                         allocate_or_exit((size_t)node_count, sizeof(struct point)),
                         allocate_or_exit((size_t)element_count, sizeof(struct element))};
}

void mesh_free(struct mesh *m) {
    free(m->points);
    free(m->elements);
    *m = (struct mesh){0};
}

static void jitter_points(const struct mesh *m, int32_t side, uint64_t *seed) {
    for (int32_t node = 0; node < m->node_count; node++) {
        for (int32_t axis = 0, rest = node; axis < m->dimension; axis++, rest /= side + 1) {
            const int32_t place = rest % (side + 1);
            const double shift = JITTER * (2 * random_uniform(seed) - 1);
            m->points[node].x[axis] = place % side == 0 ? place : place + shift;
        }
    }
}

/* Each order of the axes gives one path along edges between two opposite corners of a cell, and
 * each path one element. Mirroring whole layers of cells varies the corners and keeps the faces
 * matched: `mirrored` has a flag for each axis and layer. */
static struct element cell_element(int32_t dimension, int32_t side, const bool *mirrored,
                                   int32_t cell, int32_t path) {
    static const int32_t orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                         {2, 0, 1}, {1, 2, 0}, {2, 1, 0}};
    struct element e = {{0}, 0};
    int32_t step[3] = {0};
    for (int32_t axis = 0, stride = 1; axis < dimension; axis++, cell /= side, stride *= side + 1) {
        const bool backward = mirrored[axis * side + cell % side];
        e.corner[0] += (cell % side + backward) * stride;
        step[axis] = backward ? -stride : stride;
    }
    for (int32_t k = 0; k < dimension; k++) {
        e.corner[k + 1] = e.corner[k] + step[orders[path][k]];
    }
    return e;
}

struct mesh mesh_jittered(int32_t dimension, int32_t side, const double *cell_material,
                          uint64_t seed) {
    const bool solid = dimension == 3;
    const int32_t paths = solid ? 6 : 2;
    const struct mesh m =
        mesh_create(solid ? 3 : 2, (side + 1) * (side + 1) * (solid ? side + 1 : 1),
                    paths * side * side * (solid ? side : 1));
    jitter_points(&m, side, &seed);
    bool *mirrored = allocate_or_exit(3 * (size_t)side, sizeof *mirrored);
    for (int32_t layer = 0; layer < 3 * side; layer++) {
        mirrored[layer] = random_below(&seed, 2) == 1;
    }
    for (int32_t e = 0; e < m.element_count; e++) {
        m.elements[e] = cell_element(m.dimension, side, mirrored, e / paths, e % paths);
        m.elements[e].material = cell_material != NULL ? (int32_t)cell_material[e / paths] : 1;
    }
    free(mirrored);
    return m;
}

/* Row i lists the elements at node i. */
static struct matrix node_elements(const struct mesh *m) {
    const struct matrix at =
        matrix_create(m->node_count, (size_t)m->element_count * (size_t)(m->dimension + 1));
    for (int32_t e = 0; e < m->element_count; e++) {
        for (int32_t k = 0; k <= m->dimension; k++) {
            at.ptr[m->elements[e].corner[k]]++;
        }
    }
    for (int32_t i = 0; i < at.rows; i++) {
        at.ptr[i + 1] += at.ptr[i];
    }
    for (int32_t e = 0; e < m->element_count; e++) {
        for (int32_t k = 0; k <= m->dimension; k++) {
            at.col[--at.ptr[m->elements[e].corner[k]]] = e;
        }
    }
    return at;
}

/* Adds a node to an ascending list that may hold it already, and gives the new length. */
static int32_t insert_node(int32_t *list, int32_t length, int32_t node) {
    int32_t place = 0;
    while (place < length && list[place] < node) {
        place++;
    }
    if (place < length && list[place] == node) {
        return length;
    }
    memmove(list + place + 1, list + place, (size_t)(length - place) * sizeof *list);
    list[place] = node;
    return length + 1;
}

struct matrix mesh_graph(const struct mesh *m) {
    struct matrix at = node_elements(m);
    const size_t bound = (size_t)at.ptr[at.rows] * (size_t)m->dimension + (size_t)at.rows;
    const struct matrix graph = matrix_create(at.rows, bound);
    for (int32_t i = 0; i < at.rows; i++) {
        int32_t length = 0;
        for (int32_t p = at.ptr[i]; p < at.ptr[i + 1]; p++) {
            const int32_t *corner = m->elements[at.col[p]].corner;
            for (int32_t k = 0; k <= m->dimension; k++) {
                length = insert_node(graph.col + graph.ptr[i], length, corner[k]);
            }
        }
        graph.ptr[i + 1] = graph.ptr[i] + length;
    }
    matrix_free(&at);
    return graph;
}

int32_t mesh_graph_place(const struct matrix *graph, int32_t i, int32_t j) {
    int32_t place = graph->ptr[i];
    while (graph->col[place] != j) {
        place++;
    }
    return place;
}

/* For each entry (i, j) of the graph with j <= i, the number of the node halfway between the two.
 * Gives the count of all nodes. */
static int32_t number_midpoints(const struct matrix *graph, int32_t *midpoint) {
    int32_t count = graph->rows;
    for (int32_t i = 0; i < graph->rows; i++) {
        for (int32_t p = graph->ptr[i]; p < graph->ptr[i + 1] && graph->col[p] <= i; p++) {
            midpoint[p] = graph->col[p] == i ? i : count++;
        }
    }
    return count;
}

/* The two digits of a child's corner name the parent's corners that it lies halfway between. In
 * this order, which is Bey's, repeated refinement yields only three shapes of tetrahedron. */
static const int32_t TRIANGLE_CHILDREN[4][MESH_MAX_CORNERS] = {
    {0, 10, 20}, {10, 11, 21}, {20, 21, 22}, {10, 20, 21}};
static const int32_t TETRAHEDRON_CHILDREN[8][MESH_MAX_CORNERS] = {
    {0, 10, 20, 30},  {10, 11, 21, 31}, {20, 21, 22, 32}, {30, 31, 32, 33},
    {10, 20, 30, 31}, {10, 20, 21, 31}, {20, 30, 31, 32}, {20, 21, 31, 32}};

struct mesh mesh_refine(const struct mesh *m) {
    struct matrix graph = mesh_graph(m);
    int32_t *midpoint = allocate_or_exit((size_t)graph.ptr[graph.rows], sizeof *midpoint);
    const int32_t children = 1 << m->dimension;
    const struct mesh fine =
        mesh_create(m->dimension, number_midpoints(&graph, midpoint), children * m->element_count);
    for (int32_t e = 0; e < fine.element_count; e++) {
        const struct element *parent = &m->elements[e / children];
        const int32_t *pairs =
            (m->dimension == 3 ? TETRAHEDRON_CHILDREN : TRIANGLE_CHILDREN)[e % children];
        fine.elements[e].material = parent->material;
        for (int32_t k = 0; k <= m->dimension; k++) {
            const int32_t i = parent->corner[pairs[k] / 10];
            const int32_t j = parent->corner[pairs[k] % 10];
            const int32_t node = midpoint[mesh_graph_place(&graph, i > j ? i : j, i > j ? j : i)];
            fine.elements[e].corner[k] = node;
            for (int32_t axis = 0; axis < 3; axis++) {
                fine.points[node].x[axis] = (m->points[i].x[axis] + m->points[j].x[axis]) / 2;
            }
        }
    }
    free(midpoint);
    matrix_free(&graph);
    return fine;
}
