#include "kinds.h"

#include "elasticity.h"
#include "mesh.h"
#include "problems.h"
#include "random.h"
#include "terms.h"

#include <stdlib.h>
#include <string.h>

const char *kind_name(enum kind kind) {
    static const char *const names[KIND_COUNT] = {
        "graph with hubs",    "the same, weighted", "grid with leaves", "rescaled unknowns",
        "unit diagonal",      "quadratic splines",  "flat hexahedra",   "flat bilinear cells",
        "rotated anisotropy", "flat triangles",     "penalty tie"};
    return names[kind];
}

static struct matrix hub_graph(int32_t rows, double decades) {
    enum { LINKS = 3 };
    struct term_list list = {0};
    uint64_t state = 1;
    terms_put_edge(&list, pow(10, decades), 0, -1);
    for (int32_t k = LINKS; k < LINKS * rows; k++) {
        const int32_t node = k / LINKS;
        const int32_t earlier = (int32_t)(node * pow(random_uniform(&state), 2));
        terms_put_edge(&list, pow(10, decades * random_uniform(&state)), node, earlier);
    }
    return terms_matrix(&list, rows);
}

static struct matrix leafy_grid(int32_t rows) {
    enum { LEAVES = 30 };
    const int32_t side = (int32_t)sqrt(rows / (LEAVES + 1.0));
    struct term_list list = {0};
    for (int32_t i = 0; i < side * side; i++) {
        terms_put_edge(&list, 1, i, i - side);
        terms_put_edge(&list, i % side > 0, i, i - 1);
        for (int32_t leaf = 0; leaf < LEAVES; leaf++) {
            terms_put_edge(&list, 1, i, side * side + i * LEAVES + leaf);
        }
    }
    return terms_matrix(&list, side * side * (LEAVES + 1));
}

/* D A D, with a random D over those decades, or with none to a unit diagonal. */
static struct matrix rescaled(const char *name, double size, double decades) {
    struct matrix a;
    (void)problem_matrix((struct problem){.name = name, .size = (int32_t)size}, &a);
    double *unit = allocate_or_exit((size_t)a.rows, sizeof *unit);
    uint64_t state = 1;
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            if (a.col[p] == i) {
                unit[i] =
                    decades > 0 ? pow(10, decades * random_uniform(&state)) : 1 / sqrt(a.val[p]);
            }
        }
    }
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] *= unit[i] * unit[a.col[p]];
        }
    }
    free(unit);
    return a;
}

static struct matrix splines(int32_t side) {
    static const double stiffness[3] = {1, -1.0 / 3, -1.0 / 6};
    static const double mass[3] = {66.0 / 120, 26.0 / 120, 1.0 / 120};
    struct term_list list = {0};
    for (int32_t i = 0; i < side * side * side; i++) {
        for (int32_t k = 0; k < 5 * 5 * 5; k++) {
            const int32_t step[3] = {k % 5 - 2, k / 5 % 5 - 2, k / 25 - 2};
            double product = 1;
            double ratios = 0;
            int32_t j = i;
            for (int32_t d = 0, stride = 1; d < 3; d++, stride *= side) {
                const int32_t at = i / stride % side + step[d];
                product *= at >= 0 && at < side ? mass[abs(step[d])] : 0;
                ratios += stiffness[abs(step[d])] / mass[abs(step[d])];
                j += step[d] * stride;
            }
            terms_put(&list, i, j, product * ratios);
        }
    }
    return terms_matrix(&list, side * side * side);
}

/* A square or cube of multilinear cells, with the face x = 0 prescribed. Its nodes count from
 * `first`, with x slowest. */
struct block {
    int32_t axes, cells, first;
    double tensor[3][3];
};

static int32_t block_face(const struct block *block) {
    return block->axes == 2 ? block->cells + 1 : (block->cells + 1) * (block->cells + 1);
}

/* Returns the node after its last. */
static int32_t block_put(struct term_list *list, const struct block *block) {
    const int32_t n = block->cells;
    const int32_t corners = 1 << block->axes;
    double cell[8][8] = {{0}};
    for (int32_t k = 0; k < corners * corners * block->axes * block->axes; k++) {
        const int32_t a = k % corners;
        const int32_t b = k / corners % corners;
        const int32_t c = k / corners / corners % block->axes;
        const int32_t e = k / corners / corners / block->axes;
        cell[a][b] += block->tensor[c][e] * gradient_product(block->axes, a, c, b, e);
    }
    for (int32_t k = 0; k < (block->axes == 2 ? n * n : n * n * n); k++) {
        int32_t node[8];
        for (int32_t a = 0; a < corners; a++) {
            const int32_t x = k % n + (a & 1);
            const int32_t on_face = k / n % n + (a >> 1 & 1) + (k / n / n + (a >> 2)) * (n + 1);
            node[a] = x == 0 ? -1 : block->first + (x - 1) * block_face(block) + on_face;
        }
        for (int32_t a = 0; a < corners; a++) {
            for (int32_t b = 0; b < corners; b++) {
                terms_put(list, node[a], node[b], (cell[a][b] + cell[b][a]) / 2);
            }
        }
    }
    return block->first + n * block_face(block);
}

