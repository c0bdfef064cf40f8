/* How a solve has ended: which of several right-hand sides speaks for all, and in what words. */
#ifndef EMCS_OUTCOME_H
#define EMCS_OUTCOME_H

#include "base/env.h"
#include "base/settings.h"

struct outcome {
    emcs_status status;
    int32_t index, iterations;
    double residual, floor, error; /* relative */
    /* The shares by which the load, the diagonal and mirror entries were changed, or 0. */
    double imbalance, rounding, asymmetry;
    bool meets_target; /* after those changes */
    bool is_doubtful;  /* the method lacks modes, and x may be wrong along them */
    bool singular;     /* to working precision: the cause of its failure */
};

/* Makes *worst the worse of the two, with the larger count of iterations and the larger error. */
EMCS_INTERNAL void outcome_merge(struct outcome *worst, const struct outcome *next);

/* Gives the call its status and message, unless it has failed already. */
EMCS_INTERNAL void outcome_report(struct env *env, const struct settings *settings,
                                  const struct outcome *outcome);

#endif
