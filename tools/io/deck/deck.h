/* Eclipse decks and GRDECL files, as OPM Flow reads them. Layer k = 1 is z = 0. */
#ifndef IO_DECK_H
#define IO_DECK_H

#include "../../field/field.h"
#include "../text/source.h"

bool deck_begins(struct text t);

/* The most text that goes with the deck's size; infinite if this much of it has none. */
double deck_promised_bytes(struct text t);

/* On failure the caller frees the field. */
bool deck_read(struct text *t, const struct field_source *source, struct field *f,
               struct field_facts *facts);

/* The keywords of a GRID section, for a field with porosities. Errors show in ferror(file). */
void deck_write(FILE *file, const struct field *f);

#endif
