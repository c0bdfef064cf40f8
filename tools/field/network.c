#include "network.h"

#include "parallel.h"

#include <string.h>

/* The rows that a thread assembles at a time. Trades even shares for searches of the first cell. */
enum { ROWS_PER_RUN = 2048 };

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

static inline struct link uniform_link(const struct network *n, int32_t axis, int64_t cell,
                                       int32_t row) {
    const bool is_row = cell_set_has(&n->rows, cell);
    return (struct link){is_row * n->uniform[axis], is_row ? row : -1, false};
}

/* network_links away from the faces, where all rows are alike. */
static inline void uniform_links(const struct network *n, const struct walk *w,
                                 struct link links[6]) {
    const int64_t line = n->rows.field->size[0];
    const int64_t plane = line * n->rows.field->size[1];
    const int64_t beyond[4] = {w->cell - line, w->cell + line, w->cell - plane, w->cell + plane};
    links[0] = uniform_link(n, 0, w->cell - 1, w->index - 1);
    links[1] = uniform_link(n, 0, w->cell + 1, w->index + 1);
    for (int32_t k = 0; k < 4; k++) {
        links[2 + k] = uniform_link(n, 1 + k / 2, beyond[k], cell_set_index(&n->rows, beyond[k]));
    }
}

void network_links(const struct network *n, const struct walk *w, struct link links[6]) {
    const struct field *f = n->rows.field;
    bool is_inner = n->uniform[0] > 0;
    for (int32_t axis = 0; axis < 3; axis++) {
        is_inner &= w->at[axis] > 0 && w->at[axis] < f->size[axis] - 1;
    }
    if (is_inner) {
        uniform_links(n, w, links);
        return;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        const int32_t at = w->at[axis];
        const int32_t last = f->size[axis] - 1;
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

int64_t network_most_entries(const struct network *n) {
    const struct field *f = n->rows.field;
    int64_t pairs = 0;
    for (int32_t axis = 0; axis < 3; axis++) {
        const int64_t stride = field_stride(f, axis);
        const int64_t span = stride * (f->size[axis] - 1); /* from the first layer to the last */
        const bool wraps = n->clusters->periodic && f->size[axis] > 2; /* to a further neighbour */
        for (int64_t first = 0; span > 0 && first < field_cells(f); first += span + stride) {
            pairs += cell_set_pairs(&n->rows, first, span, stride);
            pairs += wraps ? cell_set_pairs(&n->rows, first, stride, span) : 0;
        }
    }
    return n->rows.count + 2 * pairs;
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

/* Puts an entry in its place among the `length` ascending ones of a row, and returns the new
 * length. Only a link through a periodic face comes out of order, or to a neighbour that the row
 * has. */
static inline int32_t add_entry(int32_t length, int32_t *col, double *val, int32_t j,
                                double value) {
    int32_t at = length;
    while (at > 0 && col[at - 1] > j) {
        at--;
    }
    if (at > 0 && col[at - 1] == j) {
        val[at - 1] += value;
        return length;
    }
    for (int32_t k = length; k > at; k--) {
        col[k] = col[k - 1];
        val[k] = val[k - 1];
    }
    col[at] = j;
    val[at] = value;
    return length + 1;
}

/* Returns the row's length. */
static int32_t fill_row(int32_t row, const struct link links[6], int32_t *col, double *val) {
    static const int32_t by_column[6] = {4, 2, 0, 1, 3, 5};
    int32_t length = 0;
    double diagonal = 0;
    for (int32_t s = 0; s < 6; s++) {
        diagonal += links[s].row < 0 ? links[s].conductance : 0;
    }
    for (int32_t k = 0; k < 6; k++) {
        const struct link link = links[by_column[k]];
        if (is_entry(link, row)) {
            length = add_entry(length, col, val, link.row, -link.conductance);
            diagonal += link.conductance;
        }
    }
    /* A lone cell of a periodic layer has no conductance and no load. A 1 holds it at pressure 0,
     * where a stored zero would make the library keep a copy of the pattern. */
    return add_entry(length, col, val, row, diagonal == 0 ? 1 : diagonal);
}

/* Writes a run's entries where they would begin if all rows before were full, and their lengths to
 * `ptr`. */
static void fill_run(void *context, int64_t run) {
    const struct assembly *a = context;
    const int32_t begin = (int32_t)run * ROWS_PER_RUN;
    const int32_t end = a->count - begin < ROWS_PER_RUN ? a->count : begin + ROWS_PER_RUN;
    int32_t next = begin * MOST_ROW_ENTRIES;
    struct walk w = walk_from(&a->network->rows, a->first + begin);
    for (int32_t i = begin; i < end && walk_next(&w); i++) {
        struct link links[6];
        network_links(a->network, &w, links);
        a->ptr[i + 1] = fill_row(w.index, links, a->col + next, a->val + next);
        next += a->ptr[i + 1];
    }
}

void network_assemble(const struct network *n, int32_t first, int32_t count, int32_t *ptr,
                      int32_t *col, double *val) {
    struct assembly a = {.network = n, .first = first, .count = count};
    a.ptr = ptr;
    a.col = col;
    a.val = val;
    parallel_for(n->clusters->threads, (count + ROWS_PER_RUN - 1) / ROWS_PER_RUN, fill_run, &a);
    ptr[0] = 0;
    for (int32_t i = 0; i < count; i++) {
        ptr[i + 1] += ptr[i];
    }
    /* Closes the gaps between the runs. */
    for (int32_t begin = ROWS_PER_RUN; begin < count; begin += ROWS_PER_RUN) {
        const int32_t end = count - begin < ROWS_PER_RUN ? count : begin + ROWS_PER_RUN;
        const size_t from = (size_t)begin * MOST_ROW_ENTRIES;
        const size_t length = (size_t)(ptr[end] - ptr[begin]);
        memmove(col + ptr[begin], col + from, length * sizeof *col);
        memmove(val + ptr[begin], val + from, length * sizeof *val);
    }
}
