#include "deck.h"

#include <inttypes.h>

/* Eclipse reads 132 characters of a line. */
enum { ITEMS_A_LINE = 4 };

/* Equal values in a row are written as N*value. */
struct writer {
    FILE *file;
    double value;
    int64_t copies, items;
};

static void flush(struct writer *w) {
    if (w->copies > 0) {
        fputs(w->items++ % ITEMS_A_LINE == 0 ? "\n " : " ", w->file);
        if (w->copies > 1) {
            fprintf(w->file, "%" PRId64 "*", w->copies);
        }
        fprintf(w->file, "%.15g", w->value);
    }
    w->copies = 0;
}

static void put(struct writer *w, double value) {
    if (value != w->value) {
        flush(w);
    }
    w->value = value;
    w->copies++;
}

static void close_array(struct writer *w) {
    flush(w);
    fputs(" /\n", w->file);
    w->items = 0;
}

void deck_write(FILE *file, const struct field *f) {
    struct writer w = {.file = file};
    fprintf(file,
            "-- Effective permeabilities of blocks, by emcs-solve\n\nSPECGRID\n %" PRId32
            " %" PRId32 " %" PRId32 " 1 F /\n",
            f->size[0], f->size[1], f->size[2]);
    for (int32_t axis = 0; axis < 3; axis++) {
        fprintf(file, "\nD%c", "XYZ"[axis]);
        for (int64_t cell = 0; cell < field_cells(f); cell++) {
            put(&w, field_width(f, axis, (int32_t)(cell / field_stride(f, axis) % f->size[axis])));
        }
        close_array(&w);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        fprintf(file, "\nPERM%c", "XYZ"[axis]);
        for (int64_t cell = 0; cell < field_cells(f); cell++) {
            put(&w, field_coefficient(f, axis, cell));
        }
        close_array(&w);
    }
}
