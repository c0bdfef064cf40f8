/* Field files: nx ny nz, then dx dy dz, then one value a cell, with x fastest. */
#ifndef IO_FIELD_FILE_H
#define IO_FIELD_FILE_H

#include "../field/field.h"
#include "text.h"

/* Reads the grid and kx. A few bytes of N*value can stand for any number of cells, so the caller
 * names the most it takes, up to FIELD_MAX_CELLS. On failure there is nothing to free. */
bool field_read(struct text *t, int32_t most_cells, struct field *f);

/* Adds kz from a second file, which must have the same grid. */
bool field_read_z(struct text *t, struct field *f);

#endif
