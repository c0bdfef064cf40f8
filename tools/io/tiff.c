#include "tiff.h"

#include "bytes.h"
#include "tiff_description.h"
#include "tiff_page.h"

#include <inttypes.h>
#include <math.h>

enum tag {
    SUBFILE_TYPE = 254,
    WIDTH = 256,
    HEIGHT = 257,
    BITS_PER_SAMPLE = 258,
    COMPRESSION = 259,
    FILL_ORDER = 266,
    DESCRIPTION = 270,
    STRIP_OFFSETS = 273,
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
    GDAL_NO_DATA = 42113,
};

struct directory {
    const struct tiff *file;
    const uint8_t *entries;
    uint64_t count, next;
};

static bool read_directory(const struct tiff *file, uint64_t offset, struct directory *d) {
    const size_t lead = file->word == 4 ? 2 : 8;
    const size_t entry = 4 + 2 * file->word;
    const bool starts =
        offset > 0 && offset < file->size && lead + file->word <= file->size - offset;
    const uint64_t count = starts ? load_unsigned(file->bytes + offset, lead, file->big_endian) : 0;
    if (count == 0 || count > (file->size - offset - lead - file->word) / entry) {
        return TEXT_FAIL(
            file->text,
            "a TIFF directory is damaged, or lies beyond the end of the file; was it cut short?");
    }
    const uint8_t *entries = file->bytes + offset + lead;
    *d = (struct directory){file, entries, count,
                            load_unsigned(entries + count * entry, file->word, file->big_endian)};
    return true;
}

/* A tag that is not there, or whose values are not, has none. A fraction is two values. */
static struct tiff_list find(const struct directory *d, enum tag tag) {
    enum { RATIONAL = 5 };
    static const uint8_t widths[17] = {
        [1] = 1, [2] = 1, [3] = 2, [4] = 4, [RATIONAL] = 4, [8] = 2, [9] = 4, [16] = 8};
    const struct tiff *f = d->file;
    const uint8_t *entry = d->entries;
    for (uint64_t k = 0; k < d->count; k++, entry += 4 + 2 * f->word) {
        const uint64_t type = load_unsigned(entry + 2, 2, f->big_endian);
        if (load_unsigned(entry, 2, f->big_endian) != tag || type > 16 || widths[type] == 0) {
            continue;
        }
        const uint8_t *value = entry + 4 + f->word;
        const uint64_t count = load_unsigned(entry + 4, f->word, f->big_endian)
                               << (type == RATIONAL);
        const uint64_t offset = count <= f->word / widths[type]
                                    ? (uint64_t)(value - f->bytes)
                                    : load_unsigned(value, f->word, f->big_endian);
        if (offset <= f->size && count <= (f->size - offset) / widths[type]) {
            return (struct tiff_list){f->bytes + offset, count, widths[type]};
        }
    }
    return (struct tiff_list){0};
}

static uint64_t number(const struct directory *d, enum tag tag, uint64_t otherwise) {
    const struct tiff_list list = find(d, tag);
    return list.count > 0 ? tiff_item(d->file, list, 0) : otherwise;
}

/* As opposed to a thumbnail or a mask. */
static bool is_layer(const struct directory *d) {
    enum { REDUCED = 1, MASK = 4 };
    return (number(d, SUBFILE_TYPE, 0) & (REDUCED | MASK)) == 0;
}

static enum sample_type type_of(uint64_t format, uint64_t bits) {
    enum { SIGNED = 2, FLOATING = 3, UNDEFINED = 4 };
    if (bits == 0 || bits > 64 || format > UNDEFINED || (format == FLOATING && bits % 8 != 0)) {
        return SAMPLE_UNKNOWN;
    }
    const int64_t bytes = bits <= 8 ? 1 : bits <= 16 ? 2 : bits <= 32 ? 4 : 8;
    return format == FLOATING ? sample_type_of('f', (int64_t)bits / 8)
                              : sample_type_of(format == SIGNED ? 'i' : 'u', bytes);
}

