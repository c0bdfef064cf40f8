/* ESRI ASCII grids. The first row is y = 0, and NODATA becomes NaN. */
#ifndef IO_ESRI_H
#define IO_ESRI_H

#include "../field/field.h"
#include "text/source.h"

bool esri_begins(struct text t);

/* By the header; infinite if the text has none. */
double esri_promised_values(struct text t);

/* On failure the caller frees the field. */
bool esri_read(struct text *t, struct field *f, struct map_place *place);

/* Whether an ESRI grid can lie there: its rows run east, and follow each other north or south. */
bool esri_can_lie(const struct map_place *place);

/* One layer of values, with NaN for no data. Errors show in ferror(file). */
void esri_write(FILE *file, const int32_t size[2], const double *values,
                const struct map_place *place);

#endif
