/* The spectral coarse space: the low modes of each patch, glued by the partition of unity. See
 * section 4.2 of Scheichl, Vassilevski and Zikatanov (2011). */
#ifndef EMCS_SPECTRAL_H
#define EMCS_SPECTRAL_H

#include "basis/patch.h"

/* A spectral space on any level, seen from the finest. */
struct spectral_space {
    struct csr unity;     /* row j is the share of patch j, on all nodes */
    struct csr functions; /* row j lists the functions of patch j */
    struct csr basis;     /* row k is function k; it is zero at the Dirichlet nodes */
};

/* The modes with eigenvalues below `threshold`, and the lowest in any case. `out` points into
 * `unity`. */
EMCS_INTERNAL bool spectral_space_create(struct arena *keep, const struct csr *a,
                                         const struct csr *unity, double threshold,
                                         struct spectral_space *out);

/* The low modes of each patch of `posed`, glued on the same patch of `target`, as out->basis and
 * out->functions. transfer[j] takes a mode from the one to the other; NULL stands for identities.
 */
EMCS_INTERNAL bool spectral_glue(struct arena *keep, const struct patches *posed,
                                 const struct csr *transfer, const struct patches *target,
                                 double threshold, struct spectral_space *out);

#endif
