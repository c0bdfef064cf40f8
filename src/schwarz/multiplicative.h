/* The multiplicative twin of schwarz.h. For each set j in turn,
 *
 *     R_j x = A_j^-1 R_j (b - C_j x),
 *
 * where C_j has the couplings that leave the set. Those are its links. They are stored in the order
 * of the slab, so that a sweep streams through them and through the factors. */
#ifndef EMCS_MULTIPLICATIVE_H
#define EMCS_MULTIPLICATIVE_H

#include "schwarz/schwarz.h"

/* A row for each entry of the slab. The earlier links lead to rows that a set of a lower colour
 * holds, and are all that a first sweep from x = 0 needs. */
struct links {
    struct csr earlier, later;
};

/* A colour for each set, such that sets of one colour neither overlap nor are coupled by `a`. Each
 * `window` of consecutive sets has colours of its own, so that a sweep finds its rows in the cache.
 * NULL on failure. */
EMCS_INTERNAL int32_t *schwarz_colours(struct arena *keep, const struct flux_matrix *a,
                                       const struct csr *sets, int32_t window);

/* The lowest colour at each row, or NULL on failure. The sets must hold every row. */
EMCS_INTERNAL int32_t *colours_of_rows(struct arena *keep, const struct csr *sets,
                                       const int32_t *colour);

/* The family of `s` must have been batched by those colours. */
EMCS_INTERNAL bool links_find(struct arena *keep, const struct schwarz *s,
                              const struct flux_matrix *a, const int32_t *colour_of_row,
                              struct links *out);

/* A sweep by ascending colour, which does not read x, or by descending colour from x. */
EMCS_INTERNAL void schwarz_sweep(const struct schwarz *s, const struct links *links, bool ascending,
                                 int32_t width, const double *b, double *x);

/* r = b - A x after an ascending sweep over disjoint sets, which only the later links have spoilt.
 */
EMCS_INTERNAL void schwarz_residual(const struct schwarz *s, const struct links *links,
                                    int32_t width, const double *x, double *r);

#endif
