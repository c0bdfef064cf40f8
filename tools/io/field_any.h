/* A field from a file in any of the formats that are read. */
#ifndef IO_FIELD_ANY_H
#define IO_FIELD_ANY_H

#include "deck/deck.h"
#include "load.h"
#include "npy.h"

/* With its article, for a sentence. */
const char *field_format_name(enum field_format format);

/* `t` is loaded, and not yet decoded. On failure there is nothing to free. */
bool field_read_any(struct text *t, const struct field_source *source, struct field *f,
                    struct field_facts *facts);

#endif
