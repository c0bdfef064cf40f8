/* From the bytes of a file to plain text. */
#ifndef IO_ENCODING_H
#define IO_ENCODING_H

#include <stddef.h>

/* If the first bytes show that this is no text, says what it is and what to do; otherwise NULL. */
const char *encoding_refusal(const char *bytes, size_t size);

/* Rewrites UTF-8, UTF-16 or UTF-32 in place, so that a character of ASCII is one byte and every
 * line ends with '\n'. Byte-order marks and typographic spaces and minus signs become their plain
 * kin. Returns the new size. */
size_t encoding_make_plain(char *bytes, size_t size);

#endif
