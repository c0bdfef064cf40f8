/* Compressed streams. None writes past its limit, whatever the input says. */
#ifndef IO_UNPACK_H
#define IO_UNPACK_H

#include <stddef.h>
#include <stdint.h>

enum unpacking { UNPACKED, UNPACK_DAMAGED, UNPACK_TOO_LONG, UNPACK_NO_MEMORY };

/* If `limit` is above `capacity`, `bytes` is on malloc, and grows as needed. */
struct sink {
    uint8_t *bytes;
    size_t size, capacity, limit;
};

/* Deflate (RFC 1951) in the wrappers of RFC 1950 and 1952. Members of a gzip file follow each
 * other. */
enum unpacking unpack_zlib(const uint8_t *bytes, size_t size, struct sink *out);
enum unpacking unpack_gzip(const uint8_t *bytes, size_t size, struct sink *out);

/* As TIFF 6.0 defines them. These do not grow the sink. */
enum unpacking unpack_lzw(const uint8_t *bytes, size_t size, struct sink *out);
enum unpacking unpack_packbits(const uint8_t *bytes, size_t size, struct sink *out);

/* The most that a byte can unpack to. */
enum { DEFLATE_RATIO = 1032, LZW_RATIO = 2731, PACKBITS_RATIO = 64 };

#endif
