/* What differs between the kinds of field: a cell's size, the faces of the box that it lies on, and
 * its further neighbours. Those are the four on the diagonals, or all that a listing has. */
#ifndef FIELD_NEIGHBOURS_H
#define FIELD_NEIGHBOURS_H

#include "field.h"
#include "listing.h"

enum { NO_SIDE = 6 };

struct neighbour {
    int64_t cell;
    double conductance; /* with 0, there may be no such cell */
    int32_t side;
};

/* The further neighbours of all cells before this one. */
static inline int64_t further_before(const struct field *f, int64_t cell) {
    return f->listing != NULL ? f->listing->first[cell] : f->has_diagonals ? 4 * cell : 0;
}

static inline int32_t further_count(const struct field *f, int64_t cell) {
    return (int32_t)(further_before(f, cell + 1) - further_before(f, cell));
}

struct neighbour further_neighbour(const struct field *f, int64_t cell, const int32_t at[3],
                                   int32_t k);

/* Of a connection: by the cells' coefficients alone, and with its multiplier and addition. */
double conductance_of_rock(const struct field *f, const struct connection *c);
double connection_conductance(const struct field *f, const struct connection *c);

/* The coefficient between two cells. */
static inline double mean_coefficient(const struct field *f, double a, double b) {
    return !f->mean_is_arithmetic ? 2 * in_series(a, b) : a > 0 && b > 0 ? 0.5 * a + 0.5 * b : 0;
}

/* The area of the sides of a box-shaped cell that lie across `axis`. */
static inline double side_area(const struct field *f, const int32_t at[3], int32_t axis) {
    const int32_t second = axis == 2 ? 0 : axis + 1;
    const int32_t third = axis == 0 ? 2 : axis - 1;
    return field_width(f, second, at[second]) * field_width(f, third, at[third]);
}

/* The same for a cell of any shape, as the mean of its two sides. */
double cell_section(const struct field *f, const int32_t at[3], int32_t axis);

static inline double cell_volume(const struct field *f, int64_t cell, const int32_t at[3]) {
    return f->listing != NULL ? f->listing->volume[cell]
                              : side_area(f, at, 0) * field_width(f, 0, at[0]);
}

static inline uint32_t cell_faces(const struct field *f, int64_t cell, const int32_t at[3]) {
    uint32_t faces = f->listing != NULL ? f->listing->faces[cell] : 0;
    for (int32_t axis = 0; f->listing == NULL && axis < 3; axis++) {
        faces |= (uint32_t)((at[axis] == 0) + 2 * (at[axis] == f->size[axis] - 1)) << 2 * axis;
    }
    return faces;
}

/* From the centre of a cell to one of its sides. */
double conductance_to_side(const struct field *f, int64_t cell, int32_t side);

/* For a cell on the face at that side: the cell on the opposite face. */
int64_t opposite_cell(const struct field *f, int64_t cell, const int32_t at[3], int32_t side);

#endif
