#include "tiff.h"

#include "../text/bytes.h"
#include "description.h"
#include "geo.h"

#include <inttypes.h>
#include <math.h>

/* As opposed to a thumbnail or a mask. */
static bool is_layer(const struct directory *d) {
    enum { REDUCED = 1, MASK = 4 };
    return (tag_number(d, SUBFILE_TYPE, 0) & (REDUCED | MASK)) == 0;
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
    *p = (struct tiff_page){.width = tag_number(d, WIDTH, 0),
                            .height = tag_number(d, HEIGHT, 0),
                            .bits = tag_number(d, BITS_PER_SAMPLE, 1),
                            .compression = tag_number(d, COMPRESSION, NOT_PACKED),
                            .fill_order = tag_number(d, FILL_ORDER, 1),
                            .tiled = tag_number(d, TILE_WIDTH, 0) > 0};
    const uint64_t strip = tag_number(d, ROWS_PER_STRIP, p->height);
    const bool predicted = p->compression != NOT_PACKED && p->compression != PACKED_BITS;
    p->predictor = predicted ? tag_number(d, PREDICTOR, 1) : 1;
    p->type = type_of(tag_number(d, SAMPLE_FORMAT, 1), p->bits);
    p->tile_width = p->tiled ? tag_number(d, TILE_WIDTH, 0) : p->width;
    p->tile_height = p->tiled            ? tag_number(d, TILE_HEIGHT, 0)
                     : strip < p->height ? strip
                                         : p->height;
    p->offsets = tag_values(d, p->tiled ? TILE_OFFSETS : STRIP_OFFSETS);
    p->byte_counts = tag_values(d, p->tiled ? TILE_BYTE_COUNTS : STRIP_BYTE_COUNTS);
    if (tag_number(d, SAMPLES_PER_PIXEL, 1) != 1) {
        return TEXT_FAIL(t, "the TIFF has %" PRIu64 " channels, such as colours; " ONE_CHANNEL,
                         tag_number(d, SAMPLES_PER_PIXEL, 1));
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
        (p->predictor == 3 && p->type > SAMPLE_F16) || tag_number(d, IMAGE_DEPTH, 1) != 1) {
        return TEXT_FAIL(t, "the TIFF's samples are stored in a way that is not read; save it "
                            "again with ImageJ or tifffile");
    }
    return (is_length(p->width) && is_length(p->height) && is_length(p->tile_width) &&
            is_length(p->tile_height)) ||
           TEXT_FAIL(t, "a TIFF page has no valid width and height");
}

/* The inverse of a resolution. */
static double pixel_size(const struct directory *d, enum tag tag) {
    const struct tiff_list fraction = tag_values(d, tag);
    const double pixels = fraction.count == 2 ? (double)tiff_item(d->file, fraction, 0) : 0;
    return pixels > 0 ? (double)tiff_item(d->file, fraction, 1) / pixels : (double)NAN;
}

/* Readers disagree on these. */
static void remark_on_tags(const struct directory *d) {
    struct text *t = d->file->text;
    if (tag_number(d, ORIENTATION, 1) != 1) {
        text_remark(t,
                    "its Orientation tag of %" PRIu64
                    " is not applied, so x and y are as stored; some viewers turn or mirror it",
                    tag_number(d, ORIENTATION, 1));
    }
    if (tag_number(d, PHOTOMETRIC, 1) == 0) {
        text_remark(t, "it is marked WhiteIsZero, and its values are read as stored; some readers "
                       "invert them");
    }
    if (tag_number(d, COMPRESSION, NOT_PACKED) == PACKED_BITS && tag_number(d, PREDICTOR, 1) != 1) {
        text_remark(t,
                    "its predictor is not applied, since PackBits has none; some readers apply it");
    }
}

static struct tiff_description description_of(const struct directory *d) {
    const struct tiff_list text = tag_values(d, DESCRIPTION);
    return (struct tiff_description){(const char *)text.bytes,
                                     (size_t)text.count,
                                     {pixel_size(d, X_RESOLUTION), pixel_size(d, Y_RESOLUTION)}};
}

/* A tile that is left out of the file is zeros, or with a mark for that, no data. */
static bool close_missing_tiles(const struct tiff *file, const struct tiff_page *p, int32_t layer,
                                struct field *f) {
    const int64_t plane = tiff_stored_share(file, p) < 1 ? field_stride(f, 2) : 0;
    for (int64_t n = 0; n < plane; n++) {
        if (tiff_lacks_pixel(file, p, (uint64_t)n) && !field_close_cell(f, layer * plane + n)) {
            file->text->no_memory = true;
            return TEXT_FAIL(file->text, "no memory for the cells with no data");
        }
    }
    return true;
}

