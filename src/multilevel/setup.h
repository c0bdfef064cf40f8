/* The state of a set-up. */
#ifndef EMCS_SETUP_H
#define EMCS_SETUP_H

#include "basis/spectral_coarsen.h"
#include "multilevel/hierarchy.h"

/* What the set-up carries from level to level. */
struct setup {
    struct hierarchy *h;
    const struct hierarchy_input *input;
    const struct settings *settings;
    struct arena lasting; /* until the hierarchy is built */
    struct arena passing; /* until the level at hand is */

    /* Of the level at hand. */
    struct csr entries;   /* its matrix in plain form, once level_entries has made it */
    struct family shared; /* the factors that serve a support and a subdomain alike */
    int32_t *colour;      /* of each subdomain, once level_colours has found them */

    /* For the next level. */
    int32_t factored_rows; /* it is factored if it has at most so many */
    struct modes modes;
    struct spectral_handover spectral;
    struct flux_matrix graph; /* to find its aggregates on; with no rows, its matrix serves */
    struct arena graph_memory;
    bool is_plain; /* its supports are its aggregates */
};

/* NULL on failure. */
EMCS_INTERNAL const struct csr *level_entries(struct setup *setup, const struct level *level);

/* The colours that a sweep over factored subdomains needs. NULL if the cycle has none, or on
 * failure. */
EMCS_INTERNAL const int32_t *level_colours(struct setup *setup, const struct level *level);

#endif
