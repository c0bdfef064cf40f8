#include "field_fixture.h"

#include "check.h"
#include "tools/io/packing/checksum.h"
#include "tools/io/packing/deflate.h"
#include "tools/io/text/bytes.h"

#include <math.h>
#include <stdlib.h>

struct field_outcome got;

static bool load_included(void *context, const char *path, const struct text *from,
                          double most_bytes, char *name, struct text *t) {
    (void)context, (void)from;
    snprintf(name, INCLUDE_NAME_SIZE, "%s", path);
    return most_bytes == 0 || text_from_memory(t, name, got.included, strlen(got.included));
}

bool read_field_bytes(const void *bytes, size_t size, const struct array_layout *raw) {
    const struct field_source source = {.raw = raw,
                                        .most_cells = FIELD_MAX_CELLS,
                                        .includer = {load_included, NULL},
                                        .shape = got.shape};
    field_free(&got.field);
    got.read = text_load_memory(&got.text, "f", bytes, size,
                                (struct load_limits){.raw = raw != NULL ? array_bytes(raw) : 0}) &&
               field_read_any(&got.text, &source, &got.field, &got.facts);
    text_free(&got.text);
    return got.read;
}

bool read_field_text(const char *text) {
    check_context("%.200s", text);
    return read_field_bytes(text, strlen(text), NULL);
}

static bool shown_unless(bool right) {
    if (!right) {
        printf("read %d x %d x %d; error: %s; remarks: %s\n", (int)got.field.size[0],
               (int)got.field.size[1], (int)got.field.size[2], got.text.error,
               got.text.remarks.text);
    }
    return right;
}

bool got_samples(int32_t axis, int32_t nx, int32_t ny, int32_t nz, const double *expected) {
    const struct field *f = &got.field;
    bool same = got.read && f->size[0] == nx && f->size[1] == ny && f->size[2] == nz;
    for (int64_t cell = 0; same && cell < field_cells(f); cell++) {
        const double value = sample_at(field_samples(f, axis), cell);
        same = isnan(expected[cell]) ? isnan(value)
                                     : CHECK_NEAR(value, expected[cell], 1e-15 * fabs(value));
    }
    return shown_unless(same);
}

bool got_refusal(const char *cause) {
    return shown_unless(!got.read && !got.text.no_memory && strstr(got.text.error, cause) != NULL);
}

bool got_remark(const char *remark) {
    return shown_unless(got.read && strstr(got.text.remarks.text, remark) != NULL);
}

size_t gzip_into(uint8_t *packed, const void *bytes, size_t size) {
    static const uint8_t header[12] = {0x1f, 0x8b, 8, 8, 0, 0, 0, 0, 0, 3, 'f', 0};
    size_t length = 0;
    uint8_t *zlib = deflate_bytes(bytes, size, &length);
    if (!CHECK(zlib != NULL)) {
        return 0;
    }
    memcpy(packed, header, sizeof header);
    memcpy(packed + sizeof header, zlib + 2, length - 6);
    free(zlib);
    length += sizeof header - 6;
    store_unsigned(packed + length, 8, false, (uint64_t)size << 32 | crc_checksum(0, bytes, size));
    return length + 8;
}
