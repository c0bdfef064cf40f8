/* Groups of strongly coupled rows, grown by pairwise matching.
 *
 * With d the summed diagonal of a group and w the negated coupling of two groups, their quality is
 * mu = (d1 d2 / (d1 + d2)) / w. A small mu means that the smoother can even out the two. Two
 * islands of high coefficient with a weak gap between them have a huge mu, and never join. */
#ifndef EMCS_MATCHING_H
#define EMCS_MATCHING_H

#include "linear/network.h"

struct groups {
    struct arena memory;
    struct csr members; /* row g lists group g, in no order */
    int32_t *of;        /* the group of each row */
    double *softness;   /* 1 / d of each group; 0 for a row that is held too firmly to join any */
};

/* One group for each row. `out` gets its own arena, for the caller to release in any case. */
EMCS_INTERNAL bool groups_start(struct env *env, const struct network *graph, struct groups *out);

/* Joins pairs of groups whose mu is below `bound`, and that have at most `most_rows` together. */
EMCS_INTERNAL bool groups_match(const struct network *graph, const struct groups *from,
                                double bound, int32_t most_rows, struct groups *out);

/* The same in place. */
EMCS_INTERNAL bool groups_grow(const struct network *graph, double bound, int32_t most_rows,
                               struct groups *groups);

#endif
