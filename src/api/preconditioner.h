/* The choice among the preconditioners, and what the API needs from whichever was built. */
#ifndef EMCS_PRECONDITIONER_H
#define EMCS_PRECONDITIONER_H

#include "api/system.h"
#include "solve/automatic.h"
#include "solve/hierarchy.h"
#include "solve/whole.h"

enum preconditioner_kind { BUILT_NOTHING, BUILT_WHOLE, BUILT_AUTOMATIC, BUILT_GENERAL };

struct preconditioner {
    struct arena memory;
    enum preconditioner_kind kind;
    struct linear_operator map;
    bool may_switch; /* to the direct solver, during a solve */
    struct whole whole;
    struct automatic automatic;
    struct hierarchy general;
    struct csr matrix; /* the system, as `general` reads it */
};

/* Builds s->preconditioner for s->system, from what it holds if s->reusable. Sets the readings. */
EMCS_INTERNAL bool preconditioner_build(emcs *s);
EMCS_INTERNAL void preconditioner_release(struct preconditioner *preconditioner);

/* Whether what a rebuild would reuse was shaped by the values, and not by the pattern alone. */
EMCS_INTERNAL bool preconditioner_follows_values(const struct preconditioner *preconditioner);

/* Prepares for LANES vectors at once. False if it cannot, perhaps with a failure. */
EMCS_INTERNAL bool preconditioner_widen(struct preconditioner *preconditioner);

/* Sees a solve's progress. True if it has switched to the direct solver, or has found that the
 * matrix is not positive definite. */
EMCS_INTERNAL bool preconditioner_reconsider(emcs *s, int32_t iterations, double residual);

#endif
