#include "listing.h"

#include "large.h"

#include <stdlib.h>

/* Stands for the mean size of a layer that holds no rock. */
static const double NO_WIDTH = 1e-30;

static int32_t cells_of(const struct listing *l) {
    return l->grid.size[0] * l->grid.size[1] * l->grid.size[2];
}

/* Goes on to the place of the next cell. */
static void advance(const struct listing *l, int32_t at[3]) {
    for (int32_t axis = 0; axis < 3 && ++at[axis] == l->grid.size[axis]; axis++) {
        at[axis] = 0;
    }
}

void listing_free(struct listing *l) {
    if (l != NULL) {
        corners_free(&l->grid);
        free(l->volume);
        free(l->connections);
        free(l->first);
        free(l->of_cell);
        free(l->faces);
        free(l);
    }
}

struct listing *listing_create(struct corner_grid *grid, double *const *widths) {
    const int32_t *size = grid->size;
    struct listing *l = calloc(1, sizeof *l);
    double *volume =
        large_calloc((size_t)size[0] * (size_t)size[1] * (size_t)size[2], sizeof *volume);
    if (l == NULL || volume == NULL) {
        corners_free(grid);
        free(volume);
        free(l);
        return NULL;
    }
    *l = (struct listing){.grid = *grid, .volume = volume};
    *grid = (struct corner_grid){0};
    corners_order(&l->grid);
    int32_t at[3] = {0, 0, 0};
    for (int32_t cell = 0; cell < cells_of(l); cell++, advance(l, at)) {
        const struct hexahedron h = corners_cell(&l->grid, at);
        volume[cell] = corners_thickness(&l->grid, at) > 0 ? hexahedron_volume(&h) : 0;
        for (int32_t axis = 0; widths != NULL && axis < 3; axis++) {
            widths[axis][at[axis]] += 2 * vector_length(hexahedron_reach(&h, axis));
        }
    }
    for (int32_t axis = 0; widths != NULL && axis < 3; axis++) {
        for (double *width = widths[axis]; width < widths[axis] + l->grid.size[axis]; width++) {
            *width = *width > 0 ? *width * l->grid.size[axis] / cells_of(l) : NO_WIDTH;
        }
    }
    return l;
}

bool listing_add(struct listing *l, struct connection connection) {
    if (l->count == l->capacity) {
        const int64_t capacity =
            l->capacity + l->capacity / 4 + (l->capacity == 0 ? 3 * (int64_t)cells_of(l) : 16);
        struct connection *larger =
            capacity < INT32_MAX / 2
                ? large_realloc(l->connections, (size_t)capacity * sizeof *larger)
                : NULL;
        if (larger == NULL) {
            return false;
        }
        l->connections = larger;
        l->capacity = (int32_t)capacity;
    }
    l->connections[l->count++] = connection;
    return true;
}

/* The connections of one cell towards higher x, y and z. */
struct search {
    struct listing *listing;
    const bool *bridged;
    int32_t cell, at[3];
    struct hexahedron shape;
    int32_t *passed; /* for each column and axis, the layers of the next column that lie above */
    int64_t overlaps;
    bool has_room;
};

static void connect(struct search *s, int32_t axis, int32_t layer, struct vector area,
                    bool skips_rock) {
    const struct corner_grid *grid = &s->listing->grid;
    const int32_t at[3] = {s->at[0] + (axis == 0), s->at[1] + (axis == 1), layer};
    const struct hexahedron other = corners_cell(grid, at);
    const struct connection c = {{s->cell, (at[2] * grid->size[1] + at[1]) * grid->size[0] + at[0]},
                                 (uint8_t)axis,
                                 skips_rock,
                                 {half_conductance(area, hexahedron_reach(&s->shape, axis)),
                                  half_conductance(area, hexahedron_reach(&other, axis))},
                                 1,
                                 0};
    if (c.half[0] > 0 && c.half[1] > 0 && s->listing->volume[c.cell[1]] > 0) {
        s->has_room = s->has_room && listing_add(s->listing, c);
    }
}

/* Whether the side of cell `upper` ends above that of `lower` on both of their shared pillars. The
 * corners name the first pillar, as each cell sees it. */
static bool lies_above(const struct corner_grid *grid, int32_t axis, const int32_t upper[3],
                       int32_t upper_corner, const int32_t lower[3], int32_t lower_corner) {
    const int32_t second = 2 >> axis;
    return *corner_depth(grid, upper, upper_corner + 4) <=
               *corner_depth(grid, lower, lower_corner) &&
           *corner_depth(grid, upper, upper_corner + second + 4) <=
               *corner_depth(grid, lower, lower_corner + second);
}

static void connect_sideways(struct search *s, int32_t axis) {
    const struct corner_grid *grid = &s->listing->grid;
    int32_t *passed = &s->passed[2 * (s->at[1] * grid->size[0] + s->at[0]) + axis];
    int32_t at[3] = {s->at[0] + (axis == 0), s->at[1] + (axis == 1), *passed};
    while (at[2] < grid->size[2] && lies_above(grid, axis, at, 0, s->at, 1 << axis)) {
        *passed = ++at[2];
    }
    for (; at[2] < grid->size[2] && !lies_above(grid, axis, s->at, 1 << axis, at, 0); at[2]++) {
        connect(s, axis, at[2], corners_overlap(grid, s->at, axis, at[2]), false);
        s->overlaps++;
    }
}

