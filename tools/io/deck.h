/* Eclipse decks and GRDECL files. Layer k = 1 is z = 0. */
#ifndef IO_DECK_H
#define IO_DECK_H

#include "../field/field.h"
#include "text.h"

/* Loads and decodes a file that the text `from` includes. It writes the file's name to `name`,
 * which `t` then uses. The caller frees `t` whether this succeeds or not. */
enum { INCLUDE_NAME_SIZE = 4096 };
struct includer {
    bool (*load)(void *context, const char *path, const struct text *from, char *name,
                 struct text *t);
    void *context;
};

bool deck_begins(struct text t);

/* On failure the caller frees the field. */
bool deck_read(struct text *t, struct includer includer, double most_cells, struct field *f);

/* Errors show in ferror(file). */
void deck_write(FILE *file, const struct field *f);

#endif
