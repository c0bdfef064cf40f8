/* P1 elements for -div(coefficient grad u) on a mesh. */
#include "mesh.h"

#include "random.h"

#include <math.h>
#include <stdlib.h>

static double dot_points(struct point a, struct point b) {
    return a.x[0] * b.x[0] + a.x[1] * b.x[1] + a.x[2] * b.x[2];
}

static struct point cross_points(struct point a, struct point b) {
    return (struct point){{a.x[1] * b.x[2] - a.x[2] * b.x[1], a.x[2] * b.x[0] - a.x[0] * b.x[2],
                           a.x[0] * b.x[1] - a.x[1] * b.x[0]}};
}

/* The gradients of the element's hat functions, each times the determinant of its edges, which is
 * returned. A triangle gets a third edge of length 1 out of its plane. */
static double scaled_gradients(const struct mesh *m, const struct element *e,
                               struct point gradient[MESH_MAX_CORNERS]) {
    struct point edge[3] = {{{0}}, {{0}}, {{0, 0, 1}}};
    for (int32_t k = 0; k < m->dimension; k++) {
        for (int32_t axis = 0; axis < 3; axis++) {
            edge[k].x[axis] = m->points[e->corner[k + 1]].x[axis] - m->points[e->corner[0]].x[axis];
        }
    }
    for (int32_t k = 0; k < m->dimension; k++) {
        gradient[k + 1] = cross_points(edge[(k + 1) % 3], edge[(k + 2) % 3]);
        for (int32_t axis = 0; axis < 3; axis++) {
            gradient[0].x[axis] -= gradient[k + 1].x[axis];
        }
    }
    return dot_points(edge[0], gradient[1]);
}

/* The share of the box on its edges that an element fills. */
static double simplex_share(const struct mesh *m) {
    return m->dimension == 3 ? 1.0 / 6 : 1.0 / 2;
}

double mesh_volume(const struct mesh *m, const struct element *e) {
    struct point gradient[MESH_MAX_CORNERS] = {{{0}}};
    return simplex_share(m) * fabs(scaled_gradients(m, e, gradient));
}

struct matrix mesh_natural_matrix(const struct mesh *m, double contrast) {
    const struct matrix a = mesh_graph(m);
    for (const struct element *e = m->elements; e < m->elements + m->element_count; e++) {
        struct point gradient[MESH_MAX_CORNERS] = {{{0}}};
        const double determinant = fabs(scaled_gradients(m, e, gradient));
        /* coefficient * volume / determinant^2 */
        const double weight =
            (e->material % 2 == 0 ? contrast : 1) * simplex_share(m) / determinant;
        for (int32_t i = 0; i <= m->dimension; i++) {
            for (int32_t j = 0; j <= m->dimension; j++) {
                a.val[mesh_graph_place(&a, e->corner[i], e->corner[j])] +=
                    weight * dot_points(gradient[i], gradient[j]);
            }
        }
    }
    return a;
}

static uint64_t odd_node_key(int32_t node) {
    uint64_t state = (uint64_t)node;
    return (uint64_t)(random_uniform(&state) * 0x1p53);
}

/* A mark for each node that is not zero on the boundary. Every element toggles a hash of each of
 * its sides into that side's nodes, so a side between two elements cancels. */
static uint64_t *boundary_marks(const struct mesh *m) {
    uint64_t *mark = allocate_or_exit((size_t)m->node_count, sizeof *mark);
    for (const struct element *e = m->elements; e < m->elements + m->element_count; e++) {
        for (int32_t opposite = 0; opposite <= m->dimension; opposite++) {
            uint64_t hash = 1;
            for (int32_t k = 0; k <= m->dimension; k++) {
                hash *= k != opposite ? odd_node_key(e->corner[k]) : 1;
            }
            for (int32_t k = 0; k <= m->dimension; k++) {
                mark[e->corner[k]] ^= k != opposite ? hash : 0;
            }
        }
    }
    return mark;
}

/* The rows and columns of `a` that have a number in `row_of`, which ascends. */
static struct matrix keep_rows(const struct matrix *a, const int32_t *row_of, int32_t rows) {
    const struct matrix kept = matrix_create(rows, (size_t)a->ptr[a->rows]);
    for (int32_t i = 0, count = 0; i < a->rows; i++) {
        if (row_of[i] < 0) {
            continue;
        }
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            if (row_of[a->col[p]] >= 0) {
                kept.col[count] = row_of[a->col[p]];
                kept.val[count++] = a->val[p];
            }
        }
        kept.ptr[row_of[i] + 1] = count;
    }
    return kept;
}

struct matrix mesh_interior_matrix(const struct mesh *m, double contrast, int32_t *row_of) {
    struct matrix natural = mesh_natural_matrix(m, contrast);
    uint64_t *mark = boundary_marks(m);
    int32_t *row = row_of != NULL ? row_of : allocate_or_exit((size_t)natural.rows, sizeof *row);
    int32_t rows = 0;
    for (int32_t i = 0; i < natural.rows; i++) {
        row[i] = mark[i] == 0 && natural.ptr[i] < natural.ptr[i + 1] ? rows++ : -1;
    }
    const struct matrix a = keep_rows(&natural, row, rows);
    if (row_of == NULL) {
        free(row);
    }
    free(mark);
    matrix_free(&natural);
    return a;
}