static bool is_length(uint64_t length) {
    return length >= 1 && length <= INT32_MAX;
}

static bool describe_page(const struct directory *d, struct tiff_page *p) {
    struct text *t = d->file->text;
    *p = (struct tiff_page){.width = number(d, WIDTH, 0),
                            .height = number(d, HEIGHT, 0),
                            .bits = number(d, BITS_PER_SAMPLE, 1),
                            .compression = number(d, COMPRESSION, NOT_PACKED),
                            .fill_order = number(d, FILL_ORDER, 1),
                            .tiled = number(d, TILE_WIDTH, 0) > 0};
    const uint64_t strip = number(d, ROWS_PER_STRIP, p->height);
    const bool predicted = p->compression != NOT_PACKED && p->compression != PACKED_BITS;
    p->predictor = predicted ? number(d, PREDICTOR, 1) : 1;
    p->type = type_of(number(d, SAMPLE_FORMAT, 1), p->bits);
    p->tile_width = p->tiled ? number(d, TILE_WIDTH, 0) : p->width;
    p->tile_height = p->tiled ? number(d, TILE_HEIGHT, 0) : strip < p->height ? strip : p->height;
    p->offsets = find(d, p->tiled ? TILE_OFFSETS : STRIP_OFFSETS);
    p->byte_counts = find(d, p->tiled ? TILE_BYTE_COUNTS : STRIP_BYTE_COUNTS);
    if (number(d, SAMPLES_PER_PIXEL, 1) != 1) {
        return TEXT_FAIL(t, "the TIFF has %" PRIu64 " channels, such as colours; " ONE_CHANNEL,
                         number(d, SAMPLES_PER_PIXEL, 1));
    }
    if (predicted && p->compression != PACKED_LZW && p->compression != PACKED_DEFLATE &&
        p->compression != PACKED_OLD_DEFLATE) {
        return TEXT_FAIL(t,
                         "the TIFF has compression %" PRIu64
                         ", which is not read (2 to 4 are fax, 7 is JPEG, 50000 is zstd); save it "
                         "plain, or with PackBits, LZW or deflate",
                         p->compression);
    }
    if (p->type == SAMPLE_UNKNOWN || p->predictor > 3 ||
        (p->predictor == 3 && p->type > SAMPLE_F16) || number(d, IMAGE_DEPTH, 1) != 1) {
        return TEXT_FAIL(t, "the TIFF's samples are stored in a way that is not read; save it "
                            "again with ImageJ or tifffile");
    }
    return (is_length(p->width) && is_length(p->height) && is_length(p->tile_width) &&
            is_length(p->tile_height)) ||
           TEXT_FAIL(t, "a TIFF page has no valid width and height");
}

/* The inverse of a resolution. */
static double pixel_size(const struct directory *d, enum tag tag) {
    const struct tiff_list fraction = find(d, tag);
    const double pixels = fraction.count == 2 ? (double)tiff_item(d->file, fraction, 0) : 0;
    return pixels > 0 ? (double)tiff_item(d->file, fraction, 1) / pixels : (double)NAN;
}

static bool check_description(const struct directory *d, double *slices) {
    struct text *t = d->file->text;
    const struct tiff_list text = find(d, DESCRIPTION);
    if (find(d, GDAL_NO_DATA).count > 0) {
        text_remark(t, "its value for no data counts as any other, unless --phases leaves it out");
    }
    return tiff_check_description(
        t,
        (struct tiff_description){(const char *)text.bytes,
                                  (size_t)text.count,
                                  {pixel_size(d, X_RESOLUTION), pixel_size(d, Y_RESOLUTION)}},
        slices);
}

