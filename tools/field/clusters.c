/* Union-find on the open cells (Hoshen and Kopelman). A root is the first cell of its cluster. */
#include "clusters.h"

#include "large.h"
#include "neighbours.h"
#include "parallel.h"

#include <stdlib.h>
#include <string.h>

static void mark_open(void *context, int64_t chunk) {
    struct cell_set *open = context;
    const struct field *f = open->field;
    const int32_t axes = field_is_isotropic(f) ? 1 : 3;
    const int64_t first = chunk * CHUNK_WORDS * 64;
    const int64_t end =
        chunk + 1 < open->chunks ? first + CHUNK_WORDS * INT64_C(64) : field_cells(f);
    for (int32_t axis = 0; axis < axes; axis++) {
        for (int64_t cell = first; cell < end; cell++) {
            if (field_coefficient(f, axis, cell) > 0) {
                cell_set_add(open, cell);
            }
        }
    }
}

/* A deck may connect cells that have no coefficient. */
static void mark_connected(struct cell_set *open) {
    const struct listing *l = open->field->listing;
    for (int32_t k = 0; l != NULL && k < l->count; k++) {
        const struct connection *c = &l->connections[k];
        if (c->addition > 0 && connection_conductance(open->field, c) > 0) {
            cell_set_add(open, c->cell[0]);
            cell_set_add(open, c->cell[1]);
        }
    }
}

static bool conducts(const struct cell_set *open, int32_t axis, int64_t cell) {
    return field_is_isotropic(open->field) ? cell_set_has(open, cell)
                                           : field_coefficient(open->field, axis, cell) > 0;
}

static int32_t root_of(int32_t *parent, int32_t i) {
    while (parent[i] != i) {
        parent[i] = parent[parent[i]];
        i = parent[i];
    }
    return i;
}

/* Returns the root of both. */
static int32_t join(int32_t *label, int32_t root, int32_t member) {
    const int32_t other = root_of(label, member);
    return label[root] = label[other] = other < root ? other : root;
}

int32_t clusters_label(const struct cell_set *open, int32_t *label) {
    const struct field *f = open->field;
    if (f->listing == NULL && field_is_isotropic(f) && open->count == field_cells(f)) {
        memset(label, 0, (size_t)open->count * sizeof *label);
        return 1;
    }
    for (struct walk w = walk_all(open); walk_next(&w);) {
        int32_t root = label[w.index] = w.index;
        for (int32_t axis = 0; f->listing == NULL && axis < 3; axis++) {
            const int64_t below = w.cell - field_stride(f, axis);
            if (w.at[axis] > 0 && conducts(open, axis, below) && conducts(open, axis, w.cell)) {
                root = join(label, root, cell_set_index(open, below));
            }
        }
        for (int32_t k = 0; k < further_count(f, w.cell); k++) {
            const struct neighbour n = further_neighbour(f, w.cell, w.at, k);
            if (n.conductance > 0 && n.cell < w.cell) {
                root = join(label, root, cell_set_index(open, n.cell));
            }
        }
    }
    int32_t count = 0;
    for (int32_t i = 0; i < open->count; i++) {
        label[i] = label[i] == i ? count++ : label[label[i]];
    }
    return count;
}

/* Across periodic faces clusters join further. Each lies `shift` boxes from its parent, so a join
 * that closes a loop shows whether the loop leads to another box. */
struct cluster {
    int32_t parent, shift[3];
    uint8_t faces;
};

/* Adds the cluster's place, as seen from its root, to `shift`. */
static int32_t shifted_root_of(struct cluster *clusters, int32_t k, int32_t shift[3]) {
    for (; clusters[k].parent != k; k = clusters[k].parent) {
        const struct cluster *parent = &clusters[clusters[k].parent];
        for (int32_t axis = 0; axis < 3; axis++) {
            clusters[k].shift[axis] += parent->shift[axis];
            shift[axis] += clusters[k].shift[axis];
        }
        clusters[k].parent = parent->parent;
    }
    return k;
}

