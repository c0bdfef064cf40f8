/* The effective resistances between points of a field, and the current that their pairs drive. */
#ifndef FIELD_CIRCUIT_H
#define FIELD_CIRCUIT_H

#include "job.h"

/* All cells of one point are one node. */
struct points {
    int32_t count;
    const double *labels; /* of each, for messages */
    int64_t members;
    const int64_t *cell;  /* of each member */
    const int32_t *point; /* that it belongs to */

    /* They are regions of a raster, which may overlap closed cells. One that has no other is joined
     * to nothing, and earns a remark. */
    bool are_regions;
};

/* `resistances` gets count x count values, with infinity where no path exists. Unless `current` is
 * NULL it gets, for each cell, the sum over all pairs of the flow through it under a unit current;
 * NaN if the cell is closed. `size` gets the unknowns and the nonzeros. */
bool circuit_solve(const struct field *f, const struct points *points, const struct flow_job *job,
                   double *resistances, double *current, int32_t size[2], struct notes *notes);

#endif
