/* One page of a TIFF file: what its directory says, and its pixels. */
#ifndef IO_TIFF_PAGE_H
#define IO_TIFF_PAGE_H

#include "../../field/samples.h"
#include "../text/text.h"

struct tiff {
    struct text *text;
    const uint8_t *bytes;
    uint64_t size;
    bool big_endian;
    size_t word; /* the bytes of an offset: 4, or 8 in BigTIFF */
};

/* The values of a tag, all within the file. */
struct tiff_list {
    const uint8_t *bytes;
    uint64_t count;
    size_t width;
};

enum {
    NOT_PACKED = 1,
    PACKED_LZW = 5,
    PACKED_DEFLATE = 8,
    PACKED_BITS = 32773,
    PACKED_OLD_DEFLATE = 32946
};

/* A strip is a tile as wide as the page, except that the last one may be shorter. */
struct tiff_page {
    uint64_t width, height, tile_width, tile_height;
    uint64_t bits, compression, predictor, fill_order;
    enum sample_type type;
    bool tiled;
    struct tiff_list offsets, byte_counts;
};

uint64_t tiff_item(const struct tiff *file, struct tiff_list list, uint64_t k);

/* The least that the page's pixels can take in the file. */
double tiff_least_bytes(const struct tiff_page *page);

/* A sparse file leaves out tiles. These give the share that it has, and whether it lacks that of a
 * pixel. */
double tiff_stored_share(const struct tiff *file, const struct tiff_page *page);
bool tiff_lacks_pixel(const struct tiff *file, const struct tiff_page *page, uint64_t pixel);

/* `pixels` is zeroed, and has room for the page in its sample type. `number` is for messages. */
bool tiff_read_pixels(const struct tiff *file, const struct tiff_page *page, int64_t number,
                      uint8_t *pixels);

#endif
