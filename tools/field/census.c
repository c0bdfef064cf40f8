#include "census.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_LABELS = 16 };

struct census {
    double labels[MOST_LABELS + 1]; /* ascending */
    int64_t counts[MOST_LABELS + 1];
    int32_t label_count; /* above MOST_LABELS if there are more */
    double least, most;
    bool whole_numbers;
};

/* The end of the run of equal samples that starts at `first`. */
static int64_t run_end(const struct field *f, struct samples s, int64_t first, int64_t cells) {
    const double value = sample_at(s, first);
    int64_t end = first + 1;
    while (end < cells && sample_at(s, end) == value &&
           field_masks(f, end) == field_masks(f, first)) {
        end++;
    }
    return end;
}

static void count_run(struct census *c, double value, int64_t length) {
    c->least = value < c->least ? value : c->least;
    c->most = value > c->most ? value : c->most;
    c->whole_numbers = c->whole_numbers && value == floor(value);
    if (c->label_count > MOST_LABELS) {
        return;
    }
    int32_t k = 0;
    while (k < c->label_count && c->labels[k] < value) {
        k++;
    }
    if (k == c->label_count || c->labels[k] != value) {
        for (int32_t later = c->label_count++; later > k; later--) {
            c->labels[later] = c->labels[later - 1];
            c->counts[later] = c->counts[later - 1];
        }
        c->labels[k] = value;
        c->counts[k] = 0;
    }
    c->counts[k] += length;
}

static void describe(const struct census *c, int64_t cells, char *text, size_t size) {
    if (c->label_count > MOST_LABELS || c->label_count == 0) {
        snprintf(text, size, "grey levels from %.9g to %.9g", c->least, c->most);
        return;
    }
    size_t used = (size_t)snprintf(text, size, "the label%s", c->label_count > 1 ? "s" : "");
    for (int32_t k = 0; k < c->label_count && used < size; k++) {
        used += (size_t)snprintf(text + used, size - used, "%s %.9g (%.3g%%)", k > 0 ? "," : "",
                                 c->labels[k], 100.0 * (double)c->counts[k] / (double)cells);
    }
}

static bool refuse_sample(const struct field *f, int64_t cell, double value,
                          const char *phases_flag, struct notes *notes) {
    return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                      "the cell at %s holds %g, but a coefficient is finite and not negative; "
                      "write 0 for a closed "
                      "cell, or choose the cells that conduct with %s",
                      field_cell_name(f, cell).text, value, phases_flag);
}

static void remark_on_unused(const struct field *f, const bool *used, const char *found,
                             struct notes *notes) {
    for (int32_t k = 0; k < f->phase_count; k++) {
        const struct phase p = f->phases[k];
        if (!used[k]) {
            char range[64];
            snprintf(range, sizeof range, p.low < p.high ? "%.9g:%.9g" : "%.9g", p.low, p.high);
            notes_add(notes, EMCS_OK, "no cell belongs to the phase %s; the field has %s", range,
                      found);
            return;
        }
    }
}

bool field_check_samples(const struct field *f, bool image, bool gaps, const char *phases_flag,
                         struct notes *notes) {
    const int64_t cells = field_cells(f);
    struct census c = {.least = HUGE_VAL, .most = -HUGE_VAL, .whole_numbers = true};
    bool *used = calloc((size_t)f->phase_count + 1, sizeof *used);
    bool sound = used != NULL || NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory for the phases");
    for (int32_t axis = 0; axis < 3; axis++) {
        const struct samples s = f->along[axis];
        for (int64_t cell = 0, end = 0; s.values != NULL && cell < cells && sound; cell = end) {
            const double value = sample_at(s, cell);
            end = run_end(f, s, cell, cells);
            if (field_masks(f, cell)) {
                continue;
            }
            if (f->phase_count > 0) {
                const int32_t phase = field_phase_of(f, value);
                used[phase < 0 ? f->phase_count : phase] = true;
            } else if (isnan(value) ? !gaps : value < 0 || isinf(value)) {
                sound = refuse_sample(f, cell, value, phases_flag, notes);
            }
            if (axis == 0 && !isnan(value)) {
                count_run(&c, value, end - cell);
            }
        }
    }
    char found[32 * (MOST_LABELS + 1)];
    describe(&c, cells, found, sizeof found);
    if (sound) {
        remark_on_unused(f, used, found, notes);
    }
    if (sound && image && f->phase_count == 0 && c.whole_numbers) {
        notes_add(
            notes, EMCS_OK,
            "the image has %s; each counts as its own conductivity, and 0 as closed, unless %s "
            "says otherwise",
            found, phases_flag);
    }
    free(used);
    return sound;
}

bool field_invert(const struct field *f, bool gaps, struct samples inverse[3],
                  struct notes *notes) {
    bool sound = true;
    for (int32_t axis = 0; axis < 3; axis++) {
        const struct samples s = f->along[axis];
        double *values = s.values == NULL ? NULL : calloc((size_t)field_cells(f), sizeof *values);
        inverse[axis] = (struct samples){values, SAMPLE_F64};
        if (s.values != NULL && values == NULL) {
            sound = NOTES_FAIL(notes, EMCS_NO_MEMORY, "no memory for the conductances");
        }
        for (int64_t cell = 0; values != NULL && sound && cell < field_cells(f); cell++) {
            const double resistance =
                f->phase_count > 0 ? field_coefficient(f, axis, cell) : sample_at(s, cell);
            if (field_masks(f, cell) ||
                (f->phase_count > 0 ? resistance == 0 : gaps && isnan(resistance))) {
                continue;
            }
            values[cell] = 1 / resistance;
            sound = (resistance > 0 && isfinite(values[cell])) ||
                    NOTES_FAIL(notes, EMCS_BAD_INPUT,
                               "the cell at %s holds %g, but a resistance is above 0; mask a "
                               "closed cell, and give a short circuit a small resistance",
                               field_cell_name(f, cell).text, resistance);
        }
    }
    return sound;
}
