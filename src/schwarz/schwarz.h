/* The Schwarz operator AS(A, {R_j}) = sum_j R_j^T A_j^-1 R_j of equation (50), and its
 * multiplicative twin. Equations are those of Van lent, Scheichl and Graham (2008). */
#ifndef EMCS_SCHWARZ_H
#define EMCS_SCHWARZ_H

#include "linear/flux.h"
#include "schwarz/family.h"

/* Each batch solves in its own stretch of one slab, and each node then adds up its entries of the
 * slab in a fixed order: so batches run side by side, with the same bits on any threads. */
struct schwarz {
    struct env *env;
    struct family family;
    int32_t *stretch; /* where each batch begins in the slab, and where the last one ends */
    int32_t *node;    /* for each entry of the slab; -1 for none */
    struct csr entries_of_node;
    struct csr batches_of_colour;
    double *slab; /* for one vector after another; it comes with room for one */
    double *work;
};

static ALWAYS_INLINE int32_t schwarz_slab_size(const struct schwarz *s) {
    return s->stretch[s->family.batch_count];
}

/* R_j picks the nodes of set j, below sets->cols. A set may name a node more than once, and may
 * hold -1 for a row of A_j that stands for no node. Keeps no pointer into `sets`. */
EMCS_INTERNAL bool schwarz_create(struct arena *keep, const struct family *family,
                                  const struct csr *sets, struct schwarz *out);

/* y = base + sum_j R_j^T A_j^-1 R_j x. `base` is NULL for zero. Any of the three may be the same.
 */
EMCS_INTERNAL void schwarz_add(const struct schwarz *s, int32_t width, const double *base,
                               const double *x, double *y);

/* Each A_j^-1 R_j x by itself, laid out like sets->col. */
EMCS_INTERNAL void schwarz_local_solutions(const struct schwarz *s, const struct csr *sets,
                                           const double *x, double *solutions);

/* x += R_j^T A_j^-1 R_j (b - A x) for each j in turn, by ascending or descending colour. The family
 * must have been batched by the colours of schwarz_colours. */
EMCS_INTERNAL void schwarz_sweep(const struct schwarz *s, const struct flux_matrix *a,
                                 bool ascending, int32_t width, const double *b, double *x);

/* A colour for each set, such that sets of one colour neither overlap nor are coupled by `a`.
 * NULL on failure. */
EMCS_INTERNAL int32_t *schwarz_colours(struct arena *keep, const struct csr *a,
                                       const struct csr *sets);

#endif
