/* What a handle holds, and the steps of its life. The arguments have been checked by api/. */
#ifndef EMCS_SOLVER_H
#define EMCS_SOLVER_H

#include "linear/pcg.h"
#include "multilevel/hierarchy.h"
#include "system/lists.h"
#include "system/near_null.h"
#include "system/residual.h"

/* What a solve works in, for one right-hand side or for LANES. */
struct workspace {
    struct pcg pcg;
    double *x; /* NULL if the caller's x must serve: see workspace_create */
    struct residual_piece *pieces;
    double *partial; /* of a product */
};

/* What the caller can read besides the options. */
struct readings {
    double residual, error_estimate, condition, energy, complexity, peak_bytes;
    int32_t iterations, multiplier_iterations, coarse_size, level_count;
    int32_t basis_count, basis_entries, threads_used, method_used, simd_used;
};

/* How method=auto stands with the strong plan and the direct solver. */
struct fallback {
    bool is_allowed; /* a solve may change to them */
    bool tried_stronger;
    bool was_taken;     /* for these values, which the next ones need not share */
    bool lacked_memory; /* in this solve */
    double flops;       /* of a factor that was not taken; 0 until one is tried */
};

struct emcs {
    struct env env;
    struct settings settings;
    struct readings readings;
    emcs_monitor monitor;
    void *monitor_context;
    void *block; /* that holds this struct */

    struct input_matrix input;
    struct import unfinished; /* the matrix that will take its place */
    struct node_list lists[LIST_COUNT];
    struct near_null near_null;
    struct system system;
    struct hierarchy hierarchy;
    struct fallback fallback;

    struct arena pool_memory, work_memory, share_memory;
    int32_t threads_asked; /* of the running pool */
    struct workspace narrow, wide;
    uint8_t *shares; /* at the last fresh build, once there are new values; see drift.h */

    bool built;           /* the hierarchy belongs to the problem as it stands */
    bool reusable;        /* nothing but the matrix's values has changed since it was built */
    bool basis_is_wanted; /* the caller has read out a basis other than the default method's */
    bool in_monitor;
};

static ALWAYS_INLINE int32_t solver_rows(const emcs *s) {
    return s->input.couplings.rows;
}

/* Makes a zeroed handle, whose heap is open, ready for its first call; and releases all of it. */
EMCS_INTERNAL void solver_start(emcs *s);
EMCS_INTERNAL void solver_end(emcs *s);

/* Releases all that a build has made. */
EMCS_INTERNAL void solver_unbuild(emcs *s);

/* Fails with EMCS_WRONG_ORDER if a matrix has been begun and not finished. */
EMCS_INTERNAL bool solver_has_all_rows(emcs *s);

/* On failure these two keep the matrix and all that is built. The first then drops the unfinished
 * one. */
EMCS_INTERNAL void solver_set_rows(emcs *s, const struct given_rows *block);
EMCS_INTERNAL void solver_set_values(emcs *s, const double *val);

EMCS_INTERNAL void solver_build(emcs *s);

/* Takes the vectors for `width` right-hand sides. On failure the workspace stays empty. */
EMCS_INTERNAL bool workspace_create(emcs *s, int32_t width, struct workspace *out);

#endif
