/* Groups of strongly coupled rows, grown by pairwise matching.
 *
 * With d the summed diagonal of a group and w the negated coupling of two groups, their quality is
 * mu = (d1 d2 / (d1 + d2)) / w. A small mu means that the smoother can even out the two. Two
 * islands of high coefficient with a weak gap between them have a huge mu, and never join. */
#ifndef EMCS_MATCHING_H
#define EMCS_MATCHING_H

#include "linear/flux.h"

struct group {
    uint32_t softness; /* 1 / d as an upper half; 0 for a row that is held too firmly to join any */
    float breadth; /* the sum over its rows of (sum w)^2 / sum w^2: their effective neighbours */
    uint16_t size;
    uint16_t box; /* of its first row */
};

struct groups {
    struct arena memory;
    struct csr members; /* row g lists group g, in no order */
    int32_t *of;        /* the group of each row */
    struct group *group;
};

/* A pass joins pairs whose mu is below `bound`, up to a number of rows that depends on whether they
 * are coupled along a line, in a plane or in space. A group that is nearly a line has
 * `narrow_bound` instead. Within the bound, a partner in the same box counts `box_bonus` times. */
struct match_rule {
    double bound, narrow_bound, box_bonus;
    double slack; /* no partner has a mu of over so many times that of the best neighbour */
    int32_t line_rows, plane_rows, space_rows;
    bool cuts_at_lines; /* the pieces for the threads begin where lines of the grid do */
};

/* One group for each row. `out` gets its own arena, for the caller to release in any case. `box`
 * tags the rows, or is NULL. */
EMCS_INTERNAL bool groups_start(struct env *env, const struct flux_matrix *graph,
                                const uint16_t *box, struct groups *out);

/* One pass, into *out, which also gets its own arena. */
EMCS_INTERNAL bool groups_match(const struct flux_matrix *graph, const struct groups *from,
                                struct match_rule rule, struct groups *out);

/* The same in place. */
EMCS_INTERNAL bool groups_grow(const struct flux_matrix *graph, struct match_rule rule,
                               struct groups *groups);

/* Whether most rows are coupled within a plane or along a line, rather than in space. */
EMCS_INTERNAL bool groups_are_flat(const struct groups *groups);

#endif
