#include "medium.h"

#include "tools/field/census.h"
#include "tools/io/field_path.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

void python_medium_free(struct medium *m) {
    for (int32_t axis = 0; m != NULL && axis < 3; axis++) {
        free(m->inverse[axis].values);
    }
    if (m != NULL && m->owns_field) {
        field_free(&m->field);
    }
    free(m);
}

static struct medium *kept_if(bool is_sound, struct medium *m, struct notes *notes) {
    if (!is_sound) {
        notes_add(notes, EMCS_NO_MEMORY, "no memory for the field"); /* unless it has a cause */
        python_medium_free(m);
    }
    return is_sound ? m : NULL;
}

static bool borrow(struct field *f, const struct medium *source, const struct arrays *a,
                   struct notes *notes) {
    *f = source != NULL ? source->field : (struct field){.mask = a->mask};
    for (int32_t axis = 0; axis < 3; axis++) {
        if (source == NULL) {
            f->size[axis] = a->size[axis];
            f->along[axis] =
                (struct samples){a->samples[axis], sample_type_of(a->kinds[axis], a->bytes[axis])};
        }
        if (a->spacing[axis] > 0) {
            f->spacing[axis] = a->spacing[axis];
            f->widths[axis] = NULL;
        }
    }
    return f->listing == NULL || a->spacing[0] == 0 ||
           NOTES_FAIL(notes, EMCS_BAD_INPUT,
                      "this deck has its own connections; give `spacing` to read_field instead");
}

static bool interpret(struct medium *m, const struct meaning *meaning, struct notes *notes) {
    struct field *f = &m->field;
    const int32_t bad =
        meaning->phase_count > 0 ? phases_sort(meaning->phases, meaning->phase_count) : -1;
    if (bad >= 0) {
        return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                          "the phase of %g overlaps another, ends before it starts, or has a "
                          "coefficient that is negative or not finite",
                          meaning->phases[bad].low);
    }
    field_set_phases(f, meaning->phases, meaning->phase_count);
    f->has_diagonals = meaning->has_diagonals != 0;
    f->mean_is_arithmetic = meaning->mean_is_arithmetic != 0;
    if (!meaning->are_resistances) {
        return field_check_samples(f, meaning->is_image != 0, m->has_gaps, "`phases`", notes);
    }
    const bool inverted = field_invert(f, m->has_gaps, m->inverse, notes);
    memcpy(f->along, m->inverse, sizeof f->along);
    field_set_phases(f, NULL, 0);
    return inverted;
}

struct medium *python_medium_create(const struct medium *source, const struct arrays *arrays,
                                    const struct meaning *meaning, struct notes *notes) {
    struct medium *m = calloc(1, sizeof *m);
    if (m != NULL && source != NULL) {
        m->has_gaps = source->has_gaps;
    }
    return kept_if(m != NULL && borrow(&m->field, source, arrays, notes) &&
                       interpret(m, meaning, notes),
                   m, notes);
}

struct medium *python_medium_read(const char *path, const int32_t *shape, const double *spacing,
                                  int32_t is_one_size, const char *raw, struct notes *notes) {
    struct array_layout layout = {.type = SAMPLE_UNKNOWN};
    if (raw != NULL && shape != NULL) {
        layout = (struct array_layout){{shape[0], shape[1], shape[2]},
                                       sample_type_of(raw[0], raw[1] - '0'),
                                       raw[2] == '>',
                                       false,
                                       0,
                                       false};
    }
    if (raw != NULL && layout.type == SAMPLE_UNKNOWN) {
        notes_add(notes, EMCS_BAD_INPUT,
                  "a raw volume needs its shape, and a dtype of integers or floats");
        return NULL;
    }
    const struct field_path request = {.path = path,
                                       .source = {.raw = raw != NULL ? &layout : NULL,
                                                  .most_cells = FIELD_MAX_CELLS,
                                                  .shape = shape,
                                                  .spacing = spacing,
                                                  .is_signed = true}};
    struct field_facts facts;
    struct medium *m = calloc(1, sizeof *m);
    if (m == NULL) {
        return kept_if(false, m, notes);
    }
    m->owns_field = true;
    const bool read = field_read_path(&request, &m->field, &facts, notes);
    if (read) {
        m->has_gaps = facts.format == FORMAT_ESRI;
        memcpy(m->not_applied, facts.not_applied, sizeof m->not_applied);
    }
    if (read && spacing != NULL && m->field.listing == NULL) {
        const double dz = is_one_size && m->field.size[2] == 1 ? 1 : spacing[2];
        field_set_spacing(&m->field, (double[3]){spacing[0], spacing[1], dz});
    } else if (read && m->field.size[2] == 1 && facts.place.is_known) {
        m->field.spacing[2] = 1; /* a map holds transmissivities */
    }
    return kept_if(read, m, notes);
}

void python_medium_arrays(const struct medium *m, struct arrays *arrays) {
    const struct field *f = &m->field;
    *arrays =
        (struct arrays){.mask = f->mask, .porosity = f->porosity, .not_applied = m->not_applied};
    for (int32_t axis = 0; axis < 3; axis++) {
        const enum sample_type type = f->along[axis].type;
        arrays->size[axis] = f->size[axis];
        arrays->spacing[axis] = field_length(f, axis, 0, f->size[axis]) / f->size[axis];
        arrays->samples[axis] = f->along[axis].values;
        arrays->kinds[axis] = sample_kind(type);
        arrays->bytes[axis] = (int32_t)sample_bytes(type);
        arrays->widths[axis] = f->widths[axis];
    }
}

int32_t python_medium_write(const struct medium *m, const char *path) {
    FILE *file = fopen(path, "wb");
    if (file == NULL) {
        return errno;
    }
    deck_write(file, &m->field);
    const bool is_written = !ferror(file);
    return fclose(file) == 0 && is_written ? 0 : errno != 0 ? errno : EIO;
}
