#include "field_any.h"

#include "esri.h"
#include "field_file.h"
#include "formats.h"
#include "market/entries.h"
#include "numbers.h"
#include "table/table.h"
#include "tiff/tiff.h"

#include <math.h>
#include <string.h>

const char *field_format_name(enum field_format format) {
    static const char *const names[] = {"a text field",  "an Eclipse deck", "a table",
                                        "plain numbers", "a GSLIB file",    "an ESRI grid",
                                        "a TIFF image",  "a NumPy array",   "a raw volume"};
    return names[format];
}

/* Our own format takes any layout of its numbers, so what it reads is ours. If it fails, the fault
 * is its own only where the file starts as ours do, or is no table with other marks than blanks. */
static bool read_own_or_table(struct text *t, const struct field_source *source, struct field *f,
                              enum field_format *format) {
    const struct text start = *t;
    if ((source->is_signed ? field_read_signed : field_read)(t, source->most_cells, f) ||
        t->no_memory) {
        return !t->no_memory;
    }
    if (numbers_list_points(start)) {
        t->line = 0;
        return TEXT_FAIL(t, LIST_OF_POINTS);
    }
    struct text other = start;
    if (isfinite(field_promised_values(start))) {
        if (strchr(start.at, '\t') != NULL) {
            text_remark(t, "its first line is taken for nx ny nz; if it is a table, part the cells "
                           "with commas");
        }
        return false;
    }
    other = start;
    const bool marked = strpbrk(start.at, ",;|\t\"") != NULL;
    const bool read =
        table_read(&other, source->is_signed, f) && (marked || (f->size[0] > 1 && f->size[1] > 1));
    if (read || marked) {
        *t = other;
        *format = FORMAT_TABLE;
    }
    return read;
}

static bool read_numbers(struct text *t, const struct field_source *source, struct field *f,
                         enum field_format *format) {
    struct text other = *t;
    const char *advice = market_accept_banner(&other)
                             ? "this is a Matrix Market file; give it without --field"
                             : foreign_text_advice(t);
    if (advice != NULL) {
        t->line = 0;
        return TEXT_FAIL(t, "%s", advice);
    }
    if (gslib_begins(*t) || source->shape != NULL) {
        *format = gslib_begins(*t) ? FORMAT_GSLIB : FORMAT_NUMBERS;
        return (*format == FORMAT_GSLIB ? gslib_read : numbers_read)(t, source, f);
    }
    const bool read = read_own_or_table(t, source, f, format);
    const size_t used = strlen(t->error);
    if (!read && !t->no_memory && strstr(t->error, "--shape") == NULL) {
        snprintf(t->error + used, sizeof t->error - used,
                 "; if the file is just the values, give their layout, as in --shape 20x4");
    }
    return read;
}

static bool read_by_content(struct text *t, const struct field_source *source, struct field *f,
                            struct field_facts *facts) {
    const char *advice = NULL;
    const enum container container = container_of(t->bytes, (size_t)(t->end - t->bytes), &advice);
    if (container == TIFF_FILE || container == NPY_FILE) {
        facts->format = container == TIFF_FILE ? FORMAT_TIFF : FORMAT_NPY;
        return container == TIFF_FILE ? tiff_read(t, source, f, &facts->place) : npy_read(t, f);
    }
    if (!text_decode(t)) {
        return false;
    }
    facts->format = esri_begins(*t) ? FORMAT_ESRI : deck_begins(*t) ? FORMAT_DECK : FORMAT_TEXT;
    return facts->format == FORMAT_ESRI   ? esri_read(t, f, &facts->place)
           : facts->format == FORMAT_DECK ? deck_read(t, source, f, facts)
                                          : read_numbers(t, source, f, &facts->format);
}

bool field_read_any(struct text *t, const struct field_source *source, struct field *f,
                    struct field_facts *facts) {
    *f = (struct field){0};
    *facts = (struct field_facts){.format = FORMAT_RAW};
    bool read =
        source->raw != NULL ? raw_read(t, source->raw, f) : read_by_content(t, source, f, facts);
    if (read && source->shape != NULL && memcmp(source->shape, f->size, sizeof f->size) != 0) {
        t->line = 0;
        read = TEXT_FAIL(t, "this is %s of %d x %d x %d cells, so leave out --shape",
                         field_format_name(facts->format), (int)f->size[0], (int)f->size[1],
                         (int)f->size[2]);
    }
    if (!read) {
        field_free(f);
    }
    return read;
}
