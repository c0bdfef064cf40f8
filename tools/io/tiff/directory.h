/* The tags of one page of a TIFF file. */
#ifndef IO_TIFF_DIRECTORY_H
#define IO_TIFF_DIRECTORY_H

#include "page.h"

enum tag {
    SUBFILE_TYPE = 254,
    WIDTH = 256,
    HEIGHT = 257,
    BITS_PER_SAMPLE = 258,
    COMPRESSION = 259,
    PHOTOMETRIC = 262,
    FILL_ORDER = 266,
    DESCRIPTION = 270,
    STRIP_OFFSETS = 273,
    ORIENTATION = 274,
    SAMPLES_PER_PIXEL = 277,
    ROWS_PER_STRIP = 278,
    STRIP_BYTE_COUNTS = 279,
    X_RESOLUTION = 282,
    Y_RESOLUTION = 283,
    PREDICTOR = 317,
    TILE_WIDTH = 322,
    TILE_HEIGHT = 323,
    TILE_OFFSETS = 324,
    TILE_BYTE_COUNTS = 325,
    SAMPLE_FORMAT = 339,
    IMAGE_DEPTH = 32997,
    PIXEL_SCALE = 33550,
    TIE_POINTS = 33922,
    TRANSFORMATION = 34264,
    GEO_KEYS = 34735,
    GEO_NUMBERS = 34736,
    GEO_TEXT = 34737,
    GDAL_NO_DATA = 42113,
};

struct directory {
    const struct tiff *file;
    const uint8_t *entries;
    uint64_t count, next;
};

bool directory_read(const struct tiff *file, uint64_t offset, struct directory *d);

/* A tag that is not there, or whose values are not, has none. A fraction is two values. */
struct tiff_list tag_values(const struct directory *d, enum tag tag);

uint64_t tag_number(const struct directory *d, enum tag tag, uint64_t otherwise);

#endif