/* Cluster `high` touches `low` in the next box along the axis. */
static void join_across(struct cluster *clusters, int32_t high, int32_t low, int32_t across) {
    int32_t to[3] = {across == 0, across == 1, across == 2};
    int32_t from[3] = {0};
    const int32_t root = shifted_root_of(clusters, high, to);
    const int32_t other = shifted_root_of(clusters, low, from);
    clusters[other].parent = root;
    clusters[root].faces |= clusters[other].faces;
    for (int32_t axis = 0; axis < 3; axis++) {
        if (other != root) {
            clusters[other].shift[axis] = to[axis] - from[axis];
        } else if (to[axis] != from[axis]) {
            clusters[root].faces |= (uint8_t)faces_across(axis);
        }
    }
}

static bool reaches_side(const struct cell_set *open, int64_t cell, int32_t side) {
    return open->field->listing == NULL ? conducts(open, side / 2, cell)
                                        : conductance_to_side(open->field, cell, side) > 0;
}

static void meet_faces(const struct clusters *c, const int32_t *label, struct cluster *clusters) {
    const struct field *f = c->open.field;
    for (struct walk w = walk_all(&c->open); walk_next(&w);) {
        const uint32_t faces = cell_faces(f, w.cell, w.at);
        for (int32_t side = 0; faces >> side != 0; side++) {
            if ((faces >> side & 1) == 0 || !reaches_side(&c->open, w.cell, side)) {
                continue;
            }
            const int64_t opposite = opposite_cell(f, w.cell, w.at, side);
            if (!c->periodic) {
                clusters[label[w.index]].faces |= (uint8_t)(1 << side);
            } else if (side % 2 == 1 && reaches_side(&c->open, opposite, side - 1)) {
                join_across(clusters, label[w.index], label[cell_set_index(&c->open, opposite)],
                            side / 2);
            }
        }
    }
}

static bool find_faces(struct clusters *c) {
    int32_t *label = large_calloc((size_t)c->open.count + 1, sizeof *label);
    const int32_t count = label == NULL ? 0 : clusters_label(&c->open, label);
    struct cluster *clusters = calloc((size_t)count + 1, sizeof *clusters);
    c->faces = large_realloc(NULL, (size_t)c->open.count + 1);
    const bool found = label != NULL && clusters != NULL && c->faces != NULL;
    if (found) {
        for (int32_t k = 0; k < count; k++) {
            clusters[k].parent = k;
        }
        meet_faces(c, label, clusters);
        for (int32_t k = 0; k < count; k++) {
            clusters[k].faces = clusters[shifted_root_of(clusters, k, (int32_t[3]){0})].faces;
        }
        for (int32_t i = 0; i < c->open.count; i++) {
            c->faces[i] = clusters[label[i]].faces;
        }
    }
    free(label);
    free(clusters);
    return found;
}

bool clusters_open(struct clusters *c, const struct field *f, int32_t threads,
                   struct notes *notes) {
    *c = (struct clusters){.threads = threads};
    if (!cell_set_create(&c->open, f)) {
        return NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory to find the open cells");
    }
    parallel_for(threads, c->open.chunks, mark_open, &c->open);
    mark_connected(&c->open);
    cell_set_number(&c->open);
    return c->open.count < INT32_MAX ||
           NOTES_FAIL(notes, EMCS_TOO_LARGE,
                      "%.0f cells conduct, and the limit is %d unknowns; crop the field",
                      (double)c->open.count, FIELD_MAX_UNKNOWNS);
}

bool clusters_find(struct clusters *c, const struct field *f, bool periodic, int32_t threads,
                   struct notes *notes) {
    if (!clusters_open(c, f, threads, notes)) {
        return false;
    }
    c->periodic = periodic;
    return find_faces(c) ||
           NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory to find the paths through the field");
}

void clusters_free(struct clusters *c) {
    cell_set_free(&c->open);
    free(c->faces);
    *c = (struct clusters){0};
}
