/* The rule that stops a solve. Each round improves x by conjugate gradients, and then judges x by
 * its true residual. Nearly always the first round is the last. */
#ifndef EMCS_JUDGE_H
#define EMCS_JUDGE_H

#include "system/outcome.h"
#include "system/state.h"

/* The factor of a definite matrix needs a few iterations. After this many it is of a singular one.
 */
enum { FACTOR_ITERATIONS = 10, SINGULAR_FACTOR_ITERATIONS = 18 };

/* One right-hand side in a solve. */
struct column {
    double load, load_scale;  /* the reference, and the scale it was measured in */
    double reference, target; /* for the true residual, in the present scale */
    double error_target;
    double lowest; /* residual so far, in the caller's scale */
    int32_t idle_rounds;
    emcs_status status;
    bool is_open;     /* not yet judged */
    bool is_at_floor; /* rounding limits its residual, so further rounds serve x alone */
};

struct solve {
    emcs *s;
    struct pcg *pcg;
    double *partial;
    struct loads loads;
    struct residual norms[LANES];
    struct column column[LANES];
    int32_t rounds, steps;
    int32_t method_start;  /* the step at which the present method began */
    double start_residual; /* and the relative residual there */
    bool stopped;
};

static ALWAYS_INLINE double relative_to(double norm, double reference) {
    return reference > 0 ? norm / reference : norm;
}

static ALWAYS_INLINE bool state_is_broken(enum pcg_state state) {
    return state == PCG_BAD_MATRIX || state == PCG_BAD_PRECONDITIONER;
}

/* Whether a factor has had all the iterations that it can need, on a matrix whose null vectors the
 * build cannot know. */
EMCS_INTERNAL bool solve_exhausts_factor(const struct solve *solve);

/* Judges each open vector, and sets CG's targets for the next round. False if none needs one. */
EMCS_INTERNAL bool solve_judge(struct solve *solve);

/* How the solve of vector k has ended. */
EMCS_INTERNAL struct outcome solve_outcome(const struct solve *solve, int32_t k);

#endif
