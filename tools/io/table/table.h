/* A plane field as a spreadsheet saves it: columns are x, and rows are y. */
#ifndef IO_TABLE_H
#define IO_TABLE_H

#include "../../field/field.h"
#include "../text/text.h"

/* On failure the caller frees the field. */
bool table_read(struct text *t, bool takes_gaps, struct field *f);

#endif
