#include "neighbours.h"

#include <math.h>

double conductance_of_rock(const struct field *f, const struct connection *c) {
    return c->axis == NO_AXIS ? 0
                              : in_series(c->half[0] * field_coefficient(f, c->axis, c->cell[0]),
                                          c->half[1] * field_coefficient(f, c->axis, c->cell[1]));
}

double connection_conductance(const struct field *f, const struct connection *c) {
    if (f->is_unit_rock) {
        return c->skips_rock ? 0 : conductance_of_rock(f, c);
    }
    const bool adds = c->addition > 0 && !field_masks(f, c->cell[0]) && !field_masks(f, c->cell[1]);
    return c->multiplier * conductance_of_rock(f, c) + (adds ? c->addition : 0);
}

/* Between squares it has the mean coefficient over the square root of 2. */
static struct neighbour diagonal_neighbour(const struct field *f, int64_t cell, const int32_t at[3],
                                           int32_t k) {
    const int32_t x = at[0] + (k & 1 ? 1 : -1);
    const int32_t y = at[1] + (k & 2 ? 1 : -1);
    struct neighbour n = {(int64_t)y * f->size[0] + x, 0, NO_SIDE};
    if (x >= 0 && x < f->size[0] && y >= 0 && y < f->size[1]) {
        const double aspect = (field_width(f, 0, at[0]) + field_width(f, 0, x)) /
                              (field_width(f, 1, at[1]) + field_width(f, 1, y));
        n.conductance =
            field_width(f, 2, 0) / sqrt(aspect + 1 / aspect) *
            mean_coefficient(f, field_coefficient(f, 0, cell), field_coefficient(f, 0, n.cell));
    }
    return n;
}

struct neighbour further_neighbour(const struct field *f, int64_t cell, const int32_t at[3],
                                   int32_t k) {
    const struct listing *l = f->listing;
    if (l == NULL) {
        return diagonal_neighbour(f, cell, at, k);
    }
    const struct connection *c = &l->connections[l->of_cell[l->first[cell] + k]];
    const bool is_low = c->cell[0] == cell;
    return (struct neighbour){c->cell[is_low], connection_conductance(f, c),
                              c->axis == NO_AXIS ? NO_SIDE : 2 * c->axis + is_low};
}

double cell_section(const struct field *f, const int32_t at[3], int32_t axis) {
    if (f->listing == NULL) {
        return side_area(f, at, axis);
    }
    const struct hexahedron h = corners_cell(&f->listing->grid, at);
    return (vector_length(hexahedron_side(&h, 2 * axis)) +
            vector_length(hexahedron_side(&h, 2 * axis + 1))) /
           2;
}

double conductance_to_side(const struct field *f, int64_t cell, int32_t side) {
    const int32_t axis = side / 2;
    const double k = field_coefficient(f, axis, cell);
    int32_t at[3];
    field_place(f, cell, at);
    if (f->listing == NULL) {
        return side_area(f, at, axis) / field_width(f, axis, at[axis]) * (2 * k);
    }
    const struct hexahedron h = corners_cell(&f->listing->grid, at);
    return k * half_conductance(hexahedron_side(&h, side), hexahedron_reach(&h, axis));
}

int64_t opposite_cell(const struct field *f, int64_t cell, const int32_t at[3], int32_t side) {
    const int32_t axis = side / 2;
    const int64_t stride = field_stride(f, axis);
    cell += (side & 1 ? -at[axis] : f->size[axis] - 1 - at[axis]) * stride;
    while (f->listing != NULL && (f->listing->faces[cell] >> (side ^ 1) & 1) == 0) {
        cell += side & 1 ? stride : -stride;
    }
    return cell;
}
