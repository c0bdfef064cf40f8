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
        const uint32_t reached = c->faces == NULL ? 0 : c->faces[w.index] & faces;
        if (c->faces == NULL || (each ? reached == faces : reached != 0)) {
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

static inline struct link uniform_link(const struct network *n, int32_t side, int64_t cell,
                                       int32_t row) {
    const bool is_row = cell_set_has(&n->rows, cell);
    return (struct link){is_row * n->uniform[side / 2], is_row ? row : -1, (uint8_t)side, false};
}

/* The sides away from the faces, where all rows are alike. */
static inline void uniform_links(const struct network *n, const struct walk *w,
                                 struct link links[6]) {
    const int64_t line = n->rows.field->size[0];
    const int64_t plane = line * n->rows.field->size[1];
    const int64_t beyond[4] = {w->cell - line, w->cell + line, w->cell - plane, w->cell + plane};
    links[0] = uniform_link(n, 0, w->cell - 1, w->index - 1);
    links[1] = uniform_link(n, 1, w->cell + 1, w->index + 1);
    for (int32_t k = 0; k < 4; k++) {
        links[2 + k] = uniform_link(n, 2 + k, beyond[k], cell_set_index(&n->rows, beyond[k]));
    }
}

/* Of a cell that lies on the face at that side, which is not closed. */
static struct link face_link(const struct network *n, const struct walk *w, int32_t side) {
    const struct field *f = n->rows.field;
    struct link link = {0, -1, (uint8_t)side, true};
    if (!n->clusters->periodic) {
        link.conductance = conductance_to_side(f, w->cell, side);
        return link;
    }
    const int64_t opposite = opposite_cell(f, w->cell, w->at, side);
    if (cell_set_has(&n->rows, opposite)) {
        link.conductance = in_series(conductance_to_side(f, w->cell, side),
                                     conductance_to_side(f, opposite, side ^ 1));
        link.row = cell_set_index(&n->rows, opposite);
    }
    return link;
}

/* The two sides of a box along one axis, unless they are faces. */
static inline void box_links(const struct network *n, const struct walk *w, int32_t axis,
                             uint32_t faces, struct link links[6]) {
    const struct field *f = n->rows.field;
    /* Between even layers the width comes out of the mean, which spares two divisions. */
    const double *widths = f->widths[axis];
    const double area = side_area(f, w->at, axis);
    const double factor = widths == NULL ? area / f->spacing[axis] : area;
    const double own = widths == NULL ? field_coefficient(f, axis, w->cell)
                                      : field_coefficient(f, axis, w->cell) / widths[w->at[axis]];
    for (int32_t s = 2 * axis; s < 2 * axis + 2; s++) {
        const int32_t step = s & 1 ? 1 : -1;
        const int64_t cell = w->cell + step * field_stride(f, axis);
        if ((faces >> s & 1) == 0 && cell_set_has(&n->rows, cell)) {
            const double other = field_coefficient(f, axis, cell);
            links[s].conductance =
                factor * mean_coefficient(
                             f, own, widths == NULL ? other : other / widths[w->at[axis] + step]);
            links[s].row = axis == 0 ? w->index + step : cell_set_index(&n->rows, cell);
        }
    }
}

void network_links(const struct network *n, const struct walk *w, struct links *links) {
    const struct field *f = n->rows.field;
    const uint32_t faces = cell_faces(f, w->cell, w->at);
    links->count = 6 + further_count(f, w->cell);
    links->network = n;
    links->at = w;
    if (faces == 0 && n->uniform[0] > 0) {
        uniform_links(n, w, links->side);
        return;
    }
    const uint32_t open_faces = n->clusters->periodic ? faces : faces & n->faces;
    for (int32_t s = 0; s < 6; s++) {
        links->side[s] = (struct link){0, -1, (uint8_t)s, faces >> s & 1};
    }
    for (int32_t s = 0; open_faces >> s != 0; s++) {
        if (open_faces >> s & 1) {
            links->side[s] = face_link(n, w, s);
        }
    }
    for (int32_t axis = 0; f->listing == NULL && axis < 3; axis++) {
        if (f->size[axis] > 1) {
            box_links(n, w, axis, faces, links->side);
        }
    }
}

struct link further_link(const struct links *links, int32_t k) {
    const struct cell_set *rows = &links->network->rows;
    const struct neighbour n = further_neighbour(rows->field, links->at->cell, links->at->at, k);
    const bool is_row = n.conductance > 0 && cell_set_has(rows, n.cell);
    return (struct link){is_row ? n.conductance : 0, is_row ? cell_set_index(rows, n.cell) : -1,
                         (uint8_t)n.side, false};
}

void flux_add(const struct links *links, struct link link, double inflow, double flux[3]) {
    if (link.side != NO_SIDE && link.conductance > 0) {
        const double area = cell_section(links->network->rows.field, links->at->at, link.side / 2);
        flux[link.side / 2] += (link.side & 1 ? -inflow : inflow) / (2 * area);
    }
}

/* The further neighbours of the rows before this one, and of the cells between them. */
static int64_t further_before_row(const struct network *n, int32_t row) {
    const struct field *f = n->rows.field;
    if (f->listing == NULL) {
        return (int64_t)row * further_count(f, 0);
    }
    if (row == n->rows.count) {
        return further_before(f, field_cells(f));
    }
    struct walk w = walk_from(&n->rows, row);
    (void)walk_next(&w);
    return further_before(f, w.cell);
}

int64_t network_room(const struct network *n, int32_t first, int32_t count) {
    return (int64_t)count * PLAIN_ENTRIES + further_before_row(n, first + count) -
           further_before_row(n, first);
}

int64_t network_most_entries(const struct network *n) {
    const struct field *f = n->rows.field;
    const int64_t further = further_before_row(n, (int32_t)n->rows.count);
    int64_t pairs = 0;
    for (int32_t axis = 0; f->listing != NULL && n->clusters->periodic && axis < 3; axis++) {
        pairs += field_cells(f) / f->size[axis];
    }
    for (int32_t axis = 0; f->listing == NULL && axis < 3; axis++) {
        const int64_t stride = field_stride(f, axis);
        const int64_t span = stride * (f->size[axis] - 1); /* from the first layer to the last */
        const bool wraps = n->clusters->periodic && f->size[axis] > 2; /* to a further neighbour */
        for (int64_t first = 0; span > 0 && first < field_cells(f); first += span + stride) {
            pairs += cell_set_pairs(&n->rows, first, span, stride);
            pairs += wraps ? cell_set_pairs(&n->rows, first, stride, span) : 0;
        }
    }
    return n->rows.count + 2 * pairs + further;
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
 * length. */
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

int32_t network_row(const struct network *n, const struct walk *w, int32_t *col, double *val) {
    static const int32_t by_column[6] = {4, 2, 0, 1, 3, 5};
    const int32_t row = w->index;
    struct links links;
    network_links(n, w, &links);
    int32_t length = 0;
    double diagonal = n->leak == NULL ? 0 : n->leak[row];
    for (int32_t s = 0; s < 6; s++) {
        diagonal += links.side[s].row < 0 ? links.side[s].conductance : 0;
    }
    for (int32_t k = 0; k < links.count; k++) {
        const struct link link = link_at(&links, k < 6 ? by_column[k] : k);
        if (is_entry(link, row)) {
            length = add_entry(length, col, val, link.row, -link.conductance);
            diagonal += link.conductance;
        }
    }
    /* A lone cell has no conductance and no load. A 1 holds it at pressure 0,
     * where a stored zero would make the library keep a copy of the pattern. */
    return add_entry(length, col, val, row, diagonal == 0 ? 1 : diagonal);
}

/* Writes a run's entries where they would begin if all rows before were full, and their lengths to
 * `ptr`. */
static void fill_run(void *context, int64_t run) {
    const struct assembly *a = context;
    const int32_t begin = (int32_t)run * ROWS_PER_RUN;
    const int32_t end = a->count - begin < ROWS_PER_RUN ? a->count : begin + ROWS_PER_RUN;
    int64_t next = network_room(a->network, a->first, begin);
    struct walk w = walk_from(&a->network->rows, a->first + begin);
    for (int32_t i = begin; i < end && walk_next(&w); i++) {
        a->ptr[i + 1] = network_row(a->network, &w, a->col + next, a->val + next);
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
        const size_t from = (size_t)network_room(n, first, begin);
        const size_t length = (size_t)(ptr[end] - ptr[begin]);
        memmove(col + ptr[begin], col + from, length * sizeof *col);
        memmove(val + ptr[begin], val + from, length * sizeof *val);
    }
}
