/* The basis of low energy that reproduces a set of modes. */
#ifndef EMCS_MODAL_H
#define EMCS_MODAL_H

#include "coarse/modes.h"

struct modal_basis {
    struct csr functions; /* row j is function j; a support has up to one for each mode */
    struct modes coarse;  /* the modes as combinations of them, with a node for each support */
    int32_t sweeps;
};

/* The values of `supports` are a partition of unity to start from; without values, the supports
 * share each row equally. With no sweeps, the functions span the modes times that partition. */
EMCS_INTERNAL bool modal_basis_create(struct arena *keep, const struct csr *a,
                                      const struct modes *modes, const struct csr *supports,
                                      int32_t most_sweeps, struct modal_basis *out);

#endif
