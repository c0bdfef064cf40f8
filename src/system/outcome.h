/* How a solve has ended: which of several right-hand sides speaks for all, and in what words. */
#ifndef EMCS_OUTCOME_H
#define EMCS_OUTCOME_H

#include "base/env.h"
#include "base/settings.h"

struct outcome {
    emcs_status status;
    int32_t index, iterations;
    double residual, floor, error; /* relative */
    double imbalance,
        rounding;      /* the shares by which the load and the diagonal were changed, or 0 */
    bool meets_target; /* after that change */
    bool singular;     /* to working precision: the cause of its failure */
};

/* For a matrix that has no factor but with a raised diagonal. It is singular or indefinite within
 * rounding, so a large floor shows a load outside its range, and excuses no residual. */
EMCS_INTERNAL void outcome_doubt(const struct settings *settings, struct outcome *outcome);

/* Makes *worst the worse of the two, with the larger count of iterations and the larger error. */
EMCS_INTERNAL void outcome_merge(struct outcome *worst, const struct outcome *next);

/* Gives the call its status and message, unless it has failed already. */
EMCS_INTERNAL void outcome_report(struct env *env, const struct settings *settings,
                                  const struct outcome *outcome);

#endif
