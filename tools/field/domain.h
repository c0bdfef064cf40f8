/* The pressure in a field with sources, fixed cells, faces, leaks and storage. */
#ifndef FIELD_DOMAIN_H
#define FIELD_DOMAIN_H

#include "job.h"
#include "terms.h"

/* A link from a free row to a fixed one, or with a `beyond` of -1 to the face at `side`. */
struct held_link {
    int32_t row, beyond, side;
    double conductance;
};

/* It starts zeroed but for its job, and must not move. A solve reuses the set-up of the last one if
 * the matrix is the same. */
struct domain {
    struct flow_job job;
    struct clusters clusters;
    struct network network; /* a row for each open cell */
    int32_t *part, parts;   /* the cluster of each row */

    emcs *solver;
    struct unknowns unknowns;
    bool is_built;
    double *leak; /* of each row, with its storage; or NULL */
    struct held_link *held;
    int64_t held_count;
};

/* The field stays as it is until the next of these calls. */
bool domain_set_field(struct domain *d, const struct field *f, struct notes *notes);
void domain_free(struct domain *d);

/* `pressure` gets a value for each cell, and NaN in the closed ones. In a part that nothing holds
 * it has the mean 0. */
bool domain_solve(struct domain *d, const struct forcing *forcing, double *pressure,
                  struct budget *budget, struct notes *notes);

#endif
