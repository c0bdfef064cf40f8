/* The geometry of a corner-point grid. Each corner of a cell lies at a depth of its own on one of
 * four straight pillars, so neighbouring columns need not line up: that is a fault. */
#ifndef FIELD_CORNERS_H
#define FIELD_CORNERS_H

#include "box.h"

/* The arrays are on malloc, and laid out as COORD and ZCORN are in a deck. */
struct corner_grid {
    int32_t size[3];
    double *pillars; /* two points x, y, z for each */
    double *depths;
};

void corners_free(struct corner_grid *grid);

/* False if there is no memory. Call corners_free in either case. */
bool corners_create(struct corner_grid *grid, const int32_t size[3]);
bool corners_crop(const struct corner_grid *grid, struct box box, struct corner_grid *part);

/* The grid whose cells are blocks, with the corners of their corner cells. */
bool corners_coarsen(const struct corner_grid *grid, const int32_t block[3],
                     struct corner_grid *coarse);

/* Makes the depths grow down each pillar, by moving down those that do not. */
void corners_order(const struct corner_grid *grid);

/* Bit a of `corner` is set at the high end of axis a. */
static inline double *corner_depth(const struct corner_grid *grid, const int32_t at[3],
                                   int32_t corner) {
    const int64_t layer = 2 * at[2] + (corner >> 2);
    const int64_t line = 2 * layer * grid->size[1] + 2 * at[1] + (corner >> 1 & 1);
    return grid->depths + 2 * line * grid->size[0] + 2 * at[0] + (corner & 1);
}

static inline double *corner_pillar(const struct corner_grid *grid, const int32_t at[3],
                                    int32_t corner) {
    const int64_t line = at[1] + (corner >> 1 & 1);
    return grid->pillars + 6 * (line * (grid->size[0] + 1) + at[0] + (corner & 1));
}

struct vector {
    double x, y, z;
};

double vector_length(struct vector v);

struct hexahedron {
    struct vector corner[8];
};

struct hexahedron corners_cell(const struct corner_grid *grid, const int32_t at[3]);

/* The mean over the cell's four pillars. */
double corners_thickness(const struct corner_grid *grid, const int32_t at[3]);

/* From the cell's centre to that of its high side along the axis. Both are means of corners. */
struct vector hexahedron_reach(const struct hexahedron *h, int32_t axis);

/* The area of a side, times its normal. Side 2a is the low one along axis a. */
struct vector hexahedron_side(const struct hexahedron *h, int32_t side);

double hexahedron_volume(const struct hexahedron *h);

/* The same vector for the part of the cell's high side along x or y that touches the cell in
 * `layer` of the next column. */
struct vector corners_overlap(const struct corner_grid *grid, const int32_t at[3], int32_t axis,
                              int32_t layer);

/* |area . reach| / |reach|^2: the conductance from the centre to a side, for a coefficient of 1. */
double half_conductance(struct vector area, struct vector reach);

#endif
