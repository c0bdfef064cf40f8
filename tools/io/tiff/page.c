#include "page.h"

#include "../packing/unpack.h"
#include "../text/bytes.h"

#include <inttypes.h>
#include <stdlib.h>

enum { PREDICT_DIFFERENCES = 2, PREDICT_FLOATS = 3 };

uint64_t tiff_item(const struct tiff *file, struct tiff_list list, uint64_t k) {
    return load_unsigned(list.bytes + k * list.width, list.width, file->big_endian);
}

static uint64_t tiles_over(uint64_t length, uint64_t tile) {
    return (length + tile - 1) / tile;
}

static uint64_t row_bytes(const struct tiff_page *p) {
    return (p->tile_width * p->bits + 7) / 8;
}

double tiff_least_bytes(const struct tiff_page *p) {
    const double ratio = p->compression == NOT_PACKED    ? 1
                         : p->compression == PACKED_BITS ? PACKBITS_RATIO
                         : p->compression == PACKED_LZW  ? LZW_RATIO
                                                         : DEFLATE_RATIO;
    const uint64_t rows =
        p->tiled ? tiles_over(p->height, p->tile_height) * p->tile_height : p->height;
    return (double)tiles_over(p->width, p->tile_width) * (double)row_bytes(p) * (double)rows /
           ratio;
}

static bool lacks_tile(const struct tiff *file, const struct tiff_page *p, uint64_t tile) {
    return tile < p->offsets.count && tile < p->byte_counts.count &&
           tiff_item(file, p->offsets, tile) == 0 && tiff_item(file, p->byte_counts, tile) == 0;
}

double tiff_stored_share(const struct tiff *file, const struct tiff_page *p) {
    const uint64_t tiles =
        tiles_over(p->width, p->tile_width) * tiles_over(p->height, p->tile_height);
    uint64_t stored = tiles;
    for (uint64_t tile = 0; tile < tiles && tile < p->offsets.count; tile++) {
        stored -= lacks_tile(file, p, tile);
    }
    /* The last strip may be short, and the one that is stored. */
    return stored == tiles ? 1 : stored == 0 ? 0 : (double)(stored - !p->tiled) / (double)tiles;
}

bool tiff_lacks_pixel(const struct tiff *file, const struct tiff_page *p, uint64_t pixel) {
    return lacks_tile(file, p,
                      pixel / p->width / p->tile_height * tiles_over(p->width, p->tile_width) +
                          pixel % p->width / p->tile_width);
}

static enum unpacking unpack_tile(const struct tiff_page *p, const uint8_t *bytes, size_t size,
                                  struct sink *out) {
    switch (p->compression) {
    case NOT_PACKED:
        out->size = size < out->capacity ? size : out->capacity;
        memcpy(out->bytes, bytes, out->size);
        return UNPACKED;
    case PACKED_BITS:
        return unpack_packbits(bytes, size, out);
    case PACKED_LZW:
        return unpack_lzw(bytes, size, out);
    default:
        return unpack_zlib(bytes, size, out);
    }
}

/* Fill order 2 has the bits of each stored byte the other way round. */
static enum unpacking unpack_reversed(const struct tiff_page *p, const uint8_t *bytes, size_t size,
                                      struct sink *out) {
    uint8_t *reversed = calloc(size + 1, 1);
    if (reversed == NULL) {
        return UNPACK_NO_MEMORY;
    }
    for (size_t k = 0; k < 8 * size; k++) {
        reversed[k / 8] |= (uint8_t)((bytes[k / 8] >> k % 8 & 1) << (7 - k % 8));
    }
    const enum unpacking result = unpack_tile(p, reversed, size, out);
    free(reversed);
    return result;
}

/* Sample i of a row. Under the predictor for floats, each of their bytes has a plane of its own. */
static uint64_t stored_sample(const struct tiff *file, const struct tiff_page *p,
                              const uint8_t *row, uint64_t i) {
    uint64_t value = 0;
    if (p->predictor == PREDICT_FLOATS) {
        for (uint64_t plane = 0; plane < p->bits / 8; plane++) {
            value = value << 8 | row[plane * p->tile_width + i];
        }
    } else if (p->bits % 8 == 0) {
        value = load_unsigned(row + i * (p->bits / 8), (size_t)p->bits / 8, file->big_endian);
    } else {
        for (uint64_t bit = i * p->bits; bit < (i + 1) * p->bits; bit++) {
            value = value << 1 | (row[bit / 8] >> (7 - bit % 8) & 1);
        }
    }
    return value;
}

