/* From the bytes of a file to plain text. */
#ifndef IO_ENCODING_H
#define IO_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

/* By the first bytes. */
bool encoding_is_text(const char *bytes, size_t size);

/* Rewrites UTF-8, UTF-16 or UTF-32 in place, so that a character of ASCII is one byte and every
 * line ends with '\n'. Byte-order marks and typographic spaces and minus signs become their plain
 * kin. Returns the new size. */
size_t encoding_make_plain(char *bytes, size_t size);

#endif
