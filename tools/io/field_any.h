/* A field from a file in any of the formats that are read. */
#ifndef IO_FIELD_ANY_H
#define IO_FIELD_ANY_H

#include "deck.h"
#include "npy.h"

enum field_format {
    FORMAT_TEXT,
    FORMAT_DECK,
    FORMAT_TABLE,
    FORMAT_ESRI,
    FORMAT_TIFF,
    FORMAT_NPY,
    FORMAT_RAW
};

/* With its article, for a sentence. */
const char *field_format_name(enum field_format format);

struct field_source {
    const struct array_layout *raw; /* or NULL, and the content decides */
    double most_cells;              /* a few bytes can stand for any number of them */
    struct includer includer;
};

/* `t` is loaded, and not yet decoded. On failure there is nothing to free. */
bool field_read_any(struct text *t, const struct field_source *source, struct field *f,
                    enum field_format *format);

#endif
