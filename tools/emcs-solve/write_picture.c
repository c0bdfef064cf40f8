/* --picture: a slice of the field, and of what flows in it. */
#include "../io/picture/picture.h"
#include "field_job.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    FLUX_DECADES = 3, /* a dead end has none to speak of */
    ALL_DECADES = 300,
};

/* The axis that the slice cuts. A flat field is shown whole; otherwise the slice holds the flow. */
static int32_t slice_normal(const struct field *f, int32_t flow_axis) {
    for (int32_t axis = 2; axis >= 0; axis--) {
        if (f->size[axis] == 1) {
            return axis;
        }
    }
    return flow_axis == 2 ? 1 : 2;
}

bool write_picture(struct run *run, const struct field *f, const struct scene *scene) {
    if (run->request.products[PRODUCT_PICTURE] == NULL) {
        return true;
    }
    const int32_t axis = scene->axis;
    const int32_t along = axis == ALL_AXES ? 0 : axis;
    const bool is_current = run_problem(run) == PROBLEM_RESISTANCES;
    const int32_t normal = slice_normal(f, axis);
    const int32_t plane[2] = {normal == 0 ? 1 : 0, normal == 2 ? 1 : 2};
    const int32_t size[2] = {f->size[plane[0]], f->size[plane[1]]};
    const size_t count = (size_t)size[0] * (size_t)size[1];
    double *labels = allocate_or_exit(count, 4 * sizeof *labels);
    double *coefficients = labels + count;
    double *pressures = coefficients + count;
    double *speeds = pressures + count;
    for (int64_t n = 0; n < (int64_t)count; n++) {
        const int64_t cell = f->size[normal] / 2 * field_stride(f, normal) +
                             n % size[0] * field_stride(f, plane[0]) +
                             n / size[0] * field_stride(f, plane[1]);
        const double k = field_coefficient(f, along, cell);
        double flux[3];
        labels[n] = field_masks(f, cell) ? (double)NAN : sample_at(field_samples(f, along), cell);
        coefficients[n] = k > 0 ? k : (double)NAN;
        pressures[n] = scene->flows.in_cell(scene->flows.context, along, cell, flux);
        speeds[n] = isnan(pressures[n]) ? (double)NAN : hypot(hypot(flux[0], flux[1]), flux[2]);
    }
    const struct panel as_labels = {"labels", labels, {size[0], size[1]}, COLOURS_LABELS, 0};
    struct panel panels[3] = {
        {run_coefficient_name(run), coefficients, {size[0], size[1]}, COLOURS_EARTH, ALL_DECADES},
        {scene->quantity,
         pressures,
         {size[0], size[1]},
         is_current ? COLOURS_FIRE : COLOURS_WATER,
         is_current ? FLUX_DECADES : 0},
        {"flux", speeds, {size[0], size[1]}, COLOURS_FIRE, FLUX_DECADES}};
    panels[0] = f->phase_count > 0 && panel_has_few_values(&as_labels) ? as_labels : panels[0];

    char caption[128];
    const int used = snprintf(caption, sizeof caption, "slice %c = %" PRId32, "xyz"[normal],
                              f -> origin[normal] + f -> size[normal] / 2);
    if (axis != ALL_AXES) {
        snprintf(caption + used, sizeof caption - (size_t)used, ", flow along %c, K = %.5g",
                 "xyz"[axis], run -> effective.tensor[axis][axis]);
    }
    /* Images, maps and decks are seen with their first row or layer on top. */
    struct frame frame = {
        .aspect = field_length(f, plane[0], 0, size[0]) / field_length(f, plane[1], 0, size[1]),
        .caption = caption,
        .top_down = run->facts.format != FORMAT_TEXT && run->facts.format != FORMAT_GSLIB};
    for (int32_t k = 0; k < 2; k++) {
        frame.axes[k] = (struct picture_axis){"xyz"[plane[k]], f -> origin[plane[k]],
                                              f -> widths[plane[k]], plane[k] == axis};
    }
    FILE *file = run_open_product(run, PRODUCT_PICTURE);
    const bool drawn = file != NULL && picture_write(file, panels, is_current ? 2 : 3, &frame);
    free(labels);
    return file != NULL && run_close_product(run, PRODUCT_PICTURE) &&
           (drawn || RUN_FAIL(run, EMCS_NO_MEMORY, "no memory for the picture"));
}
