/* What the builder of a coarse space is given on each level, and what it gives back. */
#ifndef EMCS_COARSE_LEVEL_H
#define EMCS_COARSE_LEVEL_H

#include "linear/csr.h"

/* Below the finest level there are no Dirichlet nodes, and unknown i is the coefficient of row
 * function_of[i] of the basis above, at that row's own scale. */
struct level_problem {
    int32_t number;             /* 0 is the finest */
    bool has_next;              /* whether the coarse problem may become a level in its turn */
    const struct csr *matrix;   /* A, on the free nodes */
    const struct csr *natural;  /* A-bar, on the free and then the Dirichlet nodes */
    struct csr supports;        /* on all nodes; they hold every free node, and may be empty */
    const int32_t *function_of; /* ascending; NULL on the finest level */
    const void *inherited;      /* the `handover` of the level above; NULL on the finest level */
};

/* It starts zeroed, and only the basis must be set. What the other two point to has to last until
 * the hierarchy is built, and no longer. */
struct level_space {
    struct csr basis;         /* on all nodes; row j is function j */
    struct csr next_supports; /* sets of rows of the basis that hold them all; or none, to have them
                                 found from the coarse matrix */
    const void *handover;     /* for the same builder on the next level */
};

#endif
