/* Which format a file is in, by its content. */
#ifndef IO_FORMATS_H
#define IO_FORMATS_H

#include "text/text.h"

enum container { PLAIN_TEXT, GZIP_FILE, TIFF_FILE, NPY_FILE, FOREIGN_FILE };

/* By the first bytes. For a foreign file *advice says what it is, and how to convert it. */
enum container container_of(const char *bytes, size_t size, const char **advice);

/* The same advice for a decoded text in a format that is known but not read, or NULL. */
const char *foreign_text_advice(const struct text *t);

#endif
