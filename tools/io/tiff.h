/* TIFF and BigTIFF files of one channel, whose pages are the layers along z. */
#ifndef IO_TIFF_H
#define IO_TIFF_H

#include "../field/field.h"
#include "text.h"

/* On failure the caller frees the field. */
bool tiff_read(struct text *t, double most_cells, struct field *f);

#endif
