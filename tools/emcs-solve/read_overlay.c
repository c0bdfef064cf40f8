/* The files of --mask, --sources, --fixed and --points. */
#include "../io/table/list.h"
#include "field_job.h"

#include <stdlib.h>
#include <string.h>

/* Two rasters lie on each other if their corners are within this share of a cell. */
static const double SAME_PLACE = 0.1;

void overlay_free(struct overlay *o) {
    free(o->cell);
    free(o->values);
    *o = (struct overlay){0};
}

/* From a map's coordinates to its columns and rows. Any other field counts in cells already. */
static void to_cells(const struct map_place *p, double at[2]) {
    if (p->is_known) {
        const double x = at[0] - p->origin[0];
        const double y = at[1] - p->origin[1];
        const double area = p->column[0] * p->row[1] - p->column[1] * p->row[0];
        at[0] = (x * p->row[1] - y * p->row[0]) / area;
        at[1] = (y * p->column[0] - x * p->column[1]) / area;
    }
}

static bool lies_on_field(const struct run *run, const struct map_place *p) {
    bool lies = true;
    for (int32_t far = 0; far < 2 && p->is_known && run->facts.place.is_known; far++) {
        const double i = far * run->whole_size[0];
        const double j = far * run->whole_size[1];
        double at[2] = {p->origin[0] + i * p->column[0] + j * p->row[0],
                        p->origin[1] + i * p->column[1] + j * p->row[1]};
        to_cells(&run->facts.place, at);
        lies = lies && fabs(at[0] - i) < SAME_PLACE && fabs(at[1] - j) < SAME_PLACE;
    }
    return lies;
}

static struct box field_box(const struct field *f) {
    const int32_t *o = f->origin;
    return (struct box){{o[0], o[1], o[2]},
                        {o[0] + f->size[0], o[1] + f->size[1], o[2] + f->size[2]}};
}

/* *is_text says whether a file that fails may yet be a list. */
static bool read_raster(struct run *run, enum input input, const struct field *f, struct overlay *o,
                        bool *is_text, struct notes *notes) {
    const char *path = run->request.inputs[input];
    const int32_t *size = run->whole_size;
    struct field raster;
    struct field_facts facts = {.format = FORMAT_RAW};
    bool read = read_input(run, input, true, &raster, &facts, notes);
    *is_text = facts.format == FORMAT_TEXT || facts.format == FORMAT_TABLE ||
               facts.format == FORMAT_NUMBERS;
    if (read && memcmp(raster.size, size, sizeof raster.size) != 0) {
        read = NOTES_FAIL(notes, EMCS_BAD_INPUT,
                          "%s has %d x %d x %d cells, and the field %d x %d x %d", path,
                          (int)raster.size[0], (int)raster.size[1], (int)raster.size[2],
                          (int)size[0], (int)size[1], (int)size[2]);
    }
    read =
        read &&
        (lies_on_field(run, &facts.place) ||
         NOTES_FAIL(notes, EMCS_BAD_INPUT,
                    "%s lies elsewhere than the field; warp it to the same grid, as gdalwarp does",
                    path));
    if (read) {
        *o = (struct overlay){field_cells(f), NULL,
                              allocate_or_exit((size_t)field_cells(f), sizeof *o->values)};
    }
    for (int64_t n = 0; n < o->count; n++) {
        const int64_t cell = box_cell(size, field_box(f), n);
        o->values[n] = field_masks(&raster, cell) ? (double)NAN : sample_at(raster.along[0], cell);
    }
    field_free(&raster);
    return read;
}

static bool place_entry(const struct run *run, struct text *t, const struct field *f,
                        struct list_entry entry, int64_t *cell) {
    const double x = entry.at[0];
    const double y = entry.at[1];
    const char *advice = run->facts.place.is_known
                             ? "give it in the map's coordinates"
                             : "with no map's coordinates, it counts cells from 0";
    to_cells(&run->facts.place, entry.at);
    t->line = entry.line;
    for (int32_t axis = 2; axis >= 0; axis--) {
        const double at = floor(entry.at[axis]) - f->origin[axis];
        if (!(at >= 0 && at < f->size[axis])) {
            return TEXT_FAIL(t, "the place %.15g, %.15g lies outside the field, along %c; %s", x, y,
                             "xyz"[axis], advice);
        }
        *cell = *cell * f->size[axis] + (int64_t)at;
    }
    return true;
}

static bool read_list(const struct run *run, struct text *t, int32_t axes, const struct field *f,
                      struct overlay *o) {
    int64_t count = 0;
    struct list_entry *entries = list_read(t, axes, &count);
    bool read = entries != NULL;
    if (read) {
        *o = (struct overlay){count, allocate_or_exit((size_t)count, sizeof *o->cell),
                              allocate_or_exit((size_t)count, sizeof *o->values)};
    }
    for (int64_t n = 0; read && n < count; n++) {
        o->values[n] = entries[n].value;
        read = place_entry(run, t, f, entries[n], &o->cell[n]);
    }
    free(entries);
    return read;
}

bool read_overlay(struct run *run, enum input input, const struct field *f, struct overlay *o) {
    struct notes notes = {0};
    bool is_text = false;
    *o = (struct overlay){0};
    bool read =
        run->request.inputs[input] == NULL || read_raster(run, input, f, o, &is_text, &notes);
    struct text t = {0};
    const int32_t axes = run->whole_size[2] > 1 ? 3 : 2;
    if (!read && is_text && input != INPUT_MASK && run_open_input(run, input, &t) &&
        list_begins(t)) {
        return run_close_input(run, &t, read_list(run, &t, axes, f, o));
    }
    text_free(&t);
    notes_add(&run->notes, notes.status, "%s", notes.text);
    return read;
}
