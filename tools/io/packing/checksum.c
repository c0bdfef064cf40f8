#include "checksum.h"

uint32_t crc_checksum(uint32_t before, const uint8_t *bytes, size_t size) {
    uint32_t of_byte[256];
    for (uint32_t byte = 0; byte < 256; byte++) {
        of_byte[byte] = byte;
        for (int32_t bit = 0; bit < 8; bit++) {
            of_byte[byte] = of_byte[byte] >> 1 ^ (of_byte[byte] & 1) * UINT32_C(0xedb88320);
        }
    }
    uint32_t crc = ~before;
    for (size_t k = 0; k < size; k++) {
        crc = crc >> 8 ^ of_byte[(crc ^ bytes[k]) & 255];
    }
    return ~crc;
}

uint32_t adler_checksum(const uint8_t *bytes, size_t size) {
    enum { MODULUS = 65521, SAFE_RUN = 5552 }; /* the most bytes before a sum could overflow */
    uint32_t sum = 1;
    uint32_t sum_of_sums = 0;
    for (size_t k = 0; k < size;) {
        for (const size_t end = size - k < SAFE_RUN ? size : k + SAFE_RUN; k < end; k++) {
            sum += bytes[k];
            sum_of_sums += sum;
        }
        sum %= MODULUS;
        sum_of_sums %= MODULUS;
    }
    return sum_of_sums << 16 | sum;
}
