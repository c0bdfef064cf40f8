/* The first two steps on a level: its supports, and the basis on them. */
#ifndef EMCS_PLAN_H
#define EMCS_PLAN_H

#include "multilevel/setup.h"

/* Sets the level's subdomains, its basis and its kind of cycle. Or it finds a coarse level better
 * factored, and sets `is_factored`. */
EMCS_INTERNAL bool level_plan(struct setup *setup, struct level *level);

#endif
