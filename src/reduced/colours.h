/* Two colours for the rows of a grid, found from the matrix alone: no two red rows are coupled, and
 * few black ones are. */
#ifndef EMCS_COLOURS_H
#define EMCS_COLOURS_H

#include "linear/flux.h"

/* The most couplings of a red row. */
enum { MOST_LINKS = 8 };

struct colours {
    bool *is_red;
    uint16_t *box; /* a tag that the rows of one box of 2 x 2 x 2 cells share */
    int32_t reds;
    int32_t black_pairs; /* couplings between two black rows, each counted once */
};

/* The columns of `a` ascend. False on failure, or if the graph is not of that kind. */
EMCS_INTERNAL bool colours_find(struct arena *keep, const struct flux_matrix *a,
                                struct colours *out);

#endif
