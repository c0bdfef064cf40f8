/* TIFF and BigTIFF files of one channel, whose pages are the layers along z. */
#ifndef IO_TIFF_H
#define IO_TIFF_H

#include "../../field/field.h"
#include "../text/source.h"

/* On failure the caller frees the field. */
bool tiff_read(struct text *t, const struct field_source *source, struct field *f,
               struct map_place *place);

/* The most that a file can hold whose start is in `t`, as far as that tells; 0 if it is damaged. */
double tiff_promised_bytes(struct text *t);

/* One layer of values as a GeoTIFF of doubles, with NaN for no data. It takes fewer than 2^29 of
 * them. Errors show in ferror(file). */
void tiff_write(FILE *file, const int32_t size[2], const double *values,
                const struct map_place *place);

#endif
