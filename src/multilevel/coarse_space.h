/* The bases that are made on lists of supports: one way for each value of the option `coarse`. */
#ifndef EMCS_COARSE_SPACE_H
#define EMCS_COARSE_SPACE_H

#include "multilevel/setup.h"
#include "supports/found.h"

/* Sets the level's basis. `found` has no aggregates if the supports were given. */
EMCS_INTERNAL bool coarse_space_create(struct setup *setup, struct level *level, enum coarse coarse,
                                       const struct found_sets *found);

#endif
