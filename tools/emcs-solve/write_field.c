#include "../io/picture.h"
#include "../io/vtk.h"
#include "field_job.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_ASCII_CELLS = 1000000, /* of an image in a VTK file */
    FLUX_DECADES = 3,           /* in a picture; a dead end has none to speak of */
    ALL_DECADES = 300,
};

static double in_cell(const void *flow, int32_t axis, int64_t cell, double flux[3]) {
    return flow_in_cell(flow, axis, cell, flux);
}

static void write_pressures(FILE *file, const struct field *f, struct cell_flows flows) {
    npy_write_header(file, flows.count, f->size);
    for (int32_t axis = flows.first; axis < flows.first + flows.count; axis++) {
        for (int64_t cell = 0; cell < field_cells(f) && !ferror(file); cell++) {
            const double pressure = flow_in_cell(flows.context, axis, cell, NULL);
            fwrite(&pressure, sizeof pressure, 1, file);
        }
    }
}

bool write_flow(struct run *run, const struct field *f, const struct flow *flow) {
    const bool all = flow->job.axis == ALL_AXES;
    const struct cell_flows flows = {all ? 0 : flow->job.axis, all ? 3 : 1, in_cell, flow};
    FILE *file = run_open_product(run, PRODUCT_SOLUTION);
    if (file == NULL) {
        return false;
    }
    if (has_ending(run->request.products[PRODUCT_SOLUTION], ".npy")) {
        write_pressures(file, f, flows);
    } else {
        vtk_write(file, f, run_coefficient_name(run), flows,
                  run->format >= FORMAT_TIFF && field_cells(f) > MOST_ASCII_CELLS);
    }
    return run_close_product(run, PRODUCT_SOLUTION);
}

/* The axis that the slice cuts. A flat field is shown whole; otherwise the slice holds the flow. */
static int32_t slice_normal(const struct field *f, int32_t flow_axis) {
    for (int32_t axis = 2; axis >= 0; axis--) {
        if (f->size[axis] == 1) {
            return axis;
        }
    }
    return flow_axis == 2 ? 1 : 2;
}

/* Under --axis all, y, unless the field is flat that way. */
static int32_t pictured_axis(const struct field *f, int32_t axis) {
    return axis != ALL_AXES ? axis : f->size[1] > 1 ? 1 : 0;
}

bool write_picture(struct run *run, const struct field *f, const struct flow *flow) {
    const int32_t axis = pictured_axis(f, flow->job.axis);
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
        const double k = field_coefficient(f, axis, cell);
        double flux[3];
        labels[n] = sample_at(field_samples(f, axis), cell);
        coefficients[n] = k > 0 ? k : (double)NAN;
        pressures[n] = flow_in_cell(flow, axis, cell, flux);
        speeds[n] = isnan(pressures[n]) ? (double)NAN : hypot(hypot(flux[0], flux[1]), flux[2]);
    }
    const struct panel as_labels = {"labels", labels, {size[0], size[1]}, COLOURS_LABELS, 0};
    struct panel panels[3] = {
        {run_coefficient_name(run), coefficients, {size[0], size[1]}, COLOURS_EARTH, ALL_DECADES},
        {"pressure", pressures, {size[0], size[1]}, COLOURS_WATER, 0},
        {"flux", speeds, {size[0], size[1]}, COLOURS_FIRE, FLUX_DECADES}};
    panels[0].colours = panel_has_few_values(&panels[0]) ? COLOURS_LABELS : COLOURS_EARTH;
    panels[0] = run->image && panel_has_few_values(&as_labels) ? as_labels : panels[0];

    char caption[96];
    snprintf(caption, sizeof caption, "slice %c = %" PRId32 ", flow along %c", "xyz"[normal],
             f -> origin[normal] + f -> size[normal] / 2, "xyz"[axis]);
    /* Images, maps and decks are seen with their first row or layer on top. */
    struct frame frame = {.aspect = field_length(f, plane[0], 0, size[0]) /
                                    field_length(f, plane[1], 0, size[1]),
                          .caption = caption,
                          .top_down = run->format != FORMAT_TEXT};
    for (int32_t k = 0; k < 2; k++) {
        frame.axes[k] = (struct picture_axis){"xyz"[plane[k]], f -> origin[plane[k]],
                                              f -> widths[plane[k]], plane[k] == axis};
    }
    FILE *file = run_open_product(run, PRODUCT_PICTURE);
    const bool drawn = file != NULL && picture_write(file, panels, 3, &frame);
    free(labels);
    return file != NULL && run_close_product(run, PRODUCT_PICTURE) &&
           (drawn || RUN_FAIL(run, EMCS_NO_MEMORY, "no memory for the picture"));
}
