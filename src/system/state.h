/* What a handle holds. */
#ifndef EMCS_STATE_H
#define EMCS_STATE_H

#include "input/lists.h"
#include "input/matrix_input.h"
#include "linear/pcg.h"
#include "multilevel/hierarchy.h"
#include "system/near_null.h"
#include "system/policy.h"
#include "system/residual.h"

/* What a solve works in, for one right-hand side or for LANES. */
struct workspace {
    struct pcg pcg;
    double *x; /* NULL if the caller's x must serve: see workspace_create */
    struct residual_piece *pieces;
    double *partial;   /* of a product */
    double *flipped_b; /* if unknowns are flipped */
    double *probe;     /* for one right-hand side, unless the matrix is one of diffusion */
};

/* What the caller can read besides the options. */
struct readings {
    double residual, error_estimate, condition, energy, complexity, peak_bytes;
    int32_t iterations, multiplier_iterations, coarse_size, level_count;
    int32_t basis_count, basis_entries, threads_used, method_used, simd_used;
};

/* The method in use, and what has been learnt since the build. */
struct method_state {
    struct settings settings; /* as they were at the build */
    struct policy_state policy;
    double factor_flops, front_flops; /* counted, and estimated; 0 until they are needed */
    bool lacks_room;                  /* for a factor, in this call */
    double blindness;                 /* from probe.h; 0 until it is needed */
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
    struct method_state method;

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

#endif
