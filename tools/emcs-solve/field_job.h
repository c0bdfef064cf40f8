/* The steps of emcs-solve --field. */
#ifndef SOLVE_FIELD_JOB_H
#define SOLVE_FIELD_JOB_H

#include "../io/vtk.h"
#include "run.h"

/* Reads the field and its kz, and applies the flags to it. The caller frees it in either case. */
bool read_field(struct run *run, struct field *f);

/* One file or folder, as it is. */
bool read_input(struct run *run, enum input input, bool is_signed, struct field *f,
                struct field_facts *facts, struct notes *notes);

/* Values that go with the field's cells: a raster on its grid, or lines of a value and its place.
 */
struct overlay {
    int64_t count;
    int64_t *cell; /* NULL for a raster, which has a value for each cell, and NaN for no data */
    double *values;
};

/* The caller frees it in either case. An input that was not given has no values. */
bool read_overlay(struct run *run, enum input input, const struct field *f, struct overlay *o);
void overlay_free(struct overlay *o);

/* The problems beside that of the effective properties. They add to `notes`. */
bool solve_flow(struct run *run, const struct field *f, const struct flow_job *job,
                struct notes *notes);
bool solve_resistances(struct run *run, const struct field *f, const struct flow_job *job,
                       struct notes *notes);

/* Refuses an output that cannot hold this field, before it is solved. */
bool check_cell_output(struct run *run, const struct field *f);

/* Whether -o asks for a value in each cell. */
bool output_has_cells(const struct run *run);

/* Those of -o and --picture that are asked for. `quantity` is "pressure", or "current", which has
 * no flux. The picture shows the flow along `axis`, or none with ALL_AXES. */
struct scene {
    struct cell_flows flows;
    const char *quantity;
    int32_t axis;
};
bool write_cells(struct run *run, const struct field *f, const struct scene *scene);
bool write_picture(struct run *run, const struct field *f, const struct scene *scene);

/* The matrix of the field's network, if -o asks for that. */
bool write_network(struct run *run, const struct field *f);

#endif
