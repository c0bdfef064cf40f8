/* Union-find on the open cells (Hoshen and Kopelman). A root is the first cell of its cluster. */
#include "clusters.h"

#include "parallel.h"

#include <stdlib.h>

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

/* Gives each open cell the number of its cluster within the box, and returns their count. */
static int32_t label_cells(const struct cell_set *open, int32_t *label) {
    for (struct walk w = walk_all(open); walk_next(&w);) {
        int32_t root = label[w.index] = w.index;
        for (int32_t axis = 0; axis < 3; axis++) {
            const int64_t below = w.cell - field_stride(open->field, axis);
            if (w.at[axis] > 0 && conducts(open, axis, below) && conducts(open, axis, w.cell)) {
                const int32_t other = root_of(label, cell_set_index(open, below));
                const int32_t first = other < root ? other : root;
                root = label[root] = label[other] = first;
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

static void meet_faces(const struct clusters *c, const int32_t *label, struct cluster *clusters) {
    const struct field *f = c->open.field;
    for (struct walk w = walk_all(&c->open); walk_next(&w);) {
        for (int32_t axis = 0; axis < 3; axis++) {
            const bool low = w.at[axis] == 0;
            const bool high = w.at[axis] == f->size[axis] - 1;
            if (!(low || high) || !conducts(&c->open, axis, w.cell)) {
                continue;
            }
            const int64_t opposite = w.cell - w.at[axis] * field_stride(f, axis);
            if (!c->periodic) {
                clusters[label[w.index]].faces |= (uint8_t)((low + 2 * high) << 2 * axis);
            } else if (high && conducts(&c->open, axis, opposite)) {
                join_across(clusters, label[w.index], label[cell_set_index(&c->open, opposite)],
                            axis);
            }
        }
    }
}

static bool find_faces(struct clusters *c) {
    int32_t *label = calloc((size_t)c->open.count + 1, sizeof *label);
    const int32_t count = label == NULL ? 0 : label_cells(&c->open, label);
    struct cluster *clusters = calloc((size_t)count + 1, sizeof *clusters);
    c->faces = malloc((size_t)c->open.count + 1);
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

bool clusters_find(struct clusters *c, const struct field *f, bool periodic, int32_t threads,
                   struct notes *notes) {
    *c = (struct clusters){.periodic = periodic, .threads = threads};
    const bool created = cell_set_create(&c->open, f);
    if (created) {
        parallel_for(threads, c->open.chunks, mark_open, &c->open);
        cell_set_number(&c->open);
    }
    if (c->open.count >= INT32_MAX) {
        return NOTES_FAIL(notes, EMCS_TOO_LARGE,
                          "%.0f cells conduct, and the limit is %d unknowns; "
                          "crop the field",
                          (double)c->open.count, FIELD_MAX_UNKNOWNS);
    }
    return (created && find_faces(c)) ||
           NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory to find the paths through the field");
}

void clusters_free(struct clusters *c) {
    cell_set_free(&c->open);
    free(c->faces);
    *c = (struct clusters){0};
}