/* Before the field has samples, it only counts and checks the pages. */
static bool read_pages(const struct tiff *file, uint64_t offset, struct field *f) {
    const struct samples s = f->along[0];
    double least_bytes = 0;
    int32_t layers = 0;
    for (struct directory d = {.next = offset}; d.next != 0;) {
        struct tiff_page p;
        if (!read_directory(file, d.next, &d)) {
            return false;
        }
        const bool layer = is_layer(&d);
        if (layer && !describe_page(&d, &p)) {
            return false;
        }
        /* This also ends a chain of directories that leads back to itself. */
        least_bytes += (double)(d.count * 12) + (layer ? tiff_least_bytes(&p) : 0);
        if (least_bytes > (double)file->size || layers == INT32_MAX) {
            return TEXT_FAIL(
                file->text,
                "the TIFF's pages claim more than the file can hold; it is damaged or cut short");
        }
        if (!layer) {
            continue;
        }
        if (layers == 0) {
            f->size[0] = (int32_t)p.width;
            f->size[1] = (int32_t)p.height;
            f->along[0].type = p.type;
        } else if (f->size[0] != (int32_t)p.width || f->size[1] != (int32_t)p.height ||
                   f->along[0].type != p.type) {
            return TEXT_FAIL(file->text,
                             "page %" PRId32
                             " differs from the first in its size or its type of sample",
                             layers + 1);
        }
        const size_t start = (size_t)(layers * field_stride(f, 2)) * sample_bytes(p.type);
        if (s.values != NULL && !tiff_read_pixels(file, &p, layers, (uint8_t *)s.values + start)) {
            return false;
        }
        layers++;
    }
    f->size[2] = layers;
    return layers > 0 || TEXT_FAIL(file->text, "the TIFF has no page");
}

/* Above 4 GB, ImageJ and tifffile write one directory, and all the plain slices after each other.
 */
static bool read_run_of_slices(const struct directory *d, double slices, struct field *f) {
    const struct tiff *file = d->file;
    struct tiff_page p;
    if (!describe_page(d, &p)) {
        return false;
    }
    const size_t width = sample_bytes(p.type);
    const uint64_t offset = p.offsets.count > 0 ? tiff_item(file, p.offsets, 0) : file->size;
    if (p.compression != NOT_PACKED || p.tiled || p.bits != 8 * width || slices > INT32_MAX ||
        (double)offset + slices * tiff_least_bytes(&p) > (double)file->size) {
        return TEXT_FAIL(
            file->text,
            "the description promises %.0f slices, more than the file holds; was it cut short?",
            slices);
    }
    f->size[2] = (int32_t)slices;
    const size_t cells = (size_t)field_cells(f);
    f->along[0].values = text_allocate(file->text, field_cells(f), width);
    if (f->along[0].values != NULL) {
        order_bytes(memcpy(f->along[0].values, file->bytes + offset, cells * width), cells, width,
                    file->big_endian);
    }
    return f->along[0].values != NULL;
}

bool tiff_read(struct text *t, double most_cells, struct field *f) {
    const uint8_t *bytes = (const uint8_t *)t->bytes;
    const struct tiff file = {t, bytes, (uint64_t)(t->end - t->bytes), bytes[0] == 'M',
                              bytes[2] + bytes[3] == 42 ? 4 : 8};
    const uint64_t offset = file.size < 2 * file.word
                                ? 0
                                : load_unsigned(bytes + file.word, file.word, file.big_endian);
    struct directory first;
    double slices = 0;
    *f = (struct field){.spacing = {1, 1, 1}};
    if (!read_directory(&file, offset, &first) || !check_description(&first, &slices) ||
        !read_pages(&file, offset, f)) {
        return false;
    }
    if (slices > f->size[2] && f->size[2] == 1 && is_layer(&first)) {
        return read_run_of_slices(&first, slices, f);
    }
    if (slices > f->size[2]) {
        return TEXT_FAIL(t, "the description promises %.0f slices, but the file has %" PRId32,
                         slices, f->size[2]);
    }
    if ((double)field_stride(f, 2) * f->size[2] > most_cells) {
        return TEXT_FAIL(t, "the header promises more than the limit of %.0f cells", most_cells);
    }
    f->along[0].values = text_allocate(t, field_cells(f), sample_bytes(f->along[0].type));
    return f->along[0].values != NULL && read_pages(&file, offset, f);
}
