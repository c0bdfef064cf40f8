/* Any bytes as a field file: a sound result, or a message. READER is the format that this target
 * keeps to, and PACKED makes it gzip. */
#include "target.h"
#include "tools/field/census.h"
#include "tools/field/clusters.h"
#include "tools/io/esri.h"
#include "tools/io/field_any.h"
#include "tools/io/formats.h"
#include "tools/io/table/table.h"

#ifndef READER
#define READER FORMAT_TEXT
#endif
#ifndef PACKED
#define PACKED 0
#endif

enum { MOST_CELLS = 1 << 14 };

/* Every INCLUDE finds the second half of the file that includes it. */
static bool load_included(void *context, const char *path, const struct text *from,
                          double most_bytes, char *name, struct text *t) {
    (void)context;
    const size_t half = (size_t)(from->end - from->bytes) / 2;
    snprintf(name, INCLUDE_NAME_SIZE, "%s", path);
    return most_bytes == 0 || text_from_memory(t, name, from->end - half, half);
}

static void check_field(const struct field *f) {
    struct notes notes = {0};
    INSIST(field_cells(f) >= 1);
    for (int32_t axis = 0; axis < 3; axis++) {
        INSIST(field_width(f, axis, 0) > 0 && field_width(f, axis, f->size[axis] - 1) > 0);
    }
    if (f->listing != NULL) {
        struct clusters clusters;
        INSIST(clusters_find(&clusters, f, field_cells(f) % 2 == 0, 1, &notes));
        clusters_free(&clusters);
    }
    INSIST(field_check_samples(f, true, false, "--phases", &notes) || notes.text[0] != '\0');
}

/* The first byte of a raw volume chooses its layout. */
static struct array_layout raw_layout(uint8_t choice, size_t size) {
    const enum sample_type type = (enum sample_type)(choice % SAMPLE_UNKNOWN);
    const int32_t nx = (int32_t)(size / sample_bytes(type) / 2);
    return (struct array_layout){{nx > 0 ? nx : 1, 1, 2}, type, choice >= 128, false, 0, false};
}

static bool read(struct text *t, const struct field_source *source, struct field *f) {
    const enum field_format format = READER;
    struct field_facts facts = {0};
    switch (format) {
    case FORMAT_DECK:
        return text_decode(t) && deck_read(t, source, f, &facts);
    case FORMAT_ESRI:
        return text_decode(t) && esri_read(t, f, &facts.place);
    case FORMAT_TABLE:
        return t->end[-1] % 2 == 0 ? field_read_any(t, source, f, &facts)
                                   : text_decode(t) && table_read(t, source->is_signed, f);
    default:
        return field_read_any(t, source, f, &facts);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *advice = NULL;
    const enum container container = container_of((const char *)bytes, size, &advice);
    const enum container wanted = PACKED                  ? GZIP_FILE
                                  : READER == FORMAT_TIFF ? TIFF_FILE
                                  : READER == FORMAT_NPY  ? NPY_FILE
                                                          : PLAIN_TEXT;
    if (size == 0 || (READER != FORMAT_RAW && container != wanted)) {
        return 0;
    }
    const struct array_layout raw = raw_layout(bytes[0], size);
    const struct field_source source = {
        .raw = READER == FORMAT_RAW ? &raw : NULL,
        .most_cells = MOST_CELLS,
        .includer = {load_included, NULL},
        .shape = READER == FORMAT_TABLE && size % 4 == 0 ? (int32_t[3]){2, 2, 1} : NULL,
        .is_signed = size % 3 == 0};
    struct text t;
    struct field f = {0};
    if (text_load_memory(&t, "input", bytes, size,
                         (struct load_limits){.raw = source.raw != NULL ? array_bytes(&raw) : 0}) &&
        read(&t, &source, &f)) {
        check_field(&f);
    } else {
        INSIST(t.error[0] != '\0');
    }
    text_free(&t);
    field_free(&f);
    return 0;
}
