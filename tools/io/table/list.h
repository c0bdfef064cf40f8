/* A list of values at places: wells, fixed cells or points. Its columns are the value, x, y and
 * perhaps z, unless a heading names them otherwise. Columns of text are passed over. */
#ifndef IO_TABLE_LIST_H
#define IO_TABLE_LIST_H

#include "../text/text.h"

struct list_entry {
    double value, at[3];
    int64_t line;
};

/* Whether the text begins as a list. */
bool list_begins(struct text t);

/* `axes` is 2, or 3 if z is needed. Returns *count entries for the caller to free, or NULL with t's
 * error. */
struct list_entry *list_read(struct text *t, int32_t axes, int64_t *count);

#endif
