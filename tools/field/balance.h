/* What the parts of flow.h share: the balance of flux in the cells. */
#ifndef FIELD_BALANCE_H
#define FIELD_BALANCE_H

#include "flow.h"

struct balance {
    /* Sums over all links of conductance * drop * drop, with the drops along this axis and each
     * other that has a periodic pressure. */
    double energy[3];
    double flat_energy;        /* that of a pressure that is constant within the box */
    double weakest, strongest; /* conductances */
};

static inline const struct network *flow_network(const struct flow *w, int32_t axis) {
    return &w->networks[w->job.periodic ? 0 : axis];
}

/* `residual` gets the net flow into each row. `parts` has room for the network's chunks. */
struct balance flow_balance(const struct flow *w, int32_t axis, struct balance *parts,
                            double *residual);

/* Solves along one axis: sets pressures[axis], and gives its balance. *solver is kept for the next
 * axis if the matrix stays; the caller destroys it. */
bool flow_find_pressure(struct flow *w, int32_t axis, emcs **solver, struct balance *balance,
                        struct notes *notes);

#endif
