#include "network.h"

#include "parallel.h"

bool network_create(struct network *n, const struct clusters *c, uint32_t faces, bool each) {
    *n = (struct network){.clusters = c, .faces = faces};
    if (!cell_set_create(&n->rows, c->open.field)) {
        return false;
    }
    const struct field *f = c->open.field;
    bool alike = field_is_isotropic(f) && f->widths[0] == NULL && f->widths[1] == NULL &&
                 f->widths[2] == NULL;
    double k = 0;
    for (struct walk w = walk_all(&c->open); walk_next(&w);) {
        const uint32_t reached = c->faces[w.index] & faces;
        if (each ? reached == faces : reached != 0) {
            cell_set_add(&n->rows, w.cell);
            const double own = field_coefficient(f, 0, w.cell);
            alike = alike && (k == 0 || own == k);
            k = own;
        }
    }
    for (int32_t axis = 0; axis < 3 && alike; axis++) {
        n->uniform[axis] = side_area(f, (int32_t[3]){0}, axis) / f->spacing[axis] * k;
    }
    cell_set_number(&n->rows);
    return true;
}

void network_free(struct network *n) {
    cell_set_free(&n->rows);
}

/* 2ab / (a + b), with no product that could overflow, and the same bits for (b, a). */
static double harmonic_mean(double a, double b) {
    const double low = a < b ? a : b;
    const double high = a > b ? a : b;
    return high > 0 ? low * (high / (0.5 * low + 0.5 * high)) : 0;
}

static inline struct link uniform_link(const struct network *n, int32_t axis, int64_t cell) {
    return cell_set_has(&n->rows, cell)
               ? (struct link){n->uniform[axis], cell_set_index(&n->rows, cell), false}
               : (struct link){0, -1, false};
}

void network_links(const struct network *n, const struct walk *w, struct link links[6]) {
    const struct field *f = n->rows.field;
    for (int32_t axis = 0; axis < 3; axis++) {
        const int32_t at = w->at[axis];
        const int32_t last = f->size[axis] - 1;
        if (n->uniform[axis] > 0 && at > 0 && at < last) { /* the same as below, and quicker */
            links[2 * axis] = uniform_link(n, axis, w->cell - field_stride(f, axis));
            links[2 * axis + 1] = uniform_link(n, axis, w->cell + field_stride(f, axis));
            continue;
        }
        /* Between even layers the width comes out of the mean, which spares two divisions. */
        const double *widths = f->widths[axis];
        const double area = side_area(f, w->at, axis);
        const double factor = widths == NULL ? area / f->spacing[axis] : area;
        const double own = widths == NULL ? field_coefficient(f, axis, w->cell)
                                          : field_coefficient(f, axis, w->cell) / widths[at];
        for (int32_t s = 2 * axis; s < 2 * axis + 2; s++) {
            const bool crosses = at == (s & 1 ? last : 0);
            const int32_t beyond = crosses ? last - at : s & 1 ? at + 1 : at - 1;
            const int64_t cell = w->cell + (beyond - at) * field_stride(f, axis);
            links[s] = (struct link){0, -1, crosses};
            if (crosses && !n->clusters->periodic) {
                links[s].conductance = n->faces >> s & 1 ? factor * (2 * own) : 0;
            } else if (cell_set_has(&n->rows, cell)) {
                const double other = field_coefficient(f, axis, cell);
                links[s].conductance =
                    factor * harmonic_mean(own, widths == NULL ? other : other / widths[beyond]);
                links[s].row = cell_set_index(&n->rows, cell);
            }
        }
    }
}

struct assembly {
    const struct network *network;
    int32_t first, count;
    int32_t *ptr, *col;
    double *val;
};

/* In a periodic field of one layer a cell is its own neighbour, which the matrix does not show. */
static bool is_entry(struct link link, int32_t row) {
    return link.row >= 0 && link.row != row && link.conductance > 0;
}

static void count_entries(void *context, int64_t chunk) {
    const struct assembly *a = context;
    for (struct walk w = walk_chunk(&a->network->rows, chunk); walk_next(&w);) {
        if (w.index >= a->first && w.index - a->first < a->count) {
            struct link links[6];
            network_links(a->network, &w, links);
            int32_t entries = 1;
            for (int32_t s = 0; s < 6; s++) {
                entries += is_entry(links[s], w.index);
            }
            a->ptr[w.index - a->first + 1] = entries;
        }
    }
}

static void fill_row(const struct assembly *a, int32_t row, const struct link links[6]) {
    enum { DIAGONAL = -1 };
    static const int32_t by_column[7] = {4, 2, 0, DIAGONAL, 1, 3, 5};
    int32_t next = a->ptr[row - a->first];
    int32_t diagonal_at = next;
    double diagonal = 0;
    for (int32_t s = 0; s < 6; s++) {
        diagonal += links[s].row < 0 ? links[s].conductance : 0;
    }
    for (int32_t k = 0; k < 7; k++) {
        const int32_t s = by_column[k];
        if (s == DIAGONAL) {
            diagonal_at = next++;
        } else if (is_entry(links[s], row)) {
            a->col[next] = links[s].row;
            a->val[next++] = -links[s].conductance;
            diagonal += links[s].conductance;
        }
    }
    a->col[diagonal_at] = row;
    a->val[diagonal_at] = diagonal;
}

static void fill_entries(void *context, int64_t chunk) {
    const struct assembly *a = context;
    for (struct walk w = walk_chunk(&a->network->rows, chunk); walk_next(&w);) {
        if (w.index >= a->first && w.index - a->first < a->count) {
            struct link links[6];
            network_links(a->network, &w, links);
            fill_row(a, w.index, links);
        }
    }
}

void network_assemble(const struct network *n, int32_t first, int32_t count, int32_t *ptr,
                      int32_t *col, double *val) {
    struct assembly a = {.network = n, .first = first, .count = count};
    a.ptr = ptr;
    a.col = col;
    a.val = val;
    parallel_for(n->clusters->threads, n->rows.chunks, count_entries, &a);
    ptr[0] = 0;
    for (int32_t i = 0; i < count; i++) {
        ptr[i + 1] += ptr[i];
    }
    parallel_for(n->clusters->threads, n->rows.chunks, fill_entries, &a);
}
