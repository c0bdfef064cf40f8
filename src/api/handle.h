/* The handle, and the frame around each call of the API. */
#ifndef EMCS_HANDLE_H
#define EMCS_HANDLE_H

#include "api/lists.h"
#include "api/matrix_input.h"
#include "api/near_null.h"
#include "api/preconditioner.h"
#include "api/residual.h"
#include "solve/pcg.h"

/* What a solve works in, for one right-hand side or for LANES. */
struct workspace {
    struct pcg pcg;
    double *saved; /* the right-hand sides, when x takes their place */

    struct residual_piece *pieces;
};

/* What the caller can read besides the options. */
struct readings {
    double residual, condition, energy, complexity, peak_bytes;
    int32_t iterations, multiplier_iterations, coarse_size, level_count;
    int32_t basis_count, basis_entries, threads_used, method_used, simd_used;
};

struct emcs {
    struct env env;
    struct settings settings;
    struct readings readings;
    emcs_monitor monitor;
    void *monitor_context;
    void *block; /* that holds this struct */

    struct input_matrix matrix;
    struct node_list lists[LIST_COUNT];
    struct near_null near_null;
    struct system system;
    struct preconditioner preconditioner;

    struct arena pool_memory, work_memory;
    int32_t threads_asked; /* of the running pool */
    struct workspace narrow, wide;
    struct arena strength_memory;
    uint8_t *strengths; /* of the couplings at the last fresh build; see drift.h */

    bool built;    /* the preconditioner belongs to the problem as it stands */
    bool reusable; /* nothing but the matrix's values has changed since it was built */
    bool in_monitor;
};

/* Starts a call. False if the call must return call_end(s) at once. */
EMCS_INTERNAL bool call_begin(emcs *s);
EMCS_INTERNAL emcs_status call_end(emcs *s);

/* Fails with EMCS_BAD_INPUT if the argument `name` is NULL. */
EMCS_INTERNAL bool argument_given(struct env *env, const void *argument, const char *name);

/* Fails with EMCS_WRONG_ORDER unless emcs_build_coarse has succeeded on the present problem. */
EMCS_INTERNAL bool handle_is_built(emcs *s);

/* Releases all that a build has made. */
EMCS_INTERNAL void handle_unbuild(emcs *s);

/* Brings the pool and the kernels in line with the options. Nothing built may be in use. */
EMCS_INTERNAL bool handle_equip(emcs *s);

/* The size of a fixed buffer that would have served the handle so far. */
EMCS_INTERNAL size_t handle_peak_bytes(const emcs *s);

/* Takes the vectors for `width` right-hand sides. On failure the workspace stays empty. */
EMCS_INTERNAL bool workspace_create(emcs *s, int32_t width, struct workspace *out);

#endif
