/* The Schwarz hierarchy on general supports and subdomains, and its cycles. */
#ifndef EMCS_HIERARCHY_H
#define EMCS_HIERARCHY_H

#include "coarse/modes.h"
#include "linear/operator.h"
#include "solve/settings.h"

/* The caller's problem in the system's numbering: the free nodes, and after them the Dirichlet
 * nodes. Lists have valid, ascending nodes, each once; a set may have become empty, and keeps its
 * place so that messages can name it. A list that the caller did not give has no rows. */
struct hierarchy_input {
    const struct csr *matrix;  /* A, on the free nodes; it outlives the hierarchy */
    const struct csr *natural; /* the paper's A-bar, on all nodes; may be `matrix` itself */
    struct csr supports;       /* on all nodes; they hold every free node */
    struct csr subdomains;     /* on the free nodes; they hold every one */
    struct csr basis;          /* on all nodes; row j is function j */
    struct modes modes;        /* if there are any, all nodes are free */
    double scale;              /* both matrices are the caller's times this */
};

/* What a set-up tells about itself. */
struct hierarchy_summary {
    int32_t level_count, coarse_size, multiplier_iterations;
    double energy; /* in the units of `natural` */
    double complexity;
};

struct hierarchy {
    struct linear_operator preconditioner; /* on the free nodes, for one vector */
    struct hierarchy_summary summary;
    struct csr basis; /* on all nodes; row j is function j, dropped ones too */
};

/* Keeps no pointer to `input` or `settings`, nor into any of the input but `matrix`. */
EMCS_INTERNAL bool hierarchy_build(struct arena *keep, const struct hierarchy_input *input,
                                   const struct settings *settings, struct hierarchy *out);

#endif