/* Before the field has samples, it only counts and checks the pages. */
static bool read_pages(const struct tiff *file, uint64_t offset, bool marks_no_data,
                       struct field *f) {
    const struct samples s = f->along[0];
    double least_bytes = 0;
    int32_t layers = 0;
    for (struct directory d = {.next = offset}; d.next != 0;) {
        struct tiff_page p;
        if (!directory_read(file, d.next, &d)) {
            return false;
        }
        const bool layer = is_layer(&d);
        if (layer && !describe_page(&d, &p)) {
            return false;
        }
        /* This also ends a chain of directories that leads back to itself. */
        least_bytes += (double)(d.count * 12) +
                       (layer ? tiff_least_bytes(&p) * tiff_stored_share(file, &p) : 0);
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
        if (s.values != NULL && marks_no_data && !close_missing_tiles(file, &p, layers, f)) {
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

static struct tiff tiff_open(struct text *t, uint64_t *offset) {
    const uint8_t *bytes = (const uint8_t *)t->bytes;
    const struct tiff file = {t, bytes, (uint64_t)(t->end - t->bytes), bytes[0] == 'M',
                              bytes[2] + bytes[3] == 42 ? 4 : 8};
    *offset = file.size < 2 * file.word
                  ? 0
                  : load_unsigned(bytes + file.word, file.word, file.big_endian);
    return file;
}

double tiff_promised_bytes(struct text *t) {
    enum { SPARE_BYTES = 1 << 24, UNSEEN_BYTES = 1 << 28, LEAST_DIRECTORY = 12 };
    struct directory d = {0};
    const struct tiff file = tiff_open(t, &d.next);
    double bytes = 0;
    for (uint64_t page = 0; d.next != 0; page++) {
        const uint64_t offset = d.next;
        struct tiff_page p;
        double slices = 1;
        if (page > file.size / LEAST_DIRECTORY) {
            return 0;
        }
        if (!directory_read(&file, offset, &d)) { /* it is yet to come */
            return offset + SPARE_BYTES < file.size ? 0 : 4 * (double)offset + UNSEEN_BYTES;
        }
        if (page == 0 && d.next == 0) {
            (void)tiff_check_description(t, description_of(&d), &slices);
        }
        (void)describe_page(&d, &p);
        bytes += 2 * fmax(slices, 1) * ((double)p.width + (double)p.tile_width * p.tiled) *
                 ((double)p.height + (double)p.tile_height * p.tiled) * ceil((double)p.bits / 8);
        bytes = fmax(bytes + (double)d.count * 64, (double)offset);
    }
    return bytes + SPARE_BYTES;
}

static bool read_layers(const struct directory *first, uint64_t offset,
                        const struct field_source *source, struct field *f) {
    const struct tiff *file = first->file;
    struct text *t = file->text;
    const bool marks_no_data = tag_values(first, GDAL_NO_DATA).count > 0;
    double slices = 0;
    if (!tiff_check_description(t, description_of(first), &slices) ||
        !read_pages(file, offset, marks_no_data, f) ||
        (!source->is_slice && !tiff_check_ome(t, description_of(first), f->size))) {
        return false;
    }
    if (slices > f->size[2] && f->size[2] == 1 && is_layer(first)) {
        return read_run_of_slices(first, slices, f);
    }
    if (slices > f->size[2]) {
        return TEXT_FAIL(t, "the description promises %.0f slices, but the file has %" PRId32,
                         slices, f->size[2]);
    }
    const size_t bytes = sample_bytes(f->along[0].type);
    if (!source_allows(source, t, (double)field_stride(f, 2) * f->size[2], (double)bytes)) {
        return false;
    }
    f->along[0].values = text_allocate(t, field_cells(f), bytes);
    return f->along[0].values != NULL && read_pages(file, offset, marks_no_data, f);
}

bool tiff_read(struct text *t, const struct field_source *source, struct field *f,
               struct map_place *place) {
    uint64_t offset = 0;
    const struct tiff file = tiff_open(t, &offset);
    struct directory first;
    *f = (struct field){.spacing = {1, 1, 1}};
    if (!directory_read(&file, offset, &first) || !read_layers(&first, offset, source, f)) {
        return false;
    }
    remark_on_tags(&first);
    return geo_read(&first, f, place) && geo_close_no_data(&first, f);
}
