#include "solve/modal_level.h"

/* A coarse problem of up to this many rows is factored: that costs little, and saves iterations. */
enum { MODAL_FACTORED_ROWS = 3000 };

/* Further levels follow hinges poorly, so with those a factor of some seconds is worth its cost. */
enum { HINGED_FACTORED_ROWS = 20000 };

/* A problem that keeps this share of the rows above it is factored: more levels would fill in.
 */
#define MODAL_STALLED_SHARE 0.8

/* The most sweeps that lower the energy on supports that the library finds. A third costs more
 * than the iterations that it saves. */
enum { MODAL_SWEEPS = 2 };

EMCS_INTERNAL bool modal_level_supports(struct arena *keep, const struct csr *a,
                                        struct modal_level *level, struct csr *supports) {
    const bool done = modal_supports_find(keep, a, &level->modes, &level->found);
    *supports = level->found.supports;
    return done;
}

EMCS_INTERNAL bool modal_level_basis(struct arena *keep, const struct level_problem *problem,
                                     const struct settings *settings, struct smoothing smoothing,
                                     struct modal_level *level) {
    const bool found = level->found.cores.rows > 0;
    if (settings->coarse == COARSE_AGGREGATION) {
        struct level_problem on_cores = *problem;
        on_cores.supports = found ? level->found.cores : problem->supports;
        return aggregation_modal_basis(keep, &on_cores, &level->modes, smoothing, &level->basis);
    }
    const int32_t most = settings->multiplier_max_iterations;
    return modal_basis_create(keep, problem->matrix, &level->modes, &problem->supports,
                              found ? min_int(most, MODAL_SWEEPS) : most, &level->basis);
}

EMCS_INTERNAL bool modal_level_is_needed(const struct modal_level *level,
                                         const struct csr *coarse) {
    int32_t factored = MODAL_FACTORED_ROWS;
    for (int32_t j = 0; j < level->found.cores.rows; j++) {
        factored = level->found.body[j] >= 0 ? HINGED_FACTORED_ROWS : factored;
    }
    return coarse->rows > factored &&
           coarse->rows < MODAL_STALLED_SHARE * level->basis.functions.cols;
}

EMCS_INTERNAL bool modal_level_hand_down(struct arena *keep, const struct modal_level *level,
                                         int32_t rows, const int32_t *function_of,
                                         struct modal_level *next) {
    const struct modes *from = &level->basis.coarse;
    struct modes *to = &next->modes;
    *to = (struct modes){from->count, NEW(keep, double, (int64_t)rows * from->count), from->nodes,
                         NEW(keep, int32_t, rows), level->found.body};
    for (int32_t i = 0; !failed(keep->env) && i < rows; i++) {
        to->node[i] = from->node[function_of[i]];
        for (int64_t k = 0; k < from->count; k++) {
            to->values[k * rows + i] =
                from->values[k * level->basis.functions.rows + function_of[i]];
        }
    }
    return !failed(keep->env);
}
