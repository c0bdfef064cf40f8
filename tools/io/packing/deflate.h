/* The zlib format (RFC 1950 and 1951), with repeats and the fixed Huffman code. */
#ifndef IO_DEFLATE_H
#define IO_DEFLATE_H

#include <stddef.h>
#include <stdint.h>

/* The compressed bytes on malloc, or NULL if there is no memory. */
uint8_t *deflate_bytes(const uint8_t *data, size_t size, size_t *packed_size);

#endif
