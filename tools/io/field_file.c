#include "field_file.h"

#include "numbers.h"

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
        copies = (double)copies <= FIELD_MAX_CELLS ? 10 * copies + (*p - '0') : copies;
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

static bool read_counts(struct text *t, double most_cells, struct run *run, struct field *f) {
    double cells = 1;
    for (int32_t axis = 0; axis < 3; axis++) {
        if (!take_header_value(t, "the cell counts nx ny nz", run)) {
            return false;
        }
        if (run->value < 1 || run->value != floor(run->value)) {
            return TEXT_FAIL(t, "n%c is %g; a field starts with three cell counts, each at least 1",
                             "xyz"[axis], run -> value);
        }
        cells *= run->value;
        if (cells > most_cells || run->value > INT32_MAX) {
            return TEXT_FAIL(t, "the header promises more than the limit of %.0f cells",
                             most_cells);
        }
        f->size[axis] = (int32_t)run->value;
    }
    return true;
}

static bool read_spacing(struct text *t, struct run *run, struct field *f) {
    for (int32_t axis = 0; axis < 3; axis++) {
        if (!take_header_value(t, "the cell sizes dx dy dz", run)) {
            return false;
        }
        if (run->value <= 0) {
            return TEXT_FAIL(t, "d%c is %g; cell sizes must be positive", "xyz"[axis],
                             run -> value);
        }
        f->spacing[axis] = run->value;
    }
    return run->left == 0 || TEXT_FAIL(t, "a repeat runs past the cell sizes dx dy dz");
}

/* With `values` NULL it only checks. A lone / may close the list, as it does in Eclipse. */
static bool read_values(struct text *t, const struct field *f, double *values) {
    const int64_t cells = field_cells(f);
    int64_t count = 0;
    int64_t nonzeros = 0;
    while (count <= cells && text_word(t) && !text_accept(t, "/")) {
        struct run run;
        if (!read_run(t, "a permeability", &run)) {
            return false;
        }
        if (run.value < 0) {
            return TEXT_FAIL(t, "the permeability %g is negative; 0 marks an inactive cell",
                             run.value);
        }
        nonzeros += run.value > 0 ? run.left : 0;
        /* Zeros are there already, and memory that is not written costs nothing. */
        for (int64_t k = count;
             values != NULL && run.value > 0 && k < count + run.left && k < cells; k++) {
            values[k] = run.value;
        }
        count += run.left;
    }
    if (count != cells) {
        return TEXT_FAIL(t,
                         "the header promises %" PRId32 " x %" PRId32 " x %" PRId32 " = %" PRId64
                         " values, but the file holds %s %" PRId64,
                         f->size[0], f->size[1], f->size[2], cells,
                         count < cells ? "only" : "at least", count);
    }
    if (nonzeros > FIELD_MAX_UNKNOWNS) {
        return TEXT_FAIL(t, "the file has more than the limit of %d active cells",
                         FIELD_MAX_UNKNOWNS);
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

bool field_read_signed(struct text *t, double most_cells, struct field *f) {
    struct run run = {0};
    struct field cells = {0};
    *f = (struct field){0};
    const bool read =
        read_counts(t, most_cells, &run, f) && read_spacing(t, &run, f) &&
        numbers_read(
            t,
            &(struct field_source){.most_cells = most_cells, .shape = f->size, .is_signed = true},
            &cells);
    f->along[0] = read ? cells.along[0] : f->along[0];
    cells.along[0].values = read ? NULL : cells.along[0].values;
    field_free(&cells);
    return read;
}

bool field_read(struct text *t, double most_cells, struct field *f) {
    struct run run = {0};
    *f = (struct field){0};
    if (!read_counts(t, most_cells, &run, f)) {
        return false;
    }
    struct text without_spacing = *t;
    f->along[0].values = read_spacing(t, &run, f) ? read_cells(t, f) : NULL;
    if (f->along[0].values == NULL && !t->no_memory && read_values(&without_spacing, f, NULL)) {
        t->line = 0;
        text_report(t,
                    "just the %" PRId64 " values of the cells follow nx ny nz, so the line of cell "
                    "sizes dx dy dz seems to be missing; write 1 1 1 for cubes",
                    field_cells(f));
    }
    return f->along[0].values != NULL;
}

double field_promised_values(struct text t) {
    double cells = 1;
    int32_t words = 0;
    for (bool more = text_word(&t); more && words <= 6; more = text_word_on_line(&t), words++) {
        double value = 0;
        if (!text_number(&t, "", &value) || (words < 3 && value != floor(value))) {
            return HUGE_VAL;
        }
        cells *= words < 3 ? value : 1;
    }
    return words == 3 || words == 6 ? fabs(cells) : HUGE_VAL;
}

bool field_take_z(struct text *t, struct field *second, bool compare_spacing, struct field *f) {
    for (int32_t axis = 0; axis < 3; axis++) {
        const double own = field_length(second, axis, 0, second->size[axis]) / second->size[axis];
        const double first = field_length(f, axis, 0, f->size[axis]) / f->size[axis];
        if (second->size[axis] != f->size[axis] ||
            (compare_spacing && fabs(own / first - 1) > SAME_SPACING)) {
            t->line = 0;
            return TEXT_FAIL(t,
                             "the grids differ: along %c this one has %" PRId32
                             " cells of size %.9g, and that of kx %" PRId32 " of size %.9g",
                             "xyz"[axis], second -> size[axis], own, f -> size[axis], first);
        }
    }
    struct samples *taken = &second->along[second->along[2].values != NULL ? 2 : 0];
    free(f->along[2].values);
    f->along[2] = *taken;
    taken->values = NULL;
    return true;
}
