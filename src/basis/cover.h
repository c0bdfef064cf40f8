/* The supports as a cover of the nodes: who holds each node, and who overlaps whom. */
#ifndef EMCS_COVER_H
#define EMCS_COVER_H

#include "linear/csr.h"

struct cover {
    struct csr natural;    /* A-bar, such that each A_j is nonsingular */
    struct csr supports;   /* omega_j */
    struct csr owners;     /* row i lists the supports that hold node i */
    int32_t *rank;         /* beside owners.col: the node's place within that support */
    struct csr neighbours; /* row j lists the supports that overlap support j, and j itself */
};

/* A support that holds a whole floating part of `natural` has a singular A_j. The least energy,
 * zero, is then had by giving that support the part alone: so the cover takes the part out of the
 * other supports, and raises one of its diagonal entries. Otherwise it points into its inputs. */
EMCS_INTERNAL bool cover_create(struct arena *keep, const struct csr *natural,
                                const struct csr *supports, struct cover *out);

/* The place of a node within support j, or -1. */
static ALWAYS_INLINE int32_t cover_rank(const struct cover *cover, int32_t node, int32_t j) {
    const int32_t at = csr_find(&cover->owners, node, j);
    return at < 0 ? -1 : cover->rank[at];
}

/* The position in supports.col that stands for the same pair as position p in owners.col. */
static ALWAYS_INLINE int32_t cover_entry(const struct cover *cover, int32_t p) {
    return cover->supports.ptr[cover->owners.col[p]] + cover->rank[p];
}

/* How many supports hold both nodes. */
EMCS_INTERNAL int32_t cover_shared(const struct cover *cover, int32_t a, int32_t b);

/* The number of steps from each node of support j to a node outside it, or 1 if there is no way.
 * `queue` has room for the support. */
EMCS_INTERNAL void cover_depths(const struct cover *cover, int32_t j, int32_t *queue,
                                double *depth);

#endif
