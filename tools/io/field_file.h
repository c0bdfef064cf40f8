/* Text field files: nx ny nz, then dx dy dz, then one value a cell, with x fastest. */
#ifndef IO_FIELD_FILE_H
#define IO_FIELD_FILE_H

#include "../field/field.h"
#include "text/text.h"

/* A few bytes of N*value can stand for any number of cells, so the caller names the most it takes.
 * On failure there is nothing to free. */
bool field_read(struct text *t, double most_cells, struct field *f);

/* The same for values that may be negative, or NaN. */
bool field_read_signed(struct text *t, double most_cells, struct field *f);

/* nx ny nz, if they stand on the first line, alone or with dx dy dz; otherwise infinity. */
double field_promised_values(struct text t);

/* Moves the samples of `second`, which was read from `t`, to the z axis of `f`, if the grids agree.
 * Their spacings count only under `compare_spacing`. */
bool field_take_z(struct text *t, struct field *second, bool compare_spacing, struct field *f);

#endif
