#include "field.h"

#include "listing.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void field_free(struct field *f) {
    for (int32_t axis = 0; axis < 3; axis++) {
        free(f->widths[axis]);
        free(f->along[axis].values);
    }
    free(f->mask);
    free(f->porosity);
    listing_free(f->listing);
    *f = (struct field){0};
}

static int compare_phases(const void *a, const void *b) {
    const double first = ((const struct phase *)a)->low;
    const double second = ((const struct phase *)b)->low;
    return (first > second) - (first < second);
}

int32_t phases_sort(struct phase *phases, int32_t count) {
    for (int32_t k = 0; k < count; k++) {
        const struct phase p = phases[k];
        if (!(p.low <= p.high && p.coefficient >= 0 && isfinite(p.coefficient))) {
            return k;
        }
    }
    qsort(phases, (size_t)count, sizeof *phases, compare_phases);
    for (int32_t k = 1; k < count; k++) {
        if (phases[k].low <= phases[k - 1].high) {
            return k;
        }
    }
    return -1;
}

/* A float holds 0.1 as a number slightly above the double 0.1, and must still match it. */
static double as_sample(const struct field *f, double bound) {
    return f->along[0].type == SAMPLE_F32 && fabs(bound) < FLT_MAX ? (double)(float)bound : bound;
}

int32_t field_phase_of(const struct field *f, double sample) {
    int32_t low = 0;
    int32_t high = f->phase_count;
    while (low < high) {
        const int32_t middle = (low + high) / 2;
        if (as_sample(f, f->phases[middle].high) < sample) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < f->phase_count && as_sample(f, f->phases[low].low) <= sample ? low : -1;
}

void field_set_phases(struct field *f, const struct phase *phases, int32_t count) {
    f->phases = phases;
    f->phase_count = count;
    for (int32_t byte = 0; byte < 256; byte++) {
        const int32_t phase = field_phase_of(f, byte);
        f->of_byte[byte] = phase < 0 ? 0 : phases[phase].coefficient;
    }
}

bool field_crop(const struct field *f, struct box box, struct field *part) {
    bool copied = true;
    *part = *f;
    for (int32_t axis = 0; axis < 3; axis++) {
        const struct samples s = f->along[axis];
        const struct box layers = {{box.low[axis], 0, 0}, {box.high[axis], 1, 1}};
        part->size[axis] = box.high[axis] - box.low[axis];
        part->origin[axis] += box.low[axis];
        part->widths[axis] = copy_box(f->widths[axis], f->size, sizeof(double), layers, &copied);
        part->along[axis].values = copy_box(s.values, f->size, sample_bytes(s.type), box, &copied);
    }
    part->mask = copy_box(f->mask, f->size, 1, box, &copied);
    part->porosity = copy_box(f->porosity, f->size, sizeof(double), box, &copied);
    part->top += field_length(f, 2, 0, box.low[2]);
    part->listing = f->listing == NULL ? NULL : listing_crop(f->listing, box);
    copied = copied && (part->listing == NULL) == (f->listing == NULL);
    if (!copied) {
        field_free(part);
    }
    return copied;
}

bool field_close_cell(struct field *f, int64_t cell) {
    if (f->mask == NULL) {
        f->mask = malloc((size_t)field_cells(f));
        if (f->mask == NULL) {
            return false;
        }
        memset(f->mask, 1, (size_t)field_cells(f));
    }
    f->mask[cell] = 0;
    return true;
}

void field_set_spacing(struct field *f, const double spacing[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        free(f->widths[axis]);
        f->widths[axis] = NULL;
        f->spacing[axis] = spacing[axis];
    }
}

struct cell_name field_cell_name(const struct field *f, int64_t cell) {
    struct cell_name name;
    int32_t at[3];
    field_place(f, cell, at);
    snprintf(name.text, sizeof name.text, "x = %d, y = %d, z = %d", (int)(f->origin[0] + at[0]),
             (int)(f->origin[1] + at[1]), (int)(f->origin[2] + at[2]));
    return name;
}

double field_length(const struct field *f, int32_t axis, int32_t low, int32_t high) {
    if (f->widths[axis] == NULL) {
        return (high - low) * f->spacing[axis];
    }
    double length = 0;
    for (int32_t layer = low; layer < high; layer++) {
        length += f->widths[axis][layer];
    }
    return length;
}
