/* The cell-centred two-point flux scheme: cells as the nodes of a network of conductances. */
#ifndef FIELD_NETWORK_H
#define FIELD_NETWORK_H

#include "clusters.h"

/* The pressure is given on `faces`, and nothing flows through the others. In a periodic field each
 * face is joined to the opposite one instead. */
struct network {
    const struct clusters *clusters;
    uint32_t faces;
    struct cell_set rows;
    double uniform[3]; /* the conductance along each axis if all rows are alike, as in one phase; or
                          0 */
};

/* One of a cell's six sides. The flux through it is conductance * (difference in pressure). */
struct link {
    double conductance;
    int32_t row;  /* of the cell beyond; -1 if there is none */
    bool crosses; /* a face of the box */
};

/* The rows are the cells with a path to each of `faces`, or without `each` to any of them.
 * False if there is no memory. Call network_free in either case. */
bool network_create(struct network *n, const struct clusters *c, uint32_t faces, bool each);
void network_free(struct network *n);

/* Of the row that `w` stands at. Between cells the coefficient is the harmonic mean, and a face
 * with a given pressure lies half a cell away. */
void network_links(const struct network *n, const struct walk *w, struct link links[6]);

/* The area of the sides of a cell that lie across `axis`. */
static inline double side_area(const struct field *f, const int32_t at[3], int32_t axis) {
    const int32_t second = axis == 2 ? 0 : axis + 1;
    const int32_t third = axis == 0 ? 2 : axis - 1;
    return field_width(f, second, at[second]) * field_width(f, third, at[third]);
}

/* The entries of the matrix, by the cells alone. It has fewer only where two neighbours have no
 * conductance between them. */
int64_t network_most_entries(const struct network *n);

/* `count` rows of the matrix from `first` on, in compressed sparse rows with ascending columns and
 * no duplicates. The arrays have room for MOST_ROW_ENTRIES a row. */
enum { MOST_ROW_ENTRIES = 7 };
void network_assemble(const struct network *n, int32_t first, int32_t count, int32_t *ptr,
                      int32_t *col, double *val);

#endif
