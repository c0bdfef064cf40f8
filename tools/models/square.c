#include "square.h"

#include <stdlib.h>

struct square square_create(int32_t side, const double *cells) {
    const size_t triangles = 2 * (size_t)side * (size_t)side;
    const struct square q = {side, allocate_or_exit(triangles, sizeof(double))};
    for (size_t t = 0; t < triangles; t++) {
        q.coefficient[t] = cells != NULL ? cells[t / 2] : 1;
    }
    return q;
}

void square_free(struct square *q) {
    free(q->coefficient);
    *q = (struct square){0};
}

/* In eighths of a coarse square. */
struct box {
    int32_t left, right, bottom, top;
};

/* Whether the box holds the centroid of a triangle in small square (x, y) of a coarse square.
 * Lengths are in 24ths of a small square, which makes them whole numbers. */
static bool box_holds(struct box box, int32_t n, int32_t x, int32_t y, int32_t upper) {
    const int32_t centroid_x = 24 * x + (upper ? 8 : 16);
    const int32_t centroid_y = 24 * y + (upper ? 16 : 8);
    const int32_t eighth = 3 * n;
    return box.left * eighth < centroid_x && centroid_x < box.right * eighth &&
           box.bottom * eighth < centroid_y && centroid_y < box.top * eighth;
}

static bool example_is_high(int32_t example, int32_t n, int32_t x, int32_t y, int32_t upper) {
    switch (example) {
    case 1: /* an island inside each coarse triangle */
        return box_holds((struct box){5, 7, 1, 3}, n, x % n, y % n, upper) ||
               box_holds((struct box){1, 3, 5, 7}, n, x % n, y % n, upper);
    case 2: /* an island on each coarse diagonal */
        return box_holds((struct box){3, 5, 3, 5}, n, x % n, y % n, upper);
    case 3: /* every fourth small square */
        return x % 2 == 0 && y % 2 == 0;
    default: /* an L that joins two edges of a coarse triangle */
        return box_holds((struct box){2, 4, 2, 6}, n, x % n, y % n, upper) ||
               box_holds((struct box){0, 4, 4, 6}, n, x % n, y % n, upper);
    }
}

struct square square_example(int32_t example, int32_t ns, int32_t n, double contrast) {
    const struct square q = square_create(ns * n, NULL);
    for (int32_t t = 0; t < 2 * q.side * q.side; t++) {
        if (example_is_high(example, n, t / 2 % q.side, t / 2 / q.side, t % 2)) {
            q.coefficient[t] = contrast;
        }
    }
    return q;
}

static double triangle_coefficient(const struct square *q, int32_t x, int32_t y, int32_t upper) {
    const bool inside = x >= 0 && x < q->side && y >= 0 && y < q->side;
    return inside ? q->coefficient[2 * (y * q->side + x) + upper] : 0;
}

void square_edge_sides(const struct square *q, int32_t x, int32_t y, int32_t dx, int32_t dy,
                       double sides[2]) {
    sides[0] = triangle_coefficient(q, x + dx - 1, y, 0);
    sides[1] = triangle_coefficient(q, x, y + dy - 1, 1);
}

/* A right triangle couples the ends of each leg by half its coefficient, and those of its
 * hypotenuse not at all. */
static double leg_coupling(const struct square *q, int32_t x, int32_t y, int32_t dx, int32_t dy) {
    double sides[2];
    square_edge_sides(q, x, y, dx, dy, sides);
    return (sides[0] + sides[1]) / 2;
}

/* The rows and columns of the nodes at least `inset` from the boundary. */
static struct matrix assemble_square(const struct square *q, int32_t inset,
                                     struct row_share share) {
    const int32_t width = q->side + 1 - 2 * inset;
    int32_t first = 0;
    const int32_t rows = share_rows(share, width * width, &first);
    const struct matrix a = matrix_create(rows, 5 * (size_t)rows);
    int32_t count = 0;
    for (int32_t row = first; row < first + rows; row++) {
        const int32_t x = row % width + inset;
        const int32_t y = row / width + inset;
        const double south = leg_coupling(q, x, y - 1, 0, 1);
        const double west = leg_coupling(q, x - 1, y, 1, 0);
        const double east = leg_coupling(q, x, y, 1, 0);
        const double north = leg_coupling(q, x, y, 0, 1);
        const double value[] = {-south, -west, south + west + east + north, -east, -north};
        const int32_t offset[] = {-width, -1, 0, 1, width};
        const bool kept[] = {y > inset, x > inset, true, x < q->side - inset, y < q->side - inset};
        for (int32_t k = 0; k < 5; k++) {
            if (kept[k]) {
                a.col[count] = row + offset[k];
                a.val[count++] = value[k];
            }
        }
        a.ptr[row - first + 1] = count;
    }
    return a;
}

struct matrix square_natural_matrix(const struct square *q) {
    return assemble_square(q, 0, ALL_ROWS);
}

struct matrix square_interior_matrix(const struct square *q) {
    return assemble_square(q, 1, ALL_ROWS);
}

struct matrix square_interior_rows(const struct square *q, struct row_share share) {
    return assemble_square(q, 1, share);
}

bool square_on_boundary(int32_t side, int32_t node) {
    return node % (side + 1) % side == 0 || node / (side + 1) % side == 0;
}

int32_t *square_boundary_nodes(int32_t side) {
    int32_t *nodes = allocate_or_exit(4 * (size_t)side, sizeof *nodes);
    for (int32_t node = 0, count = 0; count < 4 * side; node++) {
        if (square_on_boundary(side, node)) {
            nodes[count++] = node;
        }
    }
    return nodes;
}

/* The fewest edges that lead from a node to the one at offset (dx, dy). */
static int32_t edge_distance(int32_t dx, int32_t dy) {
    return (abs(dx) + abs(dy) + abs(dx - dy)) / 2;
}

struct matrix square_supports(int32_t ns, int32_t n) {
    const int32_t side = ns * n;
    /* A node is in the supports of at most the three corners of its coarse triangle. */
    const struct matrix hats =
        matrix_create((ns + 1) * (ns + 1), 3 * (size_t)(side + 1) * (size_t)(side + 1));
    int32_t count = 0;
    for (int32_t j = 0; j < hats.rows; j++) {
        const int32_t centre_x = j % (ns + 1) * n;
        const int32_t centre_y = j / (ns + 1) * n;
        for (int32_t y = centre_y - n; y <= centre_y + n; y++) {
            for (int32_t x = centre_x - n; x <= centre_x + n; x++) {
                const int32_t distance = edge_distance(x - centre_x, y - centre_y);
                if (distance < n && x >= 0 && x <= side && y >= 0 && y <= side) {
                    hats.col[count] = y * (side + 1) + x;
                    hats.val[count++] = (double)(n - distance) / n;
                }
            }
        }
        hats.ptr[j + 1] = count;
    }
    return hats;
}
