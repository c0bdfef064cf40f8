/* P1 elements for -div(coefficient grad u) on a square of side x side small squares, each cut from
 * lower left to upper right. */
#ifndef MODELS_SQUARE_H
#define MODELS_SQUARE_H

#include "matrix.h"

#include <stdbool.h>

/* Node (x, y) has the number y (side + 1) + x. Small square (x, y) has the number s = y side + x;
 * triangle 2 s lies below its diagonal, and 2 s + 1 above. */
struct square {
    int32_t side;
    double *coefficient; /* one a triangle */
};

/* Takes one coefficient for each small square, or 1 everywhere if `cells` is NULL. */
struct square square_create(int32_t side, const double *cells);

/* Example 1, 2, 3 or 4 of Van lent, Scheichl and Graham: a pattern of `contrast` on 1 that repeats
 * in each of ns x ns coarse squares of n x n small ones. */
struct square square_example(int32_t example, int32_t ns, int32_t n, double contrast);

void square_free(struct square *q);

/* The coefficients of the two triangles at the edge from node (x, y) to (x + dx, y + dy), where
 * (dx, dy) is (1, 0), (0, 1) or (1, 1). Outside the square they are 0. */
void square_edge_sides(const struct square *q, int32_t x, int32_t y, int32_t dx, int32_t dy,
                       double sides[2]);

/* On all nodes, with natural boundary conditions: each row sums to zero. */
struct matrix square_natural_matrix(const struct square *q);

/* With a Dirichlet boundary, on the (side - 1)^2 interior nodes alone, x fastest. */
struct matrix square_interior_matrix(const struct square *q);
struct matrix square_interior_rows(const struct square *q, struct row_share share);

bool square_on_boundary(int32_t side, int32_t node);

/* The 4 side boundary nodes, ascending. The caller frees the array. */
int32_t *square_boundary_nodes(int32_t side);

/* One row for each of the (ns + 1)^2 coarse nodes, x fastest: the nodes, ascending, at which its
 * piecewise linear hat function is positive, and the hat's values there. */
struct matrix square_supports(int32_t ns, int32_t n);

#endif