static bool touches_below(const struct search *s) {
    const struct corner_grid *grid = &s->listing->grid;
    const int32_t below[3] = {s->at[0], s->at[1], s->at[2] + 1};
    bool touches = true;
    for (int32_t c = 0; c < 4; c++) {
        touches = touches && *corner_depth(grid, below, c) == s->shape.corner[c + 4].z;
    }
    return touches;
}

static void connect_downwards(struct search *s) {
    const struct listing *l = s->listing;
    const int32_t plane = l->grid.size[0] * l->grid.size[1];
    const struct vector area = hexahedron_side(&s->shape, 5);
    const bool may_skip = s->bridged != NULL && !s->bridged[s->cell];
    bool skips_rock = false;
    for (int32_t layer = s->at[2] + 1, cell = s->cell + plane; layer < l->grid.size[2];
         layer++, cell += plane) {
        const bool is_next = layer == s->at[2] + 1;
        if (l->volume[cell] == 0 &&
            (l->pinches || skips_rock || (s->bridged != NULL && s->bridged[cell]))) {
            continue;
        }
        const bool goes_on = may_skip && s->bridged[cell];
        if (is_next ? touches_below(s) : !(skips_rock && goes_on)) {
            connect(s, 2, layer, area, skips_rock);
        }
        if (!goes_on) {
            return;
        }
        skips_rock = true;
    }
}

enum connecting listing_connect(struct listing *l, const bool *bridged) {
    const int32_t *size = l->grid.size;
    const int64_t most = MOST_OVERLAPS * (cells_of(l) + INT64_C(1000));
    struct search s = {.listing = l,
                       .bridged = bridged,
                       .passed = calloc((size_t)size[0] * (size_t)size[1], 2 * sizeof *s.passed)};
    s.has_room = s.passed != NULL;
    for (; s.cell < cells_of(l) && s.has_room && s.overlaps <= most; s.cell++, advance(l, s.at)) {
        if (l->volume[s.cell] == 0) {
            continue;
        }
        s.shape = corners_cell(&l->grid, s.at);
        for (int32_t axis = 0; axis < 2; axis++) {
            if (s.at[axis] + 1 < size[axis]) {
                connect_sideways(&s, axis);
            }
        }
        if (s.at[2] + 1 < size[2]) {
            connect_downwards(&s);
        }
    }
    free(s.passed);
    return !s.has_room ? CONNECT_NO_MEMORY : s.overlaps > most ? CONNECT_TOO_MANY : CONNECTED;
}

/* The top and the bottom of the box are the first and the last rock in each column. */
static void find_faces(struct listing *l) {
    const int32_t *size = l->grid.size;
    const int32_t plane = size[0] * size[1];
    int32_t at[3] = {0, 0, 0};
    for (int32_t cell = 0; cell < cells_of(l); cell++, advance(l, at)) {
        l->faces[cell] = (uint8_t)((at[0] == 0) | (at[0] == size[0] - 1) << 1 | (at[1] == 0) << 2 |
                                   (at[1] == size[1] - 1) << 3);
    }
    for (int32_t column = 0; column < plane; column++) {
        int32_t top = column;
        int32_t bottom = column + plane * (size[2] - 1);
        while (top < bottom && l->volume[top] == 0) {
            top += plane;
        }
        while (top < bottom && l->volume[bottom] == 0) {
            bottom -= plane;
        }
        l->faces[top] |= 1 << 4;
        l->faces[bottom] |= 1 << 5;
    }
}

bool listing_index(struct listing *l) {
    const size_t cells = (size_t)cells_of(l);
    l->first = large_calloc(cells + 2, sizeof *l->first);
    l->of_cell = large_realloc(NULL, (2 * (size_t)l->count + 1) * sizeof *l->of_cell);
    l->faces = calloc(cells, 1);
    if (l->first == NULL || l->of_cell == NULL || l->faces == NULL) {
        return false;
    }
    for (int32_t end = 0; end < 2 * l->count; end++) {
        l->first[l->connections[end / 2].cell[end % 2] + 2]++;
    }
    for (size_t cell = 0; cell < cells; cell++) {
        l->first[cell + 2] += l->first[cell + 1];
    }
    for (int32_t end = 0; end < 2 * l->count; end++) {
        l->of_cell[l->first[l->connections[end / 2].cell[end % 2] + 1]++] = end / 2;
    }
    find_faces(l);
    return true;
}

struct listing *listing_crop(const struct listing *l, struct box box) {
    struct listing *part = calloc(1, sizeof *part);
    if (part == NULL) {
        return NULL;
    }
    *part = (struct listing){.is_box = l->is_box, .pinches = l->pinches};
    bool copied = corners_crop(&l->grid, box, &part->grid);
    part->volume = copy_box(l->volume, l->grid.size, sizeof *l->volume, box, &copied);
    for (int32_t n = 0; copied && n < cells_of(part); n++) {
        const int64_t cell = box_cell(l->grid.size, box, n);
        for (int32_t k = l->first[cell]; copied && k < l->first[cell + 1]; k++) {
            struct connection c = l->connections[l->of_cell[k]];
            c.cell[1] = c.cell[0] == cell ? (int32_t)box_place(l->grid.size, box, c.cell[1]) : -1;
            c.cell[0] = n;
            copied = c.cell[1] < 0 || listing_add(part, c);
        }
    }
    if (!copied || !listing_index(part)) {
        listing_free(part);
        return NULL;
    }
    return part;
}
