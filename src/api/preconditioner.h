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
    bool may_switch;           /* to the direct solver, during a solve */
    bool factor_found_no_room; /* in this solve */
    double factor_flops;       /* of a factor that was not taken; 0 until one is tried */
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

/* Takes the direct solver if it costs less than `iterations`, and fits in memory. Its only failure
 * is a matrix that is not positive definite. The floating parts must be anchored. */
EMCS_INTERNAL bool preconditioner_try_factor(emcs *s, double iterations);

/* What a factor may cost that is to overrule a failed hierarchy. The cause is more often an
 * indefinite matrix, whose owner should not wait for long. */
enum { SECOND_OPINION_ITERATIONS = 1000 };

#endif
