/* emcs-solve --field with --points. */
#include "../field/circuit.h"
#include "field_job.h"

#include <stdlib.h>

/* Their table of resistances takes 3.2 GB. */
enum { MOST_POINTS = 20000 };

static int ascending(const void *a, const void *b) {
    const double first = *(const double *)a;
    const double second = *(const double *)b;
    return (first > second) - (first < second);
}

/* Keeps the entries of the overlay whose labels are above 0, and lists those labels in the run. */
static bool list_points(struct run *run, struct overlay *o, int32_t **point) {
    int64_t *cell = o->cell != NULL ? o->cell : allocate_or_exit((size_t)o->count, sizeof *cell);
    int64_t members = 0;
    for (int64_t n = 0; n < o->count; n++) {
        if (o->cell != NULL && !(o->values[n] > 0)) {
            return RUN_FAIL(run, EMCS_BAD_INPUT,
                            "--points has the label %g, but labels are above 0", o->values[n]);
        }
        cell[members] = o->cell != NULL ? cell[n] : n;
        o->values[members] = o->values[n];
        members += o->values[n] > 0;
    }
    o->cell = cell;
    o->count = members;
    double *labels = run->labels = allocate_or_exit((size_t)members + 1, sizeof *labels);
    for (int64_t m = 0; m < members; m++) {
        labels[m] = o->values[m];
    }
    qsort(labels, (size_t)members, sizeof *labels, ascending);
    size_t count = 0;
    for (int64_t m = 0; m < members; m++) {
        labels[count] = labels[m];
        count += count == 0 || labels[count] != labels[count - 1];
    }
    if (count > MOST_POINTS) {
        return RUN_FAIL(run, EMCS_BAD_INPUT, "--points has %.0f labels, and the limit is %d",
                        (double)count, MOST_POINTS);
    }
    *point = allocate_or_exit((size_t)members + 1, sizeof **point);
    for (int64_t m = 0; m < members; m++) {
        (*point)[m] = (int32_t)((const double *)bsearch(&o->values[m], labels, count,
                                                        sizeof *labels, ascending) -
                                labels);
    }
    run->points = (int32_t)count;
    return true;
}

static double in_cell(const void *current, int32_t axis, int64_t cell, double flux[3]) {
    (void)axis;
    if (flux != NULL) {
        flux[0] = flux[1] = flux[2] = 0;
    }
    return ((const double *)current)[cell];
}

static bool write_table(struct run *run) {
    FILE *file = run_open_product(run, PRODUCT_SOLUTION);
    if (file == NULL) {
        return false;
    }
    fputs("from,to,resistance\n", file);
    for (int64_t i = 0; i < run->points; i++) {
        for (int64_t j = i + 1; j < run->points; j++) {
            fprintf(file, "%.15g,%.15g,%.15g\n", run->labels[i], run->labels[j],
                    run->resistances[i * run->points + j]);
        }
    }
    return run_close_product(run, PRODUCT_SOLUTION);
}

bool solve_resistances(struct run *run, const struct field *f, const struct flow_job *job,
                       struct notes *notes) {
    const char *const *products = run->request.products;
    const bool maps = output_has_cells(run) || products[PRODUCT_PICTURE] != NULL;
    double *current = maps ? allocate_or_exit((size_t)field_cells(f), sizeof *current) : NULL;
    struct overlay o;
    int32_t *point = NULL;
    int32_t size[2] = {0, 0};
    bool done = read_overlay(run, INPUT_POINTS, f, &o);
    const bool are_regions = o.cell == NULL;
    if (done && list_points(run, &o, &point)) {
        const struct points points = {run->points, run->labels, o.count,
                                      o.cell,      point,       are_regions};
        run->resistances = allocate_or_exit((size_t)run->points * (size_t)run->points + 1,
                                            sizeof *run->resistances);
        done = circuit_solve(f, &points, job, run->resistances, current, size, notes);
    }
    done = done && run->resistances != NULL;
    run->points = done ? run->points : 0;
    run->effective.unknowns = size[0];
    run->effective.nonzeros = size[1];
    const bool tabulates = products[PRODUCT_SOLUTION] != NULL && !output_has_cells(run) &&
                           !has_ending(products[PRODUCT_SOLUTION], ".mtx");
    const struct scene scene = {{0, 1, in_cell, current}, "current", ALL_AXES};
    done = done && (tabulates ? write_table(run) : write_cells(run, f, &scene)) &&
           write_picture(run, f, &scene);
    overlay_free(&o);
    free(point);
    free(current);
    return done;
}
