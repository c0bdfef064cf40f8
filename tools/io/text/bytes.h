/* Numbers in binary files. */
#ifndef IO_BYTES_H
#define IO_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t load_unsigned(const uint8_t *bytes, size_t width, bool big_endian) {
    uint64_t value = 0;
    for (size_t k = 0; k < width; k++) {
        value = value << 8 | bytes[big_endian ? k : width - 1 - k];
    }
    return value;
}

static inline void store_unsigned(uint8_t *bytes, size_t width, bool big_endian, uint64_t value) {
    for (size_t k = 0; k < width; k++, value >>= 8) {
        bytes[big_endian ? width - 1 - k : k] = (uint8_t)value;
    }
}

static inline bool machine_is_big_endian(void) {
    const uint16_t one = 1;
    return *(const uint8_t *)&one == 0;
}

/* Turns `count` numbers from the given byte order to the machine's, or back. */
static inline void order_bytes(void *numbers, size_t count, size_t width, bool big_endian) {
    uint8_t *p = numbers;
    for (size_t k = 0; k < count && width > 1 && big_endian != machine_is_big_endian();
         k++, p += width) {
        store_unsigned(p, width, false, load_unsigned(p, width, true));
    }
}

static inline bool starts_with(const char *bytes, size_t size, const char *mark) {
    return size >= strlen(mark) && memcmp(bytes, mark, strlen(mark)) == 0;
}

#endif
