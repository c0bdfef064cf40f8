/* The checksums of PNG, gzip and zlib. */
#ifndef IO_CHECKSUM_H
#define IO_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* Extends the CRC-32 of the bytes before, which is 0 for none. */
uint32_t crc_checksum(uint32_t before, const uint8_t *bytes, size_t size);
uint32_t adler_checksum(const uint8_t *bytes, size_t size);

#endif
