/* Unstructured meshes of triangles or tetrahedra, and P1 elements on them. */
#ifndef MODELS_MESH_H
#define MODELS_MESH_H

#include "matrix.h"

/* An element adds up to 16 entries to a matrix, and their count must fit an int32_t. */
enum { MESH_MAX_CORNERS = 4, MESH_MAX_ELEMENTS = INT32_MAX / 16 };

struct point {
    double x[3]; /* the last is 0 in a plane */
};

struct element {
    int32_t corner[MESH_MAX_CORNERS]; /* dimension + 1 nodes */
    int32_t material;
};

struct mesh {
    int32_t dimension, node_count, element_count;
    struct point *points;
    struct element *elements;
};

/* Zeroed room for the nodes and elements. */
struct mesh mesh_create(int32_t dimension, int32_t node_count, int32_t element_count);
void mesh_free(struct mesh *m);

/* A square or cube of `side` cells each way, cut along random diagonals, with its interior nodes
 * moved at random. `cell_material` has one value a cell, x fastest; NULL means 1 everywhere. */
struct mesh mesh_jittered(int32_t dimension, int32_t side, const double *cell_material,
                          uint64_t seed);

/* Halves every edge. The old nodes keep their numbers. */
struct mesh mesh_refine(const struct mesh *m);

/* Row i lists node i and the nodes that share an element with it, ascending, with zero values. */
struct matrix mesh_graph(const struct mesh *m);

/* Where the graph keeps node j, which must be in row i. */
int32_t mesh_graph_place(const struct matrix *graph, int32_t i, int32_t j);

/* Of a triangle, its area. */
double mesh_volume(const struct mesh *m, const struct element *e);

/* On all nodes, with natural boundary conditions. The coefficient is `contrast` in materials with
 * an even number, and 1 in the others. */
struct matrix mesh_natural_matrix(const struct mesh *m, double contrast);

/* The same with a Dirichlet boundary, on the interior nodes alone, in their order. Unless it is
 * NULL, `row_of` gets each node's row, or -1. */
struct matrix mesh_interior_matrix(const struct mesh *m, double contrast, int32_t *row_of);

#endif
