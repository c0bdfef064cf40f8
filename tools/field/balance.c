#include "balance.h"

#include "parallel.h"

#include <math.h>

/* The pressure beyond side s, less that in the row. It is 1 on the low face and 0 on the high one;
 * in a periodic field it falls by 1 from box to box. */
static inline double drop(const struct flow *w, int32_t axis, int32_t row, struct link link) {
    const int32_t s = link.side;
    const double *p = w->pressures[axis];
    if (link.row < 0) {
        return (s == 2 * axis) - p[row];
    }
    const double jump = link.crosses ? (s == 2 * axis) - (s == 2 * axis + 1) : 0;
    return p[link.row] - p[row] + jump;
}

struct balancing {
    const struct flow *flow;
    int32_t axis;
    struct balance *parts;
    double *residual;
};

static void balance_chunk(void *context, int64_t chunk) {
    const struct balancing *job = context;
    const struct flow *w = job->flow;
    const int32_t axis = job->axis;
    const struct network *n = flow_network(w, axis);
    struct balance b = {.weakest = HUGE_VAL};
    for (struct walk at = walk_chunk(&n->rows, chunk); walk_next(&at);) {
        struct links links;
        network_links(n, &at, &links);
        double inflow = 0;
        for (int32_t k = 0; k < links.count; k++) {
            const struct link link = link_at(&links, k);
            const double conductance = link.conductance;
            if (conductance == 0) {
                continue;
            }
            const double own_drop = drop(w, axis, at.index, link);
            const double flux = conductance * own_drop;
            const double share = link.row < 0 ? 1 : 0.5; /* met from both cells */
            inflow += link.row == at.index ? 0 : flux;
            b.energy[axis] += share * flux * own_drop;
            for (int32_t other = 0; w->job.periodic && other < axis; other++) {
                if (w->pressures[other] != NULL) {
                    b.energy[other] += share * flux * drop(w, other, at.index, link);
                }
            }
            b.flat_energy += link.crosses && link.side == 2 * axis ? conductance : 0;
            b.weakest = conductance < b.weakest ? conductance : b.weakest;
            b.strongest = conductance > b.strongest ? conductance : b.strongest;
        }
        job->residual[at.index] = inflow;
    }
    job->parts[chunk] = b;
}

struct balance flow_balance(const struct flow *w, int32_t axis, struct balance *parts,
                            double *residual) {
    const int64_t chunks = flow_network(w, axis)->rows.chunks;
    parallel_for(w->job.threads, chunks, balance_chunk,
                 &(struct balancing){w, axis, parts, residual});
    struct balance sum = {.weakest = HUGE_VAL};
    for (const struct balance *b = parts; b < parts + chunks; b++) {
        for (int32_t k = 0; k < 3; k++) {
            sum.energy[k] += b->energy[k];
        }
        sum.flat_energy += b->flat_energy;
        sum.weakest = fmin(sum.weakest, b->weakest);
        sum.strongest = fmax(sum.strongest, b->strongest);
    }
    return sum;
}

double flow_in_cell(const struct flow *w, int32_t axis, int64_t cell, double flux[3]) {
    const struct network *n = flow_network(w, axis);
    const struct cell_set *open = &w->clusters.open;
    if (flux != NULL) {
        flux[0] = flux[1] = flux[2] = 0;
    }
    if (!cell_set_has(open, cell)) {
        return NAN;
    }
    const uint32_t reached = w->clusters.faces[cell_set_index(open, cell)] >> 2 * axis & 3;
    if (reached != 3) {
        return reached == 0 ? (double)NAN : reached == 1; /* a dead end has its face's pressure */
    }
    if (flux == NULL) {
        return w->pressures[axis][cell_set_index(&n->rows, cell)];
    }
    const struct walk at = walk_at(&n->rows, cell);
    struct links links;
    network_links(n, &at, &links);
    for (int32_t k = 0; k < links.count; k++) {
        const struct link link = link_at(&links, k);
        flux_add(&links, link, link.conductance * drop(w, axis, at.index, link), flux);
    }
    return w->pressures[axis][at.index];
}
