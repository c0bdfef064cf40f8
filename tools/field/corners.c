#include "corners.h"

#include "large.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void corners_free(struct corner_grid *grid) {
    free(grid->pillars);
    free(grid->depths);
    *grid = (struct corner_grid){0};
}

bool corners_create(struct corner_grid *grid, const int32_t size[3]) {
    const size_t nx = (size_t)size[0];
    const size_t ny = (size_t)size[1];
    *grid = (struct corner_grid){{size[0], size[1], size[2]},
                                 calloc((nx + 1) * (ny + 1), 6 * sizeof(double)),
                                 large_calloc(nx * ny * (size_t)size[2], 8 * sizeof(double))};
    return grid->pillars != NULL && grid->depths != NULL;
}

bool corners_crop(const struct corner_grid *grid, struct box box, struct corner_grid *part) {
    const int32_t *n = grid->size;
    const struct box pillars = {{box.low[0], box.low[1], 0}, {box.high[0] + 1, box.high[1] + 1, 1}};
    struct box corners;
    bool copied = true;
    for (int32_t axis = 0; axis < 3; axis++) {
        part->size[axis] = box.high[axis] - box.low[axis];
        corners.low[axis] = 2 * box.low[axis];
        corners.high[axis] = 2 * box.high[axis];
    }
    part->pillars = copy_box(grid->pillars, (int32_t[3]){n[0] + 1, n[1] + 1, 1}, 6 * sizeof(double),
                             pillars, &copied);
    part->depths = copy_box(grid->depths, (int32_t[3]){2 * n[0], 2 * n[1], 2 * n[2]},
                            sizeof(double), corners, &copied);
    return copied;
}

bool corners_coarsen(const struct corner_grid *grid, const int32_t block[3],
                     struct corner_grid *coarse) {
    int32_t size[3];
    for (int32_t axis = 0; axis < 3; axis++) {
        size[axis] = (grid->size[axis] - 1) / block[axis] + 1;
    }
    if (!corners_create(coarse, size)) {
        return false;
    }
    for (int64_t n = 0; n < 8 * (int64_t)size[0] * size[1] * size[2]; n++) {
        const int32_t corner = (int32_t)(n % 8);
        int32_t at[3];
        int32_t fine[3];
        for (int64_t axis = 0, rest = n / 8; axis < 3; rest /= size[axis++]) {
            at[axis] = (int32_t)(rest % size[axis]);
            const int64_t place =
                (int64_t)at[axis] * block[axis] + (corner >> axis & 1 ? block[axis] - 1 : 0);
            fine[axis] = place < grid->size[axis] ? (int32_t)place : grid->size[axis] - 1;
        }
        *corner_depth(coarse, at, corner) = *corner_depth(grid, fine, corner);
        memcpy(corner_pillar(coarse, at, corner), corner_pillar(grid, fine, corner),
               6 * sizeof(double));
    }
    return true;
}

/* A grid whose layers are numbered upwards is mirrored first. */
void corners_order(const struct corner_grid *grid) {
    const int64_t plane = 4 * (int64_t)grid->size[0] * grid->size[1];
    const int64_t count = 2 * plane * grid->size[2];
    double *z = grid->depths;
    int64_t downwards = 0;
    for (int64_t n = 0; n < count; n += 2 * plane) {
        for (int64_t top = n; top < n + plane; top++) {
            downwards += (z[top + plane] > z[top]) - (z[top + plane] < z[top]);
        }
    }
    const int64_t pillar_ends = 2 * (grid->size[0] + INT64_C(1)) * (grid->size[1] + 1);
    for (int64_t n = 0; downwards < 0 && n < pillar_ends; n++) {
        grid->pillars[3 * n + 2] *= -1;
    }
    for (int64_t n = 0; n < count; n++) {
        z[n] = downwards < 0 ? -z[n] : z[n];
        z[n] = n >= plane && z[n] < z[n - plane] ? z[n - plane] : z[n];
    }
}

/* a + factor b */
static struct vector plus(struct vector a, double factor, struct vector b) {
    return (struct vector){a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};
}

