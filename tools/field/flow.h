/* Flow through a field under a unit drop of pressure, and the effective properties that follow. */
#ifndef FIELD_FLOW_H
#define FIELD_FLOW_H

#include "job.h"

/* What was not computed is NaN. Fractions are of the box's volume. */
struct effective {
    double tensor[3][3];
    double conducting_fraction;
    double connected_fraction[3]; /* on a path between the faces */
    double formation_factor[3];   /* the largest coefficient over the effective one */
    double tortuosity[3];         /* the mean coefficient over the effective one */
    double conductance[3];        /* the whole flow under the unit drop */
    int32_t unknowns, nonzeros;   /* of the largest matrix */
    int32_t corrections, correction_iterations;
};

struct flow {
    struct flow_job job;
    struct effective effective;
    struct clusters clusters;
    struct network networks[3]; /* a periodic field has only the first */
    double *pressures[3];       /* by row */
};

/* Call flow_free whether this succeeds or not. `w` must not move until then. */
bool flow_solve(struct flow *w, const struct field *f, struct flow_job job, struct notes *notes);
void flow_free(struct flow *w);

/* A result in which nothing is computed. */
struct effective effective_unknown(void);

/* Under `keep_pressure`: the pressure in a cell, NaN where no face sets it, and unless `flux` is
 * NULL the flux per area at the cell's centre. */
double flow_in_cell(const struct flow *w, int32_t axis, int64_t cell, double flux[3]);

#endif
