#include "parts.h"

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

static void write_array(struct writer *w, const char *keyword, int64_t count,
                        const double *values) {
    fprintf(w->file, "\n%s", keyword);
    for (int64_t n = 0; n < count; n++) {
        put(w, values[n]);
    }
    close_array(w);
}

static void write_geometry(struct writer *w, const struct field *f) {
    if (f->unit == UNIT_FIELD || f->unit == UNIT_LAB) {
        fprintf(w->file, "\nGRIDUNIT\n '%s' /\n", f->unit == UNIT_FIELD ? "FEET" : "CM");
    }
    if (f->listing != NULL && f->listing->pinches) {
        fputs("\nPINCH\n /\n", w->file);
    }
    if (f->listing != NULL && !f->listing->is_box) {
        write_array(w, "COORD", 6 * (f->size[0] + INT64_C(1)) * (f->size[1] + 1),
                    f->listing->grid.pillars);
        write_array(w, "ZCORN", 8 * field_cells(f), f->listing->grid.depths);
        return;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        fprintf(w->file, "\nD%c", "XYZ"[axis]);
        for (int64_t cell = 0; cell < field_cells(f); cell++) {
            put(w, field_width(f, axis, (int32_t)(cell / field_stride(f, axis) % f->size[axis])));
        }
        close_array(w);
    }
    fprintf(w->file, "\nTOPS\n %" PRId64 "*%.15g /\n", field_stride(f, 2), f->top);
}

/* That of the connections on the cell's high side. */
static double side_multiplier(const struct listing *l, int64_t cell, int32_t axis) {
    for (int32_t k = l->first[cell]; k < l->first[cell + 1]; k++) {
        const struct connection *c = &l->connections[l->of_cell[k]];
        if (c->axis == axis && c->cell[0] == cell) {
            return c->multiplier;
        }
    }
    return 1;
}

static void write_connections(struct writer *w, const struct field *f) {
    const struct listing *l = f->listing;
    bool is_used[NO_AXIS + 1] = {false};
    for (int32_t k = 0; k < l->count; k++) {
        is_used[l->connections[k].axis] |=
            l->connections[k].multiplier != 1 || l->connections[k].addition > 0;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        if (is_used[axis]) {
            fprintf(w->file, "\nMULT%c", "XYZ"[axis]);
            for (int64_t cell = 0; cell < field_cells(f); cell++) {
                put(w, side_multiplier(l, cell, axis));
            }
            close_array(w);
        }
    }
    fputs(is_used[NO_AXIS] ? "\nNNC\n" : "", w->file);
    for (int32_t k = 0; k < l->count; k++) {
        const struct connection *c = &l->connections[k];
        for (int32_t end = 0; c->addition > 0 && end < 2; end++) {
            int32_t at[3];
            field_place(f, c->cell[end], at);
            fprintf(w->file, " %d %d %d", (int)at[0] + 1, (int)at[1] + 1, (int)at[2] + 1);
        }
        if (c->addition > 0) {
            fprintf(w->file, " %.15g /\n", c->addition * darcy_constant(f->unit));
        }
    }
    fputs(is_used[NO_AXIS] ? "/\n" : "", w->file);
}

void deck_write(FILE *file, const struct field *f) {
    struct writer w = {.file = file};
    fprintf(file,
            "-- Effective permeabilities of blocks, by emcs-solve\n\nSPECGRID\n %" PRId32
            " %" PRId32 " %" PRId32 " 1 F /\n",
            f->size[0], f->size[1], f->size[2]);
    write_geometry(&w, f);
    fputs("\nACTNUM", file);
    for (int64_t cell = 0; cell < field_cells(f); cell++) {
        put(&w, f->porosity[cell] > 0 && !field_masks(f, cell));
    }
    close_array(&w);
    write_array(&w, "PORO", field_cells(f), f->porosity);
    for (int32_t axis = 0; axis < 3; axis++) {
        fprintf(file, "\nPERM%c", "XYZ"[axis]);
        for (int64_t cell = 0; cell < field_cells(f); cell++) {
            put(&w, field_coefficient(f, axis, cell));
        }
        close_array(&w);
    }
    if (f->listing != NULL) {
        write_connections(&w, f);
    }
}
