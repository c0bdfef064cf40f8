/* What the readers of fields are told, and what they tell besides the cells. */
#ifndef IO_SOURCE_H
#define IO_SOURCE_H

#include "text.h"

#include <math.h>

struct array_layout;

/* Loads and decodes a file that the text `from` includes. It writes the file's name to `name`,
 * which `t` then uses. The caller frees `t` whether this succeeds or not. Packed, the file may hold
 * `most_bytes`. With 0 for that it is not needed, and only counts as an input. */
enum { INCLUDE_NAME_SIZE = 4096 };
struct includer {
    bool (*load)(void *context, const char *path, const struct text *from, double most_bytes,
                 char *name, struct text *t);
    void *context;
};

struct field_source {
    const struct array_layout *raw; /* or NULL, and the content decides */
    double most_cells;              /* a few bytes can stand for any number of them */
    struct includer includer;
    const int32_t *shape;  /* of a file of plain numbers, or NULL */
    const double *spacing; /* in place of a deck's geometry, or NULL */
    double memory;         /* that the cells may take, in bytes; 0 is no limit */
    bool is_signed;        /* the values are no coefficients: they may be negative or missing */
    bool is_slice;         /* the file is one of several that make the field */
};

/* Whether that many cells may be read, at so many bytes each. */
bool source_allows(const struct field_source *source, struct text *t, double cells, double bytes);

enum field_format {
    FORMAT_TEXT,
    FORMAT_DECK,
    FORMAT_TABLE,
    FORMAT_NUMBERS,
    FORMAT_GSLIB,
    FORMAT_ESRI,
    FORMAT_TIFF,
    FORMAT_NPY,
    FORMAT_RAW
};

/* Where a map lies. The corner before column i and row j is at origin + i column + j row. */
enum { MOST_GEO_KEYS = 256, MOST_GEO_NUMBERS = 64, MOST_GEO_TEXT = 4096 };
struct map_place {
    bool is_known;
    double origin[2], column[2], row[2];

    /* A GeoTIFF's coordinate system, as its three tags hold it. */
    uint16_t keys[MOST_GEO_KEYS];
    double numbers[MOST_GEO_NUMBERS];
    char text[MOST_GEO_TEXT];
    uint32_t key_count, number_count, text_size;
};

/* The most negative float is a common mark, and is printed to any number of digits. */
static inline bool is_no_data(double value, double mark) {
    return isnan(value) || value == mark || (fabs(mark) > 1e30 && fabs(value / mark - 1) < 1e-5);
}

struct field_facts {
    enum field_format format;
    char not_applied[512]; /* the keywords that would change the flow, each followed by a blank */
    struct map_place place;
};

#endif
