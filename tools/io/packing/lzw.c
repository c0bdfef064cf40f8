/* TIFF's two other compressions. */
#include "unpack.h"

#include <string.h>

enum { CLEAR = 256, END = 257, FIRST_FREE = 258, CODES = 4096 };

/* Every string of the table has been written before: it is the output of one code, and the byte
 * after that. So the table holds only places in the output. */
enum unpacking unpack_lzw(const uint8_t *bytes, size_t size, struct sink *out) {
    struct {
        size_t start, length;
    } table[CODES];
    uint32_t next = FIRST_FREE;
    uint32_t held = 0;
    uint32_t count = 0;
    for (size_t at = 0;;) {
        const uint32_t width = 9 + (uint32_t)((next >= 512) + (next >= 1024) + (next >= 2048));
        for (; count < width && at < size; count += 8) {
            held = held << 8 | bytes[at++];
        }
        if (count < width) {
            return UNPACKED; /* some writers leave out END */
        }
        count -= width;
        const uint32_t code = held >> count & ((1U << width) - 1);
        if (code == END) {
            return UNPACKED;
        }
        if (code == CLEAR) {
            next = FIRST_FREE;
            continue;
        }
        if (code >= next) {
            return UNPACK_DAMAGED;
        }
        const size_t length = code < CLEAR ? 1 : table[code].length;
        if (length > out->capacity - out->size) {
            return UNPACK_TOO_LONG;
        }
        for (size_t k = 0; k < length; k++) {
            out->bytes[out->size + k] =
                code < CLEAR ? (uint8_t)code : out->bytes[table[code].start + k];
        }
        if (next < CODES) {
            table[next].start = out->size;
            table[next++].length = length + 1;
        }
        out->size += length;
    }
}

/* A byte n below 128 comes before n + 1 bytes, and one above it before a byte for 257 - n. */
enum unpacking unpack_packbits(const uint8_t *bytes, size_t size, struct sink *out) {
    for (size_t at = 0; at + 1 < size;) {
        const size_t n = bytes[at++];
        const size_t length = n < 128 ? n + 1 : n > 128 ? 257 - n : 0;
        if (length > out->capacity - out->size) {
            return UNPACK_TOO_LONG;
        }
        if (n > 128) {
            memset(out->bytes + out->size, bytes[at++], length);
        } else if (length <= size - at) {
            memcpy(out->bytes + out->size, bytes + at, length);
            at += length;
        } else {
            return UNPACK_DAMAGED;
        }
        out->size += length;
    }
    return UNPACKED;
}
