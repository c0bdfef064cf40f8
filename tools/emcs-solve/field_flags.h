/* The flags that describe a field, and their values. */
#ifndef SOLVE_FIELD_FLAGS_H
#define SOLVE_FIELD_FLAGS_H

#include "../field/notes.h"
#include "../io/npy.h"

enum field_flag {
    FLAG_AXIS,
    FLAG_BOUNDARY,
    FLAG_PHASES,
    FLAG_RAW,
    FLAG_SPACING,
    FLAG_CROP,
    FLAG_BLOCKS,
    FLAG_SHAPE,
    FLAG_NEIGHBOURS,
    FLAG_MEAN,
    FIELD_FLAGS
};

/* Without the dashes. */
extern const char *const FIELD_FLAG_NAMES[FIELD_FLAGS];

struct field_flags {
    const char *given[FIELD_FLAGS]; /* as typed, or NULL */
    int32_t axis;
    bool periodic;
    struct phase *phases; /* on malloc, sorted */
    int32_t phase_count;
    struct array_layout raw;
    double spacing[3];
    struct box crop; /* a `high` of -1 is the end of the axis */
    int32_t block[3], shape[3];
    bool has_thickness; /* --spacing has all three sizes */
    bool resistance, has_diagonals, mean_is_arithmetic, has_faces;
    double faces[6]; /* with `has_faces`; NaN where none is given */
};

/* Takes the value of one --face. */
bool parse_faces(const char *text, struct field_flags *flags, struct notes *notes);

/* Fills the rest from `given`. */
bool parse_field_flags(struct field_flags *flags, struct notes *notes);

#endif
