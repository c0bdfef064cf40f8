#include "supports/wells.h"

#include "linear/sets.h"

/* A well may stay in as many sets as there are boxes at a corner. Each costs an entry of A Phi in
 * every row that the well touches. */
enum { WELL_MOST_SETS = 8 };

/* `held` counts the sets at each well. */
static void wells_move_out(const struct csr *sets, int32_t nodes, const int32_t *held,
                           struct csr *out) {
    int32_t at = 0;
    for (out->rows = 0; out->rows < sets->rows; out->ptr[++out->rows] = at) {
        for (int32_t p = sets->ptr[out->rows]; p < sets->ptr[out->rows + 1]; p++) {
            out->col[at] = sets->col[p];
            at += held[sets->col[p]] <= WELL_MOST_SETS;
        }
    }
    for (int32_t i = 0; i < nodes; i++) {
        if (held[i] > WELL_MOST_SETS) {
            out->col[at++] = i;
            out->ptr[++out->rows] = at;
        }
    }
}

EMCS_INTERNAL bool wells_isolate(struct arena *keep, const struct csr *a, struct csr *sets) {
    const struct csr given = *sets;
    struct arena scratch = arena_open(keep->env);
    int32_t *held = NEW_ZEROED(&scratch, int32_t, given.rows > 0 ? a->rows : 0);
    int32_t crowded = 0;
    for (int32_t p = 0; held != NULL && p < csr_entries(&given); p++) {
        crowded += row_is_well(a, given.col[p]) && held[given.col[p]]++ == WELL_MOST_SETS;
    }
    if (crowded > 0 && csr_fits(keep->env, (int64_t)given.rows + crowded) &&
        csr_create(keep, given.rows + crowded, given.cols, csr_entries(&given), false, sets)) {
        wells_move_out(&given, a->rows, held, sets);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}
