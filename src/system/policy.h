/* Which method runs: one table, from what is known and what was seen to the next plan. */
#ifndef EMCS_POLICY_H
#define EMCS_POLICY_H

#include "base/platform.h"

enum plan {
    PLAN_NONE,
    PLAN_REDUCED,     /* the reduced level, with the default plan below it */
    PLAN_DEFAULT,     /* the automatic hierarchy */
    PLAN_SCALED,      /* the same, on a smooth vector of its own finding */
    PLAN_STRONG,      /* with supports that grow, and overlap at stiff constraints */
    PLAN_OVERLAPPING, /* with overlap everywhere */
    PLAN_CHOSEN,      /* what the caller's sets, modes or options ask for */
    PLAN_DIRECT
};

enum event {
    EVENT_SURVEY,     /* a build, with no plan to keep */
    EVENT_NEW_VALUES, /* a build, with one */
    EVENT_BREAKDOWN,  /* a hierarchy has failed, has stopped gaining, or cannot vouch for x */
    EVENT_SLOW,       /* a solve heads for many iterations */
    EVENT_MANY_LOADS,
    EVENT_LOW_LIMIT /* a solve begins with too low a `max_iterations` for the reduced level */
};

/* What is known of the options and the matrix. */
enum trait {
    TRAIT_DIRECT_ASKED = 1 << 0,
    TRAIT_OPEN = 1 << 1,      /* the options leave the choice of method open */
    TRAIT_AUTOMATIC = 1 << 2, /* they ask for the automatic hierarchy, in whatever cycle */
    TRAIT_SMALL = 1 << 3,     /* a factor costs no more than a hierarchy */
    TRAIT_REDUCIBLE = 1 << 4, /* diffusion, and options that allow the reduced level */
    TRAIT_POSITIVE = 1 << 5,  /* some couplings have the sign of the diagonal */
    TRAIT_MOSTLY_POSITIVE = 1 << 6,
    TRAIT_RESCALED = 1 << 7 /* negative row sums: the unknowns may be in different units */
};

struct policy_state {
    uint32_t traits;
    enum plan plan;    /* in use */
    uint32_t given_up; /* a bit for each hierarchy that the build could not have */
};

/* A plan to try. A factor is declined if it would cost more than `worth`, counted in iterations of
 * the default plan. With `by_fronts` it is declined without an ordering if its fronts say so. */
struct choice {
    enum plan plan;
    double worth;
    bool by_fronts;
    bool is_needed; /* lack of memory for it ends the call */
    int32_t rule;
};

/* The first choice after rule number `after`, which is -1 at first. PLAN_NONE follows the last.
 * `at_stake` is the iterations that a factor would spare a slow solve, or many loads. */
EMCS_INTERNAL struct choice policy_next(const struct policy_state *state, enum event event,
                                        double at_stake, int32_t after);

#endif
