#include "elasticity.h"

#include "random.h"

#include <stdbool.h>
#include <stdlib.h>

enum { AXES = 3, CORNERS = 8, NEIGHBOURS = 27 };

static const double POISSON_RATIO = 0.3;

/* Random inclusions are placed until their volumes add up to this share of the cube. */
static const double RANDOM_VOLUME = 0.125;

struct point {
    int32_t at[AXES];
};

static struct point point_of(int32_t index, int32_t nx, int32_t ny) {
    return (struct point){{index % nx, index / nx % ny, index / nx / ny}};
}

static void stiffen_cube(const struct elastic_body *body, struct point corner, int32_t width,
                         double *modulus) {
    for (int32_t k = 0; k < width * width * width; k++) {
        const struct point p = point_of(k, width, width);
        int32_t cell = 0;
        for (int32_t d = AXES - 1; d >= 0; d--) {
            cell = cell * body->cells + corner.at[d] + p.at[d];
        }
        modulus[cell] = body->contrast;
    }
}

static double *young_moduli(const struct elastic_body *body) {
    const int32_t n = body->cells;
    double *modulus = allocate_or_exit((size_t)n * (size_t)n * (size_t)n, sizeof *modulus);
    for (int32_t cell = 0; cell < n * n * n; cell++) {
        const struct point p = point_of(cell, n, n);
        bool stiff = body->inclusions == INCLUSIONS_REGULAR;
        for (int32_t d = 0; d < AXES; d++) {
            stiff = stiff && (p.at[d] + (body->width + 1) / 2) / body->width % 2 == 1;
        }
        modulus[cell] = stiff ? body->contrast : 1;
    }
    uint64_t state = 1;
    for (int32_t volume = 0;
         body->inclusions == INCLUSIONS_RANDOM && volume < RANDOM_VOLUME * n * n * n;) {
        const int32_t width = 1 + random_below(&state, body->width);
        struct point corner;
        for (int32_t d = 0; d < AXES; d++) {
            corner.at[d] = random_below(&state, n - width + 1);
        }
        stiffen_cube(body, corner, width, modulus);
        volume += width * width * width;
    }
    return modulus;
}

double gradient_product(int32_t axes, int32_t a, int32_t c, int32_t b, int32_t e) {
    double product = 1;
    for (int32_t d = 0; d < axes; d++) {
        const double slope_a = (a >> d & 1) != 0 ? 1 : -1;
        const double slope_b = (b >> d & 1) != 0 ? 1 : -1;
        if (d != c && d != e) {
            product *= slope_a == slope_b ? 1.0 / 3 : 1.0 / 6;
        } else {
            product *= (d == c ? slope_a : 0.5) * (d == e ? slope_b : 0.5);
        }
    }
    return product;
}

/* lambda div u div v + 2 mu eps(u) : eps(v), for component c at corner a and e at b. */
static double cell_stiffness(int32_t a, int32_t c, int32_t b, int32_t e) {
    const double mu = 0.5 / (1 + POISSON_RATIO);
    const double lambda = 2 * mu * POISSON_RATIO / (1 - 2 * POISSON_RATIO);
    double sum =
        lambda * gradient_product(AXES, a, c, b, e) + mu * gradient_product(AXES, a, e, b, c);
    for (int32_t d = 0; c == e && d < AXES; d++) {
        sum += mu * gradient_product(AXES, a, d, b, d);
    }
    return sum;
}

struct assembly {
    int32_t cells;
    double *modulus;
    double stiffness[CORNERS * AXES][CORNERS * AXES];
};

/* Adds what the cell that has the node as its corner `a` gives to the row of component c. */
static void add_cell(const struct assembly *from, struct point node, int32_t a, int32_t c,
                     double row[NEIGHBOURS][AXES]) {
    int32_t cell = 0;
    for (int32_t d = AXES - 1; d >= 0; d--) {
        const int32_t at = node.at[d] - (a >> d & 1);
        if (at < 0 || at >= from->cells) {
            return;
        }
        cell = cell * from->cells + at;
    }
    for (int32_t b = 0; b < CORNERS; b++) {
        int32_t neighbour = 0;
        for (int32_t d = AXES - 1; d >= 0; d--) {
            neighbour = neighbour * 3 + 1 + (b >> d & 1) - (a >> d & 1);
        }
        for (int32_t e = 0; e < AXES; e++) {
            row[neighbour][e] +=
                from->modulus[cell] * from->stiffness[a * AXES + c][b * AXES + e] / from->cells;
        }
    }
}

static struct point node_of_row(int32_t cells, int32_t row) {
    struct point node = point_of(row / AXES, cells, cells + 1);
    node.at[0]++;
    return node;
}

static int32_t elastic_rows(int32_t cells) {
    return AXES * cells * (cells + 1) * (cells + 1);
}

static void append_row(const struct assembly *from, int32_t i, struct matrix *out) {
    const int32_t n = from->cells;
    const struct point node = node_of_row(n, i);
    double row[NEIGHBOURS][AXES] = {{0}};
    for (int32_t a = 0; a < CORNERS; a++) {
        add_cell(from, node, a, i % AXES, row);
    }
    int32_t at = out->ptr[i];
    for (int32_t k = 0; k < NEIGHBOURS; k++) {
        const struct point p = point_of(k, 3, 3);
        const int32_t other = i / AXES + p.at[0] - 1 + n * (p.at[1] - 1 + (n + 1) * (p.at[2] - 1));
        for (int32_t e = 0; e < AXES; e++) {
            if (row[k][e] != 0 && node.at[0] + p.at[0] > 1) {
                out->col[at] = other * AXES + e;
                out->val[at++] = row[k][e];
            }
        }
    }
    out->ptr[i + 1] = at;
}

struct matrix elasticity_matrix(const struct elastic_body *body) {
    struct assembly from = {body->cells, young_moduli(body), {{0}}};
    for (int32_t i = 0; i < CORNERS * AXES; i++) {
        for (int32_t j = 0; j <= i; j++) {
            from.stiffness[i][j] = from.stiffness[j][i] =
                cell_stiffness(i / AXES, i % AXES, j / AXES, j % AXES);
        }
    }
    const int32_t rows = elastic_rows(body->cells);
    struct matrix a = matrix_create(rows, (size_t)rows * NEIGHBOURS * AXES);
    for (int32_t i = 0; i < rows; i++) {
        append_row(&from, i, &a);
    }
    free(from.modulus);
    return a;
}

double *elasticity_modes(int32_t cells) {
    const int32_t rows = elastic_rows(cells);
    double *modes = allocate_or_exit((size_t)rows * RIGID_MODES, sizeof *modes);
    for (int32_t i = 0; i < rows; i++) {
        const struct point node = node_of_row(cells, i);
        const int32_t next = (i + 1) % AXES;
        const int32_t last = (i + 2) % AXES;
        modes[i % AXES * rows + i] = 1;
        modes[(AXES + next) * rows + i] = (double)node.at[last] / cells;
        modes[(AXES + last) * rows + i] = -(double)node.at[next] / cells;
    }
    return modes;
}

double *elasticity_coordinates(int32_t rows) {
    int32_t cells = 1;
    while (elastic_rows(cells) < rows) {
        cells++;
    }
    double *coordinates = allocate_or_exit((size_t)rows, sizeof *coordinates);
    for (int32_t i = 0; i < rows; i++) {
        coordinates[i] = (double)node_of_row(cells, i).at[i % AXES] / cells;
    }
    return coordinates;
}
