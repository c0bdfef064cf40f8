/* The file is its header, the pixels as one strip, the values of the tags, and the directory. It
 * has the machine's byte order. */
#include "../text/bytes.h"
#include "directory.h"
#include "tiff.h"

enum { HEADER_BYTES = 8, MOST_TAGS = 20, ASCII = 2, SHORT = 3, LONG = 4, DOUBLE = 12 };

struct entry {
    uint16_t tag, type;
    uint32_t count;
    uint8_t value[4];
};

struct writer {
    FILE *file;
    uint32_t offset;
    uint16_t count;
    struct entry entries[MOST_TAGS];
};

/* Tags come in ascending order. One with no values is left out. */
static void put_tag(struct writer *w, enum tag tag, uint16_t type, uint32_t count,
                    const void *values) {
    const uint32_t bytes = count * (type == ASCII ? 1 : type == SHORT ? 2 : type == LONG ? 4 : 8);
    struct entry e = {(uint16_t)tag, type, count, {0}};
    if (bytes <= sizeof e.value) {
        memcpy(e.value, values, bytes);
    } else {
        memcpy(e.value, &w->offset, sizeof e.value);
        fwrite(values, 1, bytes, w->file);
        fwrite("", 1, bytes % 2, w->file);
        w->offset += bytes + bytes % 2;
    }
    w->entries[w->count] = e;
    w->count = (uint16_t)(w->count + (count > 0));
}

static void put_short(struct writer *w, enum tag tag, uint16_t value) {
    put_tag(w, tag, SHORT, 1, &value);
}

static void put_long(struct writer *w, enum tag tag, uint32_t value) {
    put_tag(w, tag, LONG, 1, &value);
}

static bool is_upright(const struct map_place *p) {
    return p->column[0] > 0 && p->column[1] == 0 && p->row[0] == 0 && p->row[1] < 0;
}

static void put_place(struct writer *w, const struct map_place *p) {
    if (is_upright(p)) {
        put_tag(w, PIXEL_SCALE, DOUBLE, 3, (double[]){p->column[0], -p->row[1], 0});
        put_tag(w, TIE_POINTS, DOUBLE, 6, (double[]){0, 0, 0, p->origin[0], p->origin[1], 0});
    } else {
        put_tag(w, TRANSFORMATION, DOUBLE, 16,
                (double[16]){p->column[0], p->row[0], 0, p->origin[0], p->column[1], p->row[1], 0,
                             p->origin[1], [15] = 1});
    }
    put_tag(w, GEO_KEYS, SHORT, p->key_count, p->keys);
    put_tag(w, GEO_NUMBERS, DOUBLE, p->number_count, p->numbers);
    put_tag(w, GEO_TEXT, ASCII, p->text_size, p->text);
}

/* What put_place writes outside the directory. */
static uint32_t place_bytes(const struct map_place *p) {
    return (is_upright(p) ? 9U : 16U) * 8 + (p->key_count > 2 ? 2 * p->key_count : 0) +
           8 * p->number_count + (p->text_size > 4 ? p->text_size + p->text_size % 2 : 0);
}

void tiff_write(FILE *file, const int32_t size[2], const double *values,
                const struct map_place *place) {
    enum { BLACK_IS_ZERO = 1, FLOATING = 3 };
    const uint32_t bytes = (uint32_t)size[0] * (uint32_t)size[1] * (uint32_t)sizeof *values;
    struct writer w = {.file = file, .offset = HEADER_BYTES + bytes};
    fwrite(machine_is_big_endian() ? "MM\0*" : "II*\0", 1, 4, file);
    fwrite(&(uint32_t){w.offset + place_bytes(place)}, 4, 1, file);
    fwrite(values, 1, bytes, file);
    put_long(&w, WIDTH, (uint32_t)size[0]);
    put_long(&w, HEIGHT, (uint32_t)size[1]);
    put_short(&w, BITS_PER_SAMPLE, 64);
    put_short(&w, COMPRESSION, NOT_PACKED);
    put_short(&w, PHOTOMETRIC, BLACK_IS_ZERO);
    put_long(&w, STRIP_OFFSETS, HEADER_BYTES);
    put_short(&w, SAMPLES_PER_PIXEL, 1);
    put_long(&w, ROWS_PER_STRIP, (uint32_t)size[1]);
    put_long(&w, STRIP_BYTE_COUNTS, bytes);
    put_short(&w, SAMPLE_FORMAT, FLOATING);
    put_place(&w, place);
    put_tag(&w, GDAL_NO_DATA, ASCII, 4, "nan");
    fwrite(&w.count, sizeof w.count, 1, file);
    fwrite(w.entries, sizeof *w.entries, w.count, file);
    fwrite(&(uint32_t){0}, 4, 1, file);
}
