/* What a level of the Schwarz hierarchy does differently when it has modes to reproduce. */
#ifndef EMCS_MODAL_LEVEL_H
#define EMCS_MODAL_LEVEL_H

#include "coarse/aggregation.h"
#include "coarse/modal_supports.h"
#include "solve/settings.h"

struct modal_level {
    struct modes modes;          /* none on a level that reproduces constants */
    struct modal_supports found; /* empty on the caller's supports */
    struct modal_basis basis;
};

/* Finds the supports of `a`, for the level to keep and into *supports. */
EMCS_INTERNAL bool modal_level_supports(struct arena *keep, const struct csr *a,
                                        struct modal_level *level, struct csr *supports);

/* Sets level->basis, for coarse=energy or coarse=aggregation. */
EMCS_INTERNAL bool modal_level_basis(struct arena *keep, const struct level_problem *problem,
                                     const struct settings *settings, struct smoothing smoothing,
                                     struct modal_level *level);

/* Whether a coarse problem is better made a level than factored, where the caller leaves the levels
 * open. */
EMCS_INTERNAL bool modal_level_is_needed(const struct modal_level *level, const struct csr *coarse);

/* Sets next->modes. Its `rows` unknowns stand for the functions that `function_of` lists. */
EMCS_INTERNAL bool modal_level_hand_down(struct arena *keep, const struct modal_level *level,
                                         int32_t rows, const int32_t *function_of,
                                         struct modal_level *next);

#endif
