/* The order of a pass over the stars, which adds their fluxes to the black rows.
 *
 * A step is STAR_BLOCK stars, and a block as many black rows. The first step that reaches a block
 * opens it, and the last one closes it: so the work on the vectors runs just ahead of the stars and
 * just behind them, while the rows are in cache. Steps go in chunks, and chunks that share no block
 * and no aggregate run side by side. The couplings between black rows come before them all. */
#ifndef EMCS_SCHEDULE_H
#define EMCS_SCHEDULE_H

#include "base/colouring.h"
#include "reduced/stars.h"

struct schedule {
    struct colouring colouring;
    int32_t steps, chunk_steps;
    /* The blocks of each step. `opens` has one more row, for those of the black pairs. */
    struct csr opens, closes;
};

static ALWAYS_INLINE struct span chunk_steps(const struct schedule *schedule, int32_t chunk) {
    return piece_span(chunk, schedule->chunk_steps, schedule->steps);
}

/* `aggregate` gives each black row one of `aggregates`, or that number for none. */
EMCS_INTERNAL bool schedule_create(struct arena *keep, const struct stars *stars,
                                   const int32_t *aggregate, int32_t aggregates,
                                   struct schedule *out);

#endif
