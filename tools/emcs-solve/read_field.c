#include "../field/census.h"
#include "../io/field_file.h"
#include "field_job.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool is_output(void *context, const char *file) {
    const struct run *run = context;
    bool replaces = false;
    for (int32_t k = 0; k < PRODUCT_COUNT; k++) {
        replaces = replaces || (run->request.products[k] != NULL &&
                                output_replaces(run->request.products[k], file));
    }
    return replaces;
}

/* --raw is for the field and its kz, and --shape for any file of plain numbers. */
bool read_input(struct run *run, enum input input, bool is_signed, struct field *f,
                struct field_facts *facts, struct notes *notes) {
    const struct field_flags *flags = &run->request.field;
    const struct field_path request = {
        run->request.inputs[input],
        {.raw = flags->given[FLAG_RAW] != NULL && !is_signed ? &flags->raw : NULL,
         .most_cells = FIELD_MAX_CELLS,
         .shape = flags->given[FLAG_SHAPE] != NULL ? flags->shape : NULL,
         .spacing = flags->given[FLAG_SPACING] != NULL ? flags->spacing : NULL,
         .memory = run->memory,
         .is_signed = is_signed},
        is_output,
        run};
    return field_read_path(&request, f, facts, notes);
}

static bool has_own_spacing(enum field_format format) {
    return format == FORMAT_TEXT || format == FORMAT_DECK || format == FORMAT_ESRI;
}

static bool close_cell(struct run *run, struct field *f, int64_t cell) {
    return field_close_cell(f, cell) ||
           RUN_FAIL(run, EMCS_NO_MEMORY, "no memory for the closed cells");
}

static bool read_z(struct run *run, struct field *f) {
    struct text t = {.name = run->request.inputs[INPUT_FIELD_Z]};
    struct field second = {0};
    struct field_facts facts;
    bool read =
        read_input(run, INPUT_FIELD_Z, false, &second, &facts, &run->notes) &&
        run_close_input(
            run, &t,
            field_take_z(&t, &second,
                         has_own_spacing(facts.format) && has_own_spacing(run->facts.format), f));
    for (int64_t cell = 0; read && second.mask != NULL && cell < field_cells(f); cell++) {
        read = !field_masks(&second, cell) || close_cell(run, f, cell);
    }
    field_free(&second);
    return read;
}

static bool crop(struct run *run, struct field *f) {
    struct box box = run->request.field.crop;
    for (int32_t axis = 0; axis < 3; axis++) {
        box.high[axis] = box.high[axis] < 0 ? f->size[axis] : box.high[axis];
        if (box.high[axis] > f->size[axis] || box.low[axis] >= box.high[axis]) {
            return RUN_FAIL(run, EMCS_BAD_INPUT,
                            "--crop reaches beyond the field along %c: it has %" PRId32
                            " x %" PRId32 " x %" PRId32 " cells",
                            "xyz"[axis], f -> size[0], f -> size[1], f -> size[2]);
        }
    }
    struct field part;
    const bool cropped = field_crop(f, box, &part);
    field_free(f);
    *f = part;
    return cropped || RUN_FAIL(run, EMCS_NO_MEMORY, "no memory for the cropped field");
}

static bool apply_mask(struct run *run, struct field *f) {
    struct overlay mask;
    bool done = read_overlay(run, INPUT_MASK, f, &mask);
    for (int64_t cell = 0; done && cell < mask.count; cell++) {
        done = fabs(mask.values[cell]) > 0 || close_cell(run, f, cell);
    }
    overlay_free(&mask);
    return done;
}

static bool invert(struct run *run, struct field *f) {
    struct samples inverse[3];
    const bool inverted = field_invert(f, run->facts.format == FORMAT_ESRI, inverse, &run->notes);
    for (int32_t axis = 0; axis < 3; axis++) {
        free(f->along[axis].values);
        f->along[axis] = inverse[axis];
    }
    field_set_phases(f, NULL, 0);
    return inverted;
}

bool read_field(struct run *run, struct field *f) {
    const struct field_flags *flags = &run->request.field;
    if (!read_input(run, INPUT_FIELD, false, f, &run->facts, &run->notes)) {
        return false;
    }
    const enum field_format format = run->facts.format;
    memcpy(run->whole_size, f->size, sizeof run->whole_size);
    if ((run->request.inputs[INPUT_FIELD_Z] != NULL && !read_z(run, f)) ||
        (flags->given[FLAG_CROP] != NULL && !crop(run, f)) || !apply_mask(run, f)) {
        return false;
    }
    if (flags->given[FLAG_SPACING] != NULL && f->listing == NULL) {
        field_set_spacing(f, flags->spacing);
    }
    /* A map has no thickness of its own, and so holds transmissivities. */
    if (run_problem(run) != PROBLEM_EFFECTIVE && run->whole_size[2] == 1 && !flags->has_thickness &&
        format != FORMAT_DECK && (format != FORMAT_TEXT || flags->given[FLAG_SPACING] != NULL)) {
        f->spacing[2] = 1;
    }
    field_set_phases(f, flags->phases, flags->phase_count);
    f->has_diagonals = flags->has_diagonals;
    f->mean_is_arithmetic = flags->mean_is_arithmetic;
    memcpy(run->size, f->size, sizeof run->size);
    run->image = format >= FORMAT_TIFF || flags->phase_count > 0 || flags->resistance;
    const bool has_labels = format >= FORMAT_TIFF && !run->facts.place.is_known &&
                            run_problem(run) == PROBLEM_EFFECTIVE;
    if (flags->resistance) {
        return (flags->phase_count == 0 ||
                field_check_samples(f, false, true, "--phases", &run->notes)) &&
               invert(run, f);
    }
    return field_check_samples(f, has_labels, format == FORMAT_ESRI, "--phases", &run->notes);
}