static void read_row(const struct tiff *file, const struct tiff_page *p, uint8_t *row,
                     uint64_t count, uint8_t *pixels) {
    const size_t width = sample_bytes(p->type);
    if (p->bits == 8 * width && p->predictor < PREDICT_DIFFERENCES) {
        order_bytes(memcpy(pixels, row, (size_t)count * width), (size_t)count, width,
                    file->big_endian);
        return;
    }
    for (uint64_t k = 1; p->predictor == PREDICT_FLOATS && k < row_bytes(p); k++) {
        row[k] = (uint8_t)(row[k] + row[k - 1]);
    }
    const uint64_t top = UINT64_C(1) << (p->bits - 1);
    const uint64_t sign = p->type >= SAMPLE_I8 ? top : 0;
    uint64_t value = 0;
    for (uint64_t i = 0; i < count; i++) {
        value = (p->predictor == PREDICT_DIFFERENCES ? value : 0) + stored_sample(file, p, row, i);
        value &= 2 * top - 1;
        store_unsigned(pixels + i * width, width, machine_is_big_endian(), (value ^ sign) - sign);
    }
}

static const char *read_tile(const struct tiff *file, const struct tiff_page *p, uint64_t tile,
                             struct sink *out, uint8_t *pixels) {
    const uint64_t across = tiles_over(p->width, p->tile_width);
    const uint64_t left = tile % across * p->tile_width;
    const uint64_t top = tile / across * p->tile_height;
    const uint64_t columns = p->width - left < p->tile_width ? p->width - left : p->tile_width;
    const uint64_t rows = p->height - top < p->tile_height ? p->height - top : p->tile_height;
    if (tile >= p->offsets.count) {
        return "is missing";
    }
    const uint64_t offset = tiff_item(file, p->offsets, tile);
    const uint64_t size =
        tile < p->byte_counts.count ? tiff_item(file, p->byte_counts, tile) : rows * row_bytes(p);
    if (offset > file->size || size > file->size - offset) {
        return "lies beyond the end of the file; was it cut short?";
    }
    out->size = 0;
    const enum unpacking result = (p->fill_order == 2 ? unpack_reversed : unpack_tile)(
        p, file->bytes + offset, (size_t)size, out);
    if (result != UNPACKED) {
        file->text->no_memory = result == UNPACK_NO_MEMORY;
        return result == UNPACK_TOO_LONG  ? "unpacks to more than the header says"
               : result == UNPACK_DAMAGED ? "is damaged"
                                          : "finds no memory";
    }
    if (out->size < rows * row_bytes(p)) {
        return "holds less than the header says";
    }
    for (uint64_t j = 0; j < rows; j++) {
        read_row(file, p, out->bytes + j * row_bytes(p), columns,
                 pixels + ((top + j) * p->width + left) * sample_bytes(p->type));
    }
    return NULL;
}

bool tiff_read_pixels(const struct tiff *file, const struct tiff_page *p, int64_t number,
                      uint8_t *pixels) {
    const uint64_t tiles =
        tiles_over(p->width, p->tile_width) * tiles_over(p->height, p->tile_height);
    const uint64_t capacity =
        tiff_stored_share(file, p) > 0 || !p->tiled ? p->tile_height * row_bytes(p) : 0;
    struct sink out = {text_allocate(file->text, (int64_t)capacity, 1), 0, (size_t)capacity,
                       (size_t)capacity};
    bool read = out.bytes != NULL;
    for (uint64_t tile = 0; tile < tiles && read; tile++) {
        const char *fault =
            lacks_tile(file, p, tile) ? NULL : read_tile(file, p, tile, &out, pixels);
        read = fault == NULL || TEXT_FAIL(file->text, "%s %" PRIu64 " of page %" PRId64 " %s",
                                          p->tiled ? "tile" : "strip", tile + 1, number + 1, fault);
    }
    free(out.bytes);
    return read;
}
