/* The cell-centred two-point flux scheme: cells as the nodes of a network of conductances. */
#ifndef FIELD_NETWORK_H
#define FIELD_NETWORK_H

#include "clusters.h"
#include "neighbours.h"

/* The pressure is given on `faces`, and nothing flows through the others. In a periodic field each
 * face is joined to the opposite one instead. */
struct network {
    const struct clusters *clusters;
    uint32_t faces;
    struct cell_set rows;
    double uniform[3];  /* the conductance along each axis if all rows are alike; or 0 */
    const double *leak; /* a further conductance of each row to the outside, or NULL */
};

/* The flux through it is conductance * (difference in pressure). */
struct link {
    double conductance;
    int32_t row;  /* of the cell beyond; -1 if there is none */
    uint8_t side; /* of the cell, or NO_SIDE */
    bool crosses; /* a face of the box */
};

/* The rows are the cells with a path to each of `faces`, or without `each` to any of them.
 * After clusters_open alone, they are all open cells. False if there is no memory. Call
 * network_free in either case. */
bool network_create(struct network *n, const struct clusters *c, uint32_t faces, bool each);
void network_free(struct network *n);

/* The links of one row: those of its six sides, and then those to its further neighbours. A face
 * with a given pressure lies on the cell's side. */
struct links {
    struct link side[6];
    int32_t count;
    const struct network *network;
    const struct walk *at;
};

void network_links(const struct network *n, const struct walk *w, struct links *links);
struct link further_link(const struct links *links, int32_t k);

static inline struct link link_at(const struct links *links, int32_t k) {
    return k < 6 ? links->side[k] : further_link(links, k - 6);
}

/* Adds what flows into a cell through one link to the flux per area at its centre. */
void flux_add(const struct links *links, struct link link, double inflow, double flux[3]);

/* A bound on the entries of the matrix, which is sharp for an image. */
int64_t network_most_entries(const struct network *n);

/* The row that `w` stands at, with ascending columns. The arrays have room for PLAIN_ENTRIES and
 * its further neighbours. Returns its length. */
enum { PLAIN_ENTRIES = 7 };
int32_t network_row(const struct network *n, const struct walk *w, int32_t *col, double *val);

/* The entries that the arrays of network_assemble need room for. */
int64_t network_room(const struct network *n, int32_t first, int32_t count);

/* `count` rows of the matrix from `first` on, in compressed sparse rows with ascending columns and
 * no duplicates. */
void network_assemble(const struct network *n, int32_t first, int32_t count, int32_t *ptr,
                      int32_t *col, double *val);

#endif
