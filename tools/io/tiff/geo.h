/* The tags that make a TIFF a map. */
#ifndef IO_TIFF_GEO_H
#define IO_TIFF_GEO_H

#include "../../field/field.h"
#include "../text/source.h"
#include "directory.h"

/* Sets the place and the spacing, if the file has them. */
bool geo_read(const struct directory *d, struct field *f, struct map_place *place);

/* Closes the cells that hold the file's value for no data. */
bool geo_close_no_data(const struct directory *d, struct field *f);

#endif
