/* From the caller's matrix to the system. */
#ifndef EMCS_PREPARE_H
#define EMCS_PREPARE_H

#include "system/system.h"

/* What the caller's other data leave open about the stored matrix. */
struct liberties {
    bool order; /* of the free rows */
    bool signs;
    bool is_fresh; /* no plan depends on the order that it has */
};

EMCS_INTERNAL bool system_build(struct system *system, const struct csr *dirichlet,
                                struct liberties liberties);

#endif
