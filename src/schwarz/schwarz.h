/* The Schwarz operator AS(A, {R_j}) = sum_j R_j^T A_j^-1 R_j of equation (50).
 * Equations are those of Van lent, Scheichl and Graham (2008). */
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

static ALWAYS_INLINE double *slab_of_vector(const struct schwarz *s, int32_t k) {
    return s->slab + (ptrdiff_t)k * schwarz_slab_size(s);
}

/* The slab entry of row i of the member in a lane of batch b. */
static ALWAYS_INLINE int32_t slab_entry(const struct schwarz *s, int32_t b, int32_t lane,
                                        int32_t i) {
    const struct batch *batch = &s->family.batches[b];
    return s->stretch[b] + batch->shape->position[i] * batch->width + lane;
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

/* Solves in the slab for batch b and vector k. */
EMCS_INTERNAL void schwarz_solve_batch(const struct schwarz *s, int32_t b, int32_t k,
                                       int32_t worker);

#endif