static struct matrix block_matrix(struct block block) {
    struct term_list list = {0};
    const int32_t rows = block_put(&list, &block);
    return terms_matrix(&list, rows);
}

/* The blocks meet at their free ends. Each node of the finer face is tied to the coarser face. */
static struct matrix penalty_tie(int32_t cells) {
    struct term_list list = {0};
    const struct block coarse = {3, cells, 0, {{1}, {0, 1}, {0, 0, 1}}};
    struct block fine = coarse;
    fine.cells = cells * 13 / 10 + 1;
    fine.first = block_put(&list, &coarse);
    const int32_t rows = block_put(&list, &fine);
    for (int32_t k = 0; k < block_face(&fine); k++) {
        const int32_t line = k / (fine.cells + 1);
        const double y = (double)(k % (fine.cells + 1)) * cells / fine.cells;
        const double z = (double)line * cells / fine.cells;
        const int32_t below[2] = {(int32_t)fmin(y, cells - 1), (int32_t)fmin(z, cells - 1)};
        int32_t nodes[5] = {[4] = rows - block_face(&fine) + k};
        double weights[5] = {[4] = -1};
        for (int32_t a = 0; a < 4; a++) {
            const int32_t at[2] = {below[0] + (a & 1), below[1] + (a >> 1)};
            nodes[a] = fine.first - block_face(&coarse) + at[0] + at[1] * (cells + 1);
            weights[a] = (1 - fabs(y - at[0])) * (1 - fabs(z - at[1]));
        }
        terms_put_square(&list, 1e6, 5, nodes, weights);
    }
    return terms_matrix(&list, rows);
}

static struct matrix flat_triangles(int32_t side) {
    const double height = 1e-4;
    struct mesh plain = mesh_jittered(2, side, NULL, 1);
    struct mesh m = mesh_create(2, plain.node_count + plain.element_count, 3 * plain.element_count);
    uint64_t state = 1;
    memcpy(m.points, plain.points, (size_t)plain.node_count * sizeof *m.points);
    m.node_count = plain.node_count;
    m.element_count = 0;
    for (int32_t t = 0; t < plain.element_count; t++) {
        const int32_t *corner = plain.elements[t].corner;
        const int32_t parts = random_uniform(&state) < 0.1 ? 3 : 1;
        for (int32_t k = 0; k < parts; k++) {
            struct element *part = &m.elements[m.element_count++];
            *part = plain.elements[t];
            part->corner[k] = parts == 1 ? corner[k] : m.node_count;
        }
        for (int32_t d = 0; parts > 1 && d < 2; d++) {
            const double middle = (m.points[corner[0]].x[d] + m.points[corner[1]].x[d]) / 2;
            m.points[m.node_count].x[d] = middle + height * (m.points[corner[2]].x[d] - middle);
        }
        m.node_count += parts > 1;
    }
    const struct matrix a = mesh_interior_matrix(&m, 1, NULL);
    mesh_free(&m);
    mesh_free(&plain);
    return a;
}

struct matrix kind_matrix(enum kind kind, int32_t rows) {
    const int32_t square = (int32_t)sqrt(rows);
    const int32_t cube = (int32_t)cbrt(rows + 0.5);
    const double skew = sqrt(3) / 4;
    switch (kind) {
    case KIND_HUBS:
        return hub_graph(rows, 0);
    case KIND_WEIGHTED_HUBS:
        return hub_graph(rows, 6);
    case KIND_LEAVES:
        return leafy_grid(rows);
    case KIND_RESCALED:
        return rescaled("lognormal3d", cube, 4);
    case KIND_UNIT_DIAGONAL:
        return rescaled("clipped2d", square, 0);
    case KIND_SPLINES:
        return splines(cube);
    case KIND_FLAT_HEXAHEDRA:
        return block_matrix((struct block){3, cube, 0, {{1}, {0, 1}, {0, 0, 900}}});
    case KIND_FLAT_BILINEAR:
        return block_matrix((struct block){2, square, 0, {{1}, {0, 1e-4}}});
    case KIND_ROTATED:
        return block_matrix((struct block){2, square, 0, {{0.751, skew}, {skew, 0.251}}});
    case KIND_FLAT_TRIANGLES:
        return flat_triangles((int32_t)sqrt(rows / 1.2));
    default:
        return penalty_tie((int32_t)cbrt(rows / 3.5));
    }
}
