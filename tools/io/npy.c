#include "npy.h"

#include "text/bytes.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MAGIC_BYTES = 8, MOST_HEADER = 4096 };

double array_bytes(const struct array_layout *layout) {
    return (double)layout->offset +
           (double)sample_bytes(layout->type) * layout->size[0] * layout->size[1] * layout->size[2];
}

/* What follows 'key': in a Python dictionary; "" if it is not there. */
static const char *value_of(const char *header, const char *key) {
    const char *p = strstr(header, key);
    return p == NULL ? "" : p + strlen(key) + strspn(p + strlen(key), "'\": ");
}

static bool read_type(struct text *t, const char *header, struct array_layout *layout) {
    const char *descr = value_of(header, "descr");
    const bool ordered = *descr != '\0' && strchr("<>|=", *descr) != NULL;
    const char *kind = descr + ordered;
    layout->big_endian = *descr == '>' || (*descr != '<' && machine_is_big_endian());
    layout->is_boolean = *kind == 'b';
    layout->type = *kind == '\0' ? SAMPLE_UNKNOWN
                                 : sample_type_of((char)(*kind == 'b' ? 'u' : *kind),
                                                  strtol(kind + 1, NULL, 10));
    return layout->type != SAMPLE_UNKNOWN ||
           TEXT_FAIL(t, "the array holds no booleans, integers or floats of up to 64 bits; convert "
                        "it with astype");
}

static bool read_shape(struct text *t, const char *header, struct array_layout *layout) {
    const char *p = value_of(header, "shape");
    int32_t axes = 0;
    double cells = 1;
    layout->size[0] = layout->size[1] = layout->size[2] = 1;
    for (p += *p == '('; *(p += strspn(p, ", L")) >= '0' && *p <= '9'; axes++) {
        char *end = NULL;
        const long long length = strtoll(p, &end, 10);
        cells *= (double)length;
        if (length < 1 || length > INT32_MAX || cells > FIELD_MAX_CELLS) {
            return TEXT_FAIL(t,
                             length < 1 ? "the array is empty"
                                        : "the header promises more than the limit of %.0f cells",
                             FIELD_MAX_CELLS);
        }
        if (layout->size[2] > 1) {
            return TEXT_FAIL(
                t, "the array has more than three axes; save one of the shape (nz, ny, nx)");
        }
        layout->size[2] = layout->size[1];
        layout->size[1] = layout->size[0];
        layout->size[0] = (int32_t)length;
        p = end;
    }
    return (*p == ')' && axes > 0) ||
           TEXT_FAIL(t, "the header gives no shape (nz, ny, nx) or (ny, nx)");
}

static bool read_header(struct text *t, struct array_layout *layout) {
    const uint8_t *bytes = (const uint8_t *)t->bytes;
    const size_t size = (size_t)(t->end - t->bytes);
    const size_t width = size > MAGIC_BYTES && bytes[MAGIC_BYTES - 2] > 1 ? 4 : 2;
    const size_t start = MAGIC_BYTES + width;
    const size_t length =
        size < start ? 0 : (size_t)load_unsigned(bytes + MAGIC_BYTES, width, false);
    if (length == 0 || length > size - start) {
        return TEXT_FAIL(t, "the .npy header is damaged or cut short");
    }
    char header[MOST_HEADER] = "";
    memcpy(header, bytes + start, length < MOST_HEADER ? length : MOST_HEADER - 1);
    *layout = (struct array_layout){.z_fastest = *value_of(header, "fortran_order") == 'T',
                                    .offset = start + length};
    return read_type(t, header, layout) && read_shape(t, header, layout);
}

double npy_promised_bytes(struct text *t) {
    struct array_layout layout;
    return read_header(t, &layout) ? array_bytes(&layout) : 0;
}

static char *transposed(struct text *t, const struct array_layout *layout, int64_t cells) {
    const size_t width = sample_bytes(layout->type);
    const int32_t *n = layout->size;
    const char *from = t->bytes + layout->offset;
    char *values = text_allocate(t, cells, width);
    /* One y at a time, so that both sides stay in the cache. */
    for (int64_t j = 0; j < n[1] && values != NULL; j++) {
        for (int64_t k = 0; k < n[2]; k++) {
            for (int64_t i = 0; i < n[0]; i++) {
                memcpy(values + (size_t)((k * n[1] + j) * n[0] + i) * width,
                       from + (size_t)((i * n[1] + j) * n[2] + k) * width, width);
            }
        }
    }
    return values;
}

bool raw_read(struct text *t, const struct array_layout *layout, struct field *f) {
    *f = (struct field){.size = {layout->size[0], layout->size[1], layout->size[2]},
                        .spacing = {1, 1, 1}};
    const size_t cells = (size_t)field_cells(f);
    const size_t width = sample_bytes(layout->type);
    char *values = t->bytes;
    if (layout->z_fastest) {
        values = transposed(t, layout, field_cells(f));
    } else {
        memmove(values, values + layout->offset, cells * width);
        t->at = t->end = t->bytes = NULL;
    }
    if (values != NULL) {
        order_bytes(values, cells, width, layout->big_endian);
    }
    for (size_t k = 0; values != NULL && layout->is_boolean && k < cells; k++) {
        values[k] = (char)(values[k] != 0);
    }
    f->along[0] = (struct samples){values, layout->type};
    return values != NULL;
}

bool npy_read(struct text *t, struct field *f) {
    struct array_layout layout;
    if (!read_header(t, &layout)) {
        return false;
    }
    const double size = (double)(t->end - t->bytes);
    if (size != array_bytes(&layout)) {
        return TEXT_FAIL(t, "the header promises %.0f bytes, but the file holds %.0f%s",
                         array_bytes(&layout), size,
                         size < array_bytes(&layout) ? "; was it cut short?" : "");
    }
    return raw_read(t, &layout, f);
}

void npy_write_header(FILE *file, int32_t count, const int32_t size[3]) {
    enum { LENGTH = 128 - MAGIC_BYTES - 2 };
    char first[16] = "";
    char header[LENGTH];
    if (count > 1) {
        snprintf(first, sizeof first, "%" PRId32 ", ", count);
    }
    snprintf(header, sizeof header,
             "{'descr': '%cf8', 'fortran_order': False, 'shape': (%s%" PRId32 ", %" PRId32
             ", %" PRId32 "), }",
             machine_is_big_endian() ? '>' : '<', first, size[2], size[1], size[0]);
    fprintf(file, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, LENGTH, 0, LENGTH - 1, header);
}
