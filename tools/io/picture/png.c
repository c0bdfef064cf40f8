#include "png.h"

#include "../packing/checksum.h"
#include "../packing/deflate.h"
#include "../text/bytes.h"

#include <stdlib.h>
#include <string.h>

static void write_chunk(FILE *file, const char *type, const void *data, size_t size) {
    uint8_t length[4];
    uint8_t crc[4];
    store_unsigned(length, 4, true, (uint32_t)size);
    store_unsigned(crc, 4, true,
                   crc_checksum(crc_checksum(0, (const uint8_t *)type, 4), data, size));
    fwrite(length, 1, sizeof length, file);
    fputs(type, file);
    fwrite(data, 1, size, file);
    fwrite(crc, 1, sizeof crc, file);
}

/* Each row follows a zero, which says that it is not filtered. */
static uint8_t *pack_rows(const struct image *image, size_t *size) {
    const size_t width = (size_t)image->width;
    const size_t height = (size_t)image->height;
    uint8_t *rows = calloc(height, width + 1);
    if (rows == NULL) {
        return NULL;
    }
    for (size_t y = 0; y < height; y++) {
        memcpy(rows + y * (width + 1) + 1, image->pixels + y * width, width);
    }
    uint8_t *packed = deflate_bytes(rows, height * (width + 1), size);
    free(rows);
    return packed;
}

bool png_write(FILE *file, const struct image *image) {
    enum { BITS_A_PIXEL = 8, WITH_PALETTE = 3 };
    size_t size = 0;
    uint8_t *packed = pack_rows(image, &size);
    if (packed == NULL) {
        return false;
    }
    uint8_t header[13] = {[8] = BITS_A_PIXEL, [9] = WITH_PALETTE};
    store_unsigned(header, 4, true, (uint32_t)image->width);
    store_unsigned(header + 4, 4, true, (uint32_t)image->height);
    fputs("\x89PNG\r\n\x1a\n", file);
    write_chunk(file, "IHDR", header, sizeof header);
    write_chunk(file, "PLTE", image->palette, sizeof image->palette);
    write_chunk(file, "IDAT", packed, size);
    write_chunk(file, "IEND", "", 0);
    free(packed);
    return true;
}