static double dot(struct vector a, struct vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* The area of a triangle with those edges, or of a quadrilateral with those diagonals. */
static struct vector spanned(struct vector a, struct vector b) {
    return (struct vector){(a.y * b.z - a.z * b.y) / 2, (a.z * b.x - a.x * b.z) / 2,
                           (a.x * b.y - a.y * b.x) / 2};
}

double vector_length(struct vector v) {
    return sqrt(dot(v, v));
}

static struct vector pillar_point(const double *pillar, double z) {
    const double down = pillar[5] != pillar[2] ? (z - pillar[2]) / (pillar[5] - pillar[2]) : 0;
    return (struct vector){pillar[0] + down * (pillar[3] - pillar[0]),
                           pillar[1] + down * (pillar[4] - pillar[1]), z};
}

struct hexahedron corners_cell(const struct corner_grid *grid, const int32_t at[3]) {
    struct hexahedron h;
    for (int32_t c = 0; c < 4; c++) {
        const double *pillar = corner_pillar(grid, at, c);
        h.corner[c] = pillar_point(pillar, *corner_depth(grid, at, c));
        h.corner[c + 4] = pillar_point(pillar, *corner_depth(grid, at, c + 4));
    }
    return h;
}

double corners_thickness(const struct corner_grid *grid, const int32_t at[3]) {
    double sum = 0;
    for (int32_t c = 0; c < 4; c++) {
        sum += *corner_depth(grid, at, c + 4) - *corner_depth(grid, at, c);
    }
    return sum / 4;
}

/* The corners of the low side along each axis, in the order in which they go around it. */
static const int32_t AROUND[3][4] = {{0, 2, 6, 4}, {0, 4, 5, 1}, {0, 1, 3, 2}};

struct vector hexahedron_reach(const struct hexahedron *h, int32_t axis) {
    struct vector sum = {0, 0, 0};
    for (int32_t k = 0; k < 4; k++) {
        const int32_t c = AROUND[axis][k];
        sum = plus(sum, 0.125, plus(h->corner[c + (1 << axis)], -1, h->corner[c]));
    }
    return sum;
}

struct vector hexahedron_side(const struct hexahedron *h, int32_t side) {
    const struct vector *corner = h->corner + (side % 2 << side / 2);
    const int32_t *c = AROUND[side / 2];
    return spanned(plus(corner[c[2]], -1, corner[c[0]]), plus(corner[c[3]], -1, corner[c[1]]));
}

/* By the divergence theorem, which is exact for bilinear sides. */
double hexahedron_volume(const struct hexahedron *h) {
    double sum = 0;
    for (int32_t axis = 0; axis < 3; axis++) {
        sum += dot(hexahedron_reach(h, axis),
                   plus(hexahedron_side(h, 2 * axis), 1, hexahedron_side(h, 2 * axis + 1)));
    }
    return fabs(sum) / 3;
}

/* A convex polygon between two pillars, at the share `across` of the way from the first. Each cut
 * adds a corner, or with rounding up to half as many as it has. */
struct polygon {
    int32_t count;
    double across[16], z[16];
};

/* Keeps what lies below the line between two depths, or with a sign of -1 above it. */
static void polygon_cut(struct polygon *p, double first, double second, double sign) {
    const struct polygon old = *p;
    double below[16];
    for (int32_t k = 0; k < old.count; k++) {
        below[k] = sign * (old.z[k] - ((1 - old.across[k]) * first + old.across[k] * second));
    }
    p->count = 0;
    for (int32_t k = 0; k < old.count; k++) {
        const int32_t next = k + 1 < old.count ? k + 1 : 0;
        if (below[k] >= 0) {
            p->across[p->count] = old.across[k];
            p->z[p->count++] = old.z[k];
        }
        if (below[k] * below[next] < 0) {
            const double share = below[k] / (below[k] - below[next]);
            p->across[p->count] = old.across[k] + share * (old.across[next] - old.across[k]);
            p->z[p->count++] = old.z[k] + share * (old.z[next] - old.z[k]);
        }
    }
}

struct vector corners_overlap(const struct corner_grid *grid, const int32_t at[3], int32_t axis,
                              int32_t layer) {
    const int32_t beyond[3] = {at[0] + (axis == 0), at[1] + (axis == 1), layer};
    const int32_t second = 2 >> axis; /* the corner on the other pillar */
    const int32_t own = 1 << axis;
    struct polygon p = {4,
                        {0, 1, 1, 0},
                        {*corner_depth(grid, at, own), *corner_depth(grid, at, 3),
                         *corner_depth(grid, at, 7), *corner_depth(grid, at, own + 4)}};
    polygon_cut(&p, *corner_depth(grid, beyond, 0), *corner_depth(grid, beyond, second), 1);
    polygon_cut(&p, *corner_depth(grid, beyond, 4), *corner_depth(grid, beyond, second + 4), -1);
    struct vector area = {0, 0, 0};
    struct vector origin = area;
    struct vector last = area;
    for (int32_t k = 0; k < p.count; k++) {
        const struct vector near = pillar_point(corner_pillar(grid, at, own), p.z[k]);
        const struct vector far = pillar_point(corner_pillar(grid, at, 3), p.z[k]);
        const struct vector point = plus(near, p.across[k], plus(far, -1, near));
        origin = k == 0 ? point : origin;
        area = plus(area, 1, spanned(last, plus(point, -1, origin)));
        last = plus(point, -1, origin);
    }
    return area;
}

double half_conductance(struct vector area, struct vector reach) {
    const double square = dot(reach, reach);
    return square > 0 ? fabs(dot(area, reach)) / square : 0;
}
