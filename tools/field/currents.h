/* The cumulative current of all pairs of points. */
#ifndef FIELD_CURRENTS_H
#define FIELD_CURRENTS_H

#include "job.h"

/* In a part with m points, the first m - 1 vectors of `values` are the potentials of all but its
 * ground, whose own is 0. */
struct potentials {
    const struct unknowns *unknowns;
    const double *values;
    const int32_t *part;      /* of each row */
    const int32_t *points_in; /* each part */
    const int32_t *point_of;  /* each row, or -1 */
    int32_t points, vectors;
};

/* A value for each cell; each cell of a point has that of the whole point. False if there is no
 * memory. */
bool currents_sum(const struct potentials *p, const struct flow_job *job, double *current);

#endif
