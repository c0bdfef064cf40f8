/* emcs-solve --field kx.txt */
#include "../io/field_file.h"
#include "../io/picture.h"
#include "../io/vtk.h"
#include "flow.h"

#include <stdlib.h>

static bool read_field(struct run *run, struct field *f) {
    struct text t;
    bool read = run_open_input(run, INPUT_FIELD, &t) && field_read(&t, FIELD_MAX_CELLS, f);
    if (read && run->request.inputs[INPUT_FIELD_Z] != NULL) {
        text_free(&t);
        read = run_open_input(run, INPUT_FIELD_Z, &t) && field_read_z(&t, f);
    }
    return run_close_input(run, &t, read);
}

static bool write_vtk(struct run *run, const struct field *f, const double *pressure) {
    FILE *file = run_open_product(run, PRODUCT_SOLUTION);
    if (file == NULL) {
        return false;
    }
    vtk_write(file, f, pressure);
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

static bool write_picture(struct run *run, const struct field *f, const double *pressure) {
    const int32_t stride[3] = {1, f->size[0], f->size[0] * f->size[1]};
    const int32_t normal = slice_normal(f, run->request.axis);
    const int32_t across = normal == 0 ? 1 : 0;
    const int32_t up = normal == 2 ? 1 : 2;
    const int32_t first = f->size[normal] / 2 * stride[normal];
    const double *k = run->request.axis == 2 && f->kz != NULL ? f->kz : f->kx;
    struct panel panels[2] = {{.title = "permeability",
                               .values = k + first,
                               .size = {f->size[across], f->size[up]},
                               .stride = {stride[across], stride[up]},
                               .colours = COLOURS_EARTH,
                               .logarithmic = true}};
    panels[1] = panels[0];
    panels[1].title = "pressure";
    panels[1].values = pressure + first;
    panels[1].colours = COLOURS_WATER;
    panels[1].logarithmic = false;
    const double aspect = f->size[across] * f->spacing[across] / (f->size[up] * f->spacing[up]);

    FILE *file = run_open_product(run, PRODUCT_PICTURE);
    if (file == NULL) {
        return false;
    }
    const bool drawn = picture_write(file, panels, 2, aspect);
    return run_close_product(run, PRODUCT_PICTURE) &&
           (drawn || RUN_FAIL(run, EMCS_NO_MEMORY, "no memory for the picture"));
}

bool solve_field(struct run *run) {
    const char *const *products = run->request.products;
    struct field f = {0};
    bool done = read_field(run, &f);
    if (done) {
        double *pressure = allocate_or_exit((size_t)field_cells(&f), sizeof *pressure);
        done = flow_solve(run, &f, pressure) &&
               (products[PRODUCT_SOLUTION] == NULL || write_vtk(run, &f, pressure)) &&
               (products[PRODUCT_PICTURE] == NULL || write_picture(run, &f, pressure));
        free(pressure);
    }
    field_free(&f);
    return done;
}
