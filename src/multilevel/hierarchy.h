/* The levels of a preconditioner, and what they are built from. */
#ifndef EMCS_HIERARCHY_H
#define EMCS_HIERARCHY_H

#include "multilevel/level.h"

/* The plan of the automatic levels. The strong one overlaps only where it finds stiff constraints,
 * and the last on the finest level in any case. */
enum strength { STRENGTH_DEFAULT, STRENGTH_STRONG, STRENGTH_OVERLAPPING };

/* The caller's problem in the system's numbering: the free nodes, and after them the Dirichlet
 * nodes. Lists have valid, ascending nodes, each once; a set may have become empty, and keeps its
 * place so that messages can name it. A list that the caller did not give has no rows. */
struct hierarchy_input {
    struct flux_matrix
        matrix; /* A, on the free nodes; its arrays outlive the hierarchy, but for its modes */
    struct csr natural;    /* the paper's A-bar, on all nodes; no rows if that is A */
    struct csr supports;   /* on all nodes; they hold every free node */
    struct csr subdomains; /* on the free nodes; they hold every one */
    struct csr basis;      /* on all nodes; row j is function j */
    double scale;          /* both matrices are the caller's times this */
    bool has_penalties;
    bool is_scattered; /* even breadth first, neighbours lie further apart than on a mesh */
    enum strength strength;
    const double *scaling; /* for a fresh build, the smooth vector of scaling.h; or NULL */
    double shift; /* with a scaling, the levels are for the diagonal raised by this share */
};

/* What a set-up tells about itself. */
struct hierarchy_summary {
    int32_t level_count, coarse_size, multiplier_iterations;
    double energy; /* in the units of the matrix */
    double complexity;
    bool is_fresh;    /* it kept nothing of an earlier one */
    const char *text; /* of emcs_summary */
};

/* Rows that the cycle solves by themselves: see penalty.h. */
struct penalty {
    int32_t count, *rows;
    double *first, *rest;
};

struct hierarchy {
    struct arena plan_memory;
    struct arena finest_memory, coarse_memory; /* for what follows from the values */
    struct arena vector_memory;
    struct level *finest; /* NULL while it is empty */
    /* The finest basis on all nodes, with the functions that the Dirichlet nodes drop. It has no
     * rows if the level's own basis says as much. */
    struct csr functions;
    struct hierarchy_summary summary;
    struct penalty penalty;
    enum strength strength;
    double *scaling, *scaled_b; /* NULL without a scaling */
    int32_t width;              /* that the cycle has vectors for */
    double *scratch;            /* a residual, or what a factor solves in */
};

EMCS_INTERNAL struct hierarchy hierarchy_empty(struct env *env);
EMCS_INTERNAL void hierarchy_release(struct hierarchy *h);

static ALWAYS_INLINE struct arena *level_value_memory(struct hierarchy *h,
                                                      const struct level *level) {
    return level->number == 0 ? &h->finest_memory : &h->coarse_memory;
}

static ALWAYS_INLINE bool hierarchy_is_direct(const struct hierarchy *h) {
    return h->finest != NULL && h->finest->is_factored;
}

static ALWAYS_INLINE bool hierarchy_is_reduced(const struct hierarchy *h) {
    return h->finest != NULL && level_is_reduced(h->finest);
}

#endif
