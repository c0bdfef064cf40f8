/* ESRI ASCII grids. The first row is y = 0, and NODATA becomes NaN. */
#ifndef IO_ESRI_H
#define IO_ESRI_H

#include "../field/field.h"
#include "text.h"

bool esri_begins(struct text t);

/* By the header; infinite if the text has none. */
double esri_promised_values(struct text t);

/* On failure the caller frees the field. */
bool esri_read(struct text *t, struct field *f);

#endif
