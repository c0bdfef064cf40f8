#define _POSIX_C_SOURCE 200809L
#include "../field/census.h"
#include "../io/field_file.h"
#include "field_job.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct inclusion {
    const struct run *run;
    const char *deck;
};

/* `path`, seen from the folder of `file`. Decks from Windows part folders with backslashes. */
static bool find_beside(const char *file, const char *path, char *name, struct stat *status) {
    const char *slash = *path == '/' ? NULL : strrchr(file, '/');
    const int folder = slash == NULL ? 0 : (int)(slash + 1 - file);
    if (snprintf(name, INCLUDE_NAME_SIZE, "%.*s%s", folder, file, path) >= INCLUDE_NAME_SIZE) {
        return false;
    }
    for (char *p = strchr(name + folder, '\\'); p != NULL; p = strchr(p, '\\')) {
        *p = '/';
    }
    return stat(name, status) == 0;
}

/* Eclipse looks beside the deck. Some programs look beside the file that includes. */
static bool load_included(void *context, const char *path, const struct text *from, char *name,
                          struct text *t) {
    const struct inclusion *inclusion = context;
    const char *const *products = inclusion->run->request.products;
    struct stat status;
    const bool found = find_beside(inclusion->deck, path, name, &status) ||
                       find_beside(from->name, path, name, &status);
    *t = (struct text){.name = name};
    if (found && !S_ISREG(status.st_mode)) {
        return TEXT_FAIL(t, "not a regular file");
    }
    if (found && output_replaces(name, from->name)) {
        return TEXT_FAIL(t, "the file includes itself");
    }
    for (int32_t k = 0; k < PRODUCT_COUNT; k++) {
        if (found && products[k] != NULL && output_replaces(products[k], name)) {
            return TEXT_FAIL(t, "the output would replace this input; write to another file");
        }
    }
    return load_path(name, 0, t) && (t->end == t->bytes || text_decode(t));
}

bool read_field_file(struct run *run, const char *path, struct text *t, struct field *f,
                     enum field_format *format) {
    const struct field_flags *flags = &run->request.field;
    const struct array_layout *raw = flags->given[FLAG_RAW] != NULL ? &flags->raw : NULL;
    const struct field_source source = {
        raw, FIELD_MAX_CELLS, {load_included, &(struct inclusion){run, path}}};
    return load_path(path, raw != NULL ? array_bytes(raw) : 0, t) &&
           field_read_any(t, &source, f, format);
}

static bool is_folder(const char *path) {
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool read_input(struct run *run, enum input input, struct field *f,
                       enum field_format *format) {
    const char *path = run->request.inputs[input];
    if (is_folder(path)) {
        *format = FORMAT_TIFF;
        return read_slices(run, path, f);
    }
    struct text t;
    const bool read = read_field_file(run, path, &t, f, format);
    return run_close_input(run, &t, read);
}

static bool has_own_spacing(enum field_format format) {
    return format == FORMAT_TEXT || format == FORMAT_DECK || format == FORMAT_ESRI;
}

static bool read_z(struct run *run, struct field *f) {
    struct text t = {.name = run->request.inputs[INPUT_FIELD_Z]};
    struct field second = {0};
    enum field_format format = FORMAT_TEXT;
    const bool read =
        read_input(run, INPUT_FIELD_Z, &second, &format) &&
        run_close_input(
            run, &t,
            field_take_z(&t, &second, has_own_spacing(format) && has_own_spacing(run->format), f));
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

bool read_field(struct run *run, struct field *f) {
    const struct field_flags *flags = &run->request.field;
    if (!read_input(run, INPUT_FIELD, f, &run->format) ||
        (run->request.inputs[INPUT_FIELD_Z] != NULL && !read_z(run, f)) ||
        (flags->given[FLAG_CROP] != NULL && !crop(run, f))) {
        return false;
    }
    for (int32_t axis = 0; axis < 3 && flags->given[FLAG_SPACING] != NULL; axis++) {
        free(f->widths[axis]);
        f->widths[axis] = NULL;
        f->spacing[axis] = flags->spacing[axis];
    }
    field_set_phases(f, flags->phases, flags->phase_count);
    memcpy(run->size, f->size, sizeof run->size);
    run->image = run->format >= FORMAT_TIFF || flags->phase_count > 0;
    return field_check_samples(f, run->image, run->format == FORMAT_ESRI, "--phases", &run->notes);
}
