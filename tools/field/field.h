/* A box of cells, each with a conductivity or permeability along each axis: its coefficient.
 * Cells are numbered with x fastest, then y, then z. A cell is closed where its coefficient is 0.
 */
#ifndef FIELD_FIELD_H
#define FIELD_FIELD_H

#include "box.h"
#include "samples.h"

#include <stdbool.h>

struct listing;

/* A row has up to seven entries, and their count must fit an int32_t. */
enum { FIELD_MAX_UNKNOWNS = INT32_MAX / 7 };
static const double FIELD_MAX_CELLS = 0x1p36;

/* The six faces of the box, as bits of a mask. Side s of a cell looks towards the face 1 << s. */
enum {
    FACE_X_LOW = 1,
    FACE_X_HIGH = 2,
    FACE_Y_LOW = 4,
    FACE_Y_HIGH = 8,
    FACE_Z_LOW = 16,
    FACE_Z_HIGH = 32,
    FACES_Y = FACE_Y_LOW | FACE_Y_HIGH,
    FACES_ALL = 63
};

static inline uint32_t faces_across(int32_t axis) {
    return 3U << 2 * axis;
}

/* Samples from `low` to `high`, both included, stand for one coefficient. */
struct phase {
    double low, high, coefficient;
};

/* Its arrays are on malloc, but for `phases`, which it borrows. */
struct field {
    int32_t size[3];
    int32_t origin[3];       /* its first cell, in the field that it was cut from */
    double spacing[3];       /* the cells' width along each axis, unless `widths` has them */
    double *widths[3];       /* one for each layer across the axis, or NULL */
    struct samples along[3]; /* those along x serve where the others have no values */

    /* With no phases the samples are the coefficients. With some, a sample in none is closed. */
    const struct phase *phases;
    int32_t phase_count;
    double of_byte[256];

    uint8_t *mask; /* 0 where a cell is closed whatever its samples say; or NULL */

    /* Of a reservoir. Without a listing, each cell is a box that touches six others. */
    double *porosity; /* the share of each cell that holds fluid, or NULL */
    double top;       /* the depth of the first layer */
    enum deck_unit { UNIT_METRIC, UNIT_FIELD, UNIT_LAB, UNIT_PVT_M } unit;
    struct listing *listing; /* with it, `widths` are only means */
    bool is_unit_rock;       /* the listing counts without its multipliers and additions */

    /* Of a landscape. */
    bool has_diagonals;      /* a cell of its one layer has eight neighbours */
    bool mean_is_arithmetic; /* of two open cells' coefficients; otherwise it is harmonic */
};

void field_free(struct field *f);

/* Sorts `phases`. Returns -1, or else the place of one that is not valid or overlaps the one
 * before it. */
int32_t phases_sort(struct phase *phases, int32_t count);

/* The phases are sorted. */
void field_set_phases(struct field *f, const struct phase *phases, int32_t count);

/* The place of the phase that holds `sample`, or -1. */
int32_t field_phase_of(const struct field *f, double sample);

/* Copies a box of cells. False if there is no memory, and there is then nothing to free. */
bool field_crop(const struct field *f, struct box box, struct field *part);

/* Closes the cell. False if there is no memory. */
bool field_close_cell(struct field *f, int64_t cell);

/* Gives all cells that size. The field has no listing. */
void field_set_spacing(struct field *f, const double spacing[3]);

/* "x = 1, y = 2, z = 0", counted in the field that this one was cut from. */
struct cell_name {
    char text[64];
};
struct cell_name field_cell_name(const struct field *f, int64_t cell);

/* The length of the layers from `low` up to `high`. */
double field_length(const struct field *f, int32_t axis, int32_t low, int32_t high);

static inline int64_t field_cells(const struct field *f) {
    return (int64_t)f->size[0] * f->size[1] * f->size[2];
}

static inline int64_t field_stride(const struct field *f, int32_t axis) {
    return axis == 0 ? 1 : axis == 1 ? f->size[0] : (int64_t)f->size[0] * f->size[1];
}

static inline void field_place(const struct field *f, int64_t cell, int32_t at[3]) {
    at[0] = (int32_t)(cell % f->size[0]);
    at[1] = (int32_t)(cell / f->size[0] % f->size[1]);
    at[2] = (int32_t)(cell / field_stride(f, 2));
}

static inline bool field_masks(const struct field *f, int64_t cell) {
    return f->mask != NULL && f->mask[cell] == 0;
}

static inline double field_width(const struct field *f, int32_t axis, int32_t layer) {
    return f->widths[axis] != NULL ? f->widths[axis][layer] : f->spacing[axis];
}

static inline bool field_is_isotropic(const struct field *f) {
    return f->along[1].values == NULL && f->along[2].values == NULL;
}

static inline struct samples field_samples(const struct field *f, int32_t axis) {
    return f->along[f->along[axis].values != NULL ? axis : 0];
}

/* A sample of NaN is a gap in the data, and is closed. */
static inline double field_coefficient(const struct field *f, int32_t axis, int64_t cell) {
    const struct samples s = field_samples(f, axis);
    if (field_masks(f, cell)) {
        return 0;
    }
    if (f->phase_count == 0) {
        const double value = sample_at(s, cell);
        return value > 0 ? value : 0;
    }
    if (s.type == SAMPLE_U8) {
        return f->of_byte[((const uint8_t *)s.values)[cell]];
    }
    const int32_t phase = field_phase_of(f, sample_at(s, cell));
    return phase < 0 ? 0 : f->phases[phase].coefficient;
}

#endif
