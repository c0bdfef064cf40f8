/* Fields whose values are just numbers, in any layout: bare, or after the header of GSLIB. */
#ifndef IO_NUMBERS_H
#define IO_NUMBERS_H

#include "../field/field.h"
#include "text/source.h"

/* On failure the caller frees the field. numbers_read needs the source's shape. */
bool numbers_read(struct text *t, const struct field_source *source, struct field *f);

bool gslib_begins(struct text t);
bool gslib_read(struct text *t, const struct field_source *source, struct field *f);

/* Whether each line is a point: its coordinates, and then a value. */
bool numbers_list_points(struct text t);
#define LIST_OF_POINTS                                                                             \
    "this is a list of points with their coordinates; give a grid, with a column for each x and "  \
    "a row for each y, or if it is one, --shape"

/* The numbers on the next line that has any, parted by blanks, commas or semicolons. Returns their
 * count, 0 at the end of the text, or -1 if the line has a word or over `most` of them. */
int32_t numbers_of_line(struct text *t, int32_t most, double *values);

#endif
