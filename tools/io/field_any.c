#include "field_any.h"

#include "esri.h"
#include "field_file.h"
#include "formats.h"
#include "market_entries.h"
#include "table.h"
#include "tiff.h"

#include <math.h>
#include <string.h>

const char *field_format_name(enum field_format format) {
    static const char *const names[] = {"a text field", "an Eclipse deck", "a table",
                                        "an ESRI grid", "a TIFF image",    "a NumPy array",
                                        "a raw volume"};
    return names[format];
}

/* Our own format takes any layout of its numbers, so what it reads is ours. If it fails, the fault
 * is its own only where the file starts as ours do, or is no table with other marks than blanks. */
static bool read_plain_numbers(struct text *t, double most_cells, struct field *f,
                               enum field_format *format) {
    const struct text start = *t;
    if (field_read(t, most_cells, f) || t->no_memory) {
        return !t->no_memory;
    }
    struct text other = start;
    const char *advice = market_accept_banner(&other)
                             ? "this is a Matrix Market file; give it without --field"
                             : foreign_text_advice(&start);
    if (advice != NULL) {
        t->line = 0;
        return TEXT_FAIL(t, "%s", advice);
    }
    if (isfinite(field_promised_values(start))) {
        if (strchr(start.at, '\t') != NULL) {
            text_remark(t, "its first line is taken for nx ny nz; if it is a table, part the cells "
                           "with commas");
        }
        return false;
    }
    other = start;
    const bool marked = strpbrk(start.at, ",;|\t\"") != NULL;
    const bool read = table_read(&other, f) && (marked || (f->size[0] > 1 && f->size[1] > 1));
    if (read || marked) {
        *t = other;
        *format = FORMAT_TABLE;
    }
    return read;
}

static bool read_by_content(struct text *t, const struct field_source *source, struct field *f,
                            enum field_format *format) {
    const char *advice = NULL;
    const enum container container = container_of(t->bytes, (size_t)(t->end - t->bytes), &advice);
    if (container == TIFF_FILE || container == NPY_FILE) {
        *format = container == TIFF_FILE ? FORMAT_TIFF : FORMAT_NPY;
        return container == TIFF_FILE ? tiff_read(t, source->most_cells, f) : npy_read(t, f);
    }
    if (!text_decode(t)) {
        return false;
    }
    *format = esri_begins(*t) ? FORMAT_ESRI : deck_begins(*t) ? FORMAT_DECK : FORMAT_TEXT;
    return *format == FORMAT_ESRI   ? esri_read(t, f)
           : *format == FORMAT_DECK ? deck_read(t, source->includer, source->most_cells, f)
                                    : read_plain_numbers(t, source->most_cells, f, format);
}

bool field_read_any(struct text *t, const struct field_source *source, struct field *f,
                    enum field_format *format) {
    *f = (struct field){0};
    *format = FORMAT_RAW;
    const bool read =
        source->raw != NULL ? raw_read(t, source->raw, f) : read_by_content(t, source, f, format);
    if (!read) {
        field_free(f);
    }
    return read;
}
