#include "medit.h"

#include <ctype.h>

/* The format lets a line end between any two words. */
static bool read_integer(struct text *t, const char *what, int64_t low, int64_t high,
                         int32_t *value) {
    int64_t wide = 0;
    text_word(t);
    const bool read = text_integer(t, what, low, high, &wide);
    *value = (int32_t)wide;
    return read;
}

static bool read_count(struct text *t, const char *what, int32_t *count) {
    const int64_t most = text_most_words(t);
    return read_integer(t, what, 1, most < MESH_MAX_ELEMENTS ? most : MESH_MAX_ELEMENTS, count);
}

/* Passes all words up to and including `keyword`. */
static bool find_section(struct text *t, const char *keyword) {
    while (text_word(t)) {
        if (text_accept(t, keyword)) {
            return true;
        }
        do {
            t->at++;
        } while (t->at < t->end && !isspace((unsigned char)*t->at));
    }
    return TEXT_FAIL(t, "the file ends without its section \"%s\"; give a Medit mesh in ASCII",
                     keyword);
}

static bool read_points(struct text *t, struct mesh *m) {
    if (!find_section(t, "vertices") || !read_count(t, "the number of vertices", &m->node_count)) {
        return false;
    }
    m->points = text_allocate(t, m->node_count, sizeof *m->points);
    bool good = m->points != NULL;
    for (int32_t node = 0; good && node < m->node_count; node++) {
        for (int32_t axis = 0; good && axis < m->dimension; axis++) {
            text_word(t);
            good = text_number(t, "a coordinate", &m->points[node].x[axis]);
        }
        int32_t reference = 0;
        good = good && read_integer(t, "a vertex's reference", INT32_MIN, INT32_MAX, &reference);
    }
    return good;
}

static bool read_element(struct text *t, const struct mesh *m, struct element *e) {
    for (int32_t k = 0; k <= m->dimension; k++) {
        if (!read_integer(t, "a vertex's number", 1, m->node_count, &e->corner[k])) {
            return false;
        }
        e->corner[k]--;
    }
    if (!(mesh_volume(m, e) > 0)) {
        return TEXT_FAIL(t, "this element is flat; remove it, or move its vertices");
    }
    return read_integer(t, "an element's reference", INT32_MIN, INT32_MAX, &e->material);
}

static bool read_elements(struct text *t, struct mesh *m) {
    if (!find_section(t, m->dimension == 3 ? "tetrahedra" : "triangles") ||
        !read_count(t, "the number of elements", &m->element_count)) {
        return false;
    }
    m->elements = text_allocate(t, m->element_count, sizeof *m->elements);
    bool good = m->elements != NULL;
    for (int32_t e = 0; good && e < m->element_count; e++) {
        good = read_element(t, m, &m->elements[e]);
    }
    return good;
}

bool medit_read(struct text *t, struct mesh *m) {
    *m = (struct mesh){0};
    const bool good = find_section(t, "dimension") &&
                      read_integer(t, "the dimension", 2, 3, &m->dimension) && read_points(t, m) &&
                      read_elements(t, m);
    if (!good) {
        mesh_free(m);
    }
    return good;
}
