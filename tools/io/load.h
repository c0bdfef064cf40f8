/* From a file to its bytes, unpacked, and on to plain text. */
#ifndef IO_LOAD_H
#define IO_LOAD_H

#include "text/text.h"

/* In bytes, with 0 for what is not known. */
struct load_limits {
    double raw;      /* the size that a file with no header must have */
    double promised; /* the most that a packed file may hold, if its own header does not tell */
    double memory;
};

/* These take their own copy of the bytes, and unpack gzip. Call text_free whether they succeed or
 * not. The path "-" is standard input. */
bool text_load_memory(struct text *t, const char *name, const void *bytes, size_t size,
                      struct load_limits limits);
bool text_load_file(struct text *t, const char *name, FILE *file, struct load_limits limits);
bool text_load_path(struct text *t, const char *path, struct load_limits limits);

/* Makes plain text of the loaded bytes, which the functions on words need. */
bool text_decode(struct text *t);

/* Load and decode. */
bool text_from_memory(struct text *t, const char *name, const void *bytes, size_t size);
bool text_from_file(struct text *t, const char *name, FILE *file);

#endif
