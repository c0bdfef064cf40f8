#include "field_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Two files share a grid if their cell sizes agree as far as single precision prints them. */
static const double SAME_SPACING = 1e-6;

/* A value, or N*value, with the number of copies that are still to be taken. */
struct run {
    int64_t left;
    double value;
};

static bool read_run(struct text *t, const char *what, struct run *run) {
    const char *p = t->at;
    int64_t copies = 0;
    for (; *p >= '0' && *p <= '9'; p++) {
        copies = copies <= INT32_MAX ? 10 * copies + (*p - '0') : copies;
    }
    run->left = 1;
    if (*p == '*') {
        /* In Fortran and Eclipse, N* alone skips N values, so what follows a blank is not its
         * value. */
        if (copies == 0 || p[1] <= ' ') {
            return TEXT_UNEXPECTED(t, "N*value, with N at least 1 and no space");
        }
        run->left = copies;
        t->at = p + 1;
    }
    return text_number(t, what, &run->value);
}

static bool take_header_value(struct text *t, const char *what, struct run *run) {
    if (run->left == 0 && !text_word(t)) {
        return TEXT_FAIL(t, "the file ends before %s", what);
    }
    if (run->left == 0 && !read_run(t, what, run)) {
        return false;
    }
    run->left--;
    return true;
}

static bool read_grid(struct text *t, int32_t most_cells, struct field *f) {
    struct run run = {0};
    double cells = 1;
    for (int32_t axis = 0; axis < 3; axis++) {
        if (!take_header_value(t, "the cell counts nx ny nz", &run)) {
            return false;
        }
        if (run.value < 1 || run.value != floor(run.value)) {
            return TEXT_FAIL(t, "n%c is %g; a field starts with three cell counts, each at least 1",
                             "xyz"[axis], run.value);
        }
        cells *= run.value;
        if (cells > most_cells) {
            return TEXT_FAIL(t, "the header promises more than the limit of %" PRId32 " cells",
                             most_cells);
        }
        f->size[axis] = (int32_t)run.value;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        if (!take_header_value(t, "the cell sizes dx dy dz", &run)) {
            return false;
        }
        if (run.value <= 0) {
            return TEXT_FAIL(t, "d%c is %g; cell sizes must be positive", "xyz"[axis], run.value);
        }
        f->spacing[axis] = run.value;
    }
    return run.left == 0 || TEXT_FAIL(t, "a repeat runs past the cell sizes dx dy dz");
}

/* With `values` NULL it only checks. A lone / may close the list, as it does in Eclipse. */
static bool read_values(struct text *t, const struct field *f, double *values) {
    const int32_t cells = field_cells(f);
    int64_t count = 0;
    while (count <= cells && text_word(t) && !text_accept(t, "/")) {
        struct run run;
        if (!read_run(t, "a permeability", &run)) {
            return false;
        }
        if (run.value < 0) {
            return TEXT_FAIL(t, "the permeability %g is negative; 0 marks an inactive cell",
                             run.value);
        }
        for (int64_t k = count; values != NULL && k < count + run.left && k < cells; k++) {
            values[k] = run.value;
        }
        count += run.left;
    }
    if (count != cells) {
        return TEXT_FAIL(t,
                         "the header promises %" PRId32 " x %" PRId32 " x %" PRId32 " = %" PRId32
                         " values, but the file holds %s %" PRId64,
                         f->size[0], f->size[1], f->size[2], cells,
                         count < cells ? "only" : "at least", count);
    }
    return !text_word(t) || TEXT_UNEXPECTED(t, "nothing after the closing /");
}

static double *read_cells(struct text *t, const struct field *f) {
    /* Only repeats can make good a header that promises more values than there is room for. */
    if (field_cells(f) > text_most_words(t)) {
        struct text trial = *t;
        if (!read_values(&trial, f, NULL)) {
            *t = trial;
            return NULL;
        }
    }
    double *values = text_allocate(t, field_cells(f), sizeof *values);
    if (values != NULL && !read_values(t, f, values)) {
        free(values);
        return NULL;
    }
    return values;
}

bool field_read(struct text *t, int32_t most_cells, struct field *f) {
    *f = (struct field){0};
    f->kx = read_grid(t, most_cells, f) ? read_cells(t, f) : NULL;
    return f->kx != NULL;
}

bool field_read_z(struct text *t, struct field *f) {
    struct field own = {0};
    if (!read_grid(t, FIELD_MAX_CELLS, &own)) {
        return false;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        if (own.size[axis] != f->size[axis] ||
            fabs(own.spacing[axis] / f->spacing[axis] - 1) > SAME_SPACING) {
            return TEXT_FAIL(t,
                             "the grids differ: along %c this one has %" PRId32
                             " cells of size %.9g, and that of kx %" PRId32 " of size %.9g",
                             "xyz"[axis], own.size[axis], own.spacing[axis], f->size[axis],
                             f->spacing[axis]);
        }
    }
    f->kz = read_cells(t, f);
    return f->kz != NULL;
}
