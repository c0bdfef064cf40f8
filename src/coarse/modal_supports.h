/* Supports for a basis that reproduces modes, found from the strength of the couplings of nodes. */
#ifndef EMCS_MODAL_SUPPORTS_H
#define EMCS_MODAL_SUPPORTS_H

#include "coarse/modes.h"

struct modal_supports {
    struct csr cores;    /* disjoint sets that hold every row */
    struct csr supports; /* each a core, with the value 1, and a ring of nodes, with the value 0 */
    int32_t *body;       /* of each core that lies at a hinge; -1 for one that may join any other */
};

EMCS_INTERNAL bool modal_supports_find(struct arena *keep, const struct csr *a,
                                       const struct modes *modes, struct modal_supports *out);

#endif
