/* The automatic hierarchy: levels found from the matrix alone, and their V-cycle. */
#ifndef EMCS_AUTOMATIC_H
#define EMCS_AUTOMATIC_H

#include "coarse/transfer.h"
#include "schwarz/sliced_layout.h"
#include "solve/hierarchy.h"
#include "solve/whole.h"

/* A level that is smoothed. */
struct sliced_level {
    struct sliced_level *finer, *coarser;
    struct slice_layout layout;
    struct slices slices;
    struct transfer transfer; /* no coarse rows if nothing lies below */
    struct transfer_chunks chunks;
    double *coarse_b, *coarse_x;
};

struct automatic {
    struct arena *memory;
    struct arena values; /* what a refresh replaces */
    struct sliced_level *finest;
    struct transfer basis; /* the finest level's, which a single level has but does not use */
    struct transfer_chunks basis_chunks;
    struct whole last; /* the factor below the coarsest smoothed level */
    bool as_flux;
    struct hierarchy_summary summary;

    int32_t width;     /* that the vectors have room for */
    double *remainder; /* shared by the levels */
    double *partial;
};

/* Builds at most `most_levels`, or with 0 as many as it takes. The caller releases `keep`, which
 * outlives the hierarchy, and out->values. */
EMCS_INTERNAL bool automatic_build(struct arena *keep, const struct network_product *a,
                                   int32_t most_levels, struct automatic *out);

/* Takes new values on the same pattern, and keeps the aggregates and the basis. */
EMCS_INTERNAL bool automatic_refresh(struct automatic *hierarchy, const struct network_product *a);

/* Takes the vectors for a cycle on `width` interleaved ones. On failure the old ones stay. */
EMCS_INTERNAL bool automatic_prepare(struct automatic *hierarchy, int32_t width);

/* A linear_operator: one V-cycle. */
EMCS_INTERNAL bool automatic_apply(void *hierarchy, int32_t width, const double *b, double *x,
                                   double *dots);

#endif
