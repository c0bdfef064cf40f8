/* The caller's lists of nodes. They may come before the matrix, so they are kept as given, and
 * checked against it by the build. */
#ifndef EMCS_LISTS_H
#define EMCS_LISTS_H

#include "linear/csr.h"

enum list_kind { LIST_DIRICHLET, LIST_SUPPORTS, LIST_SUBDOMAINS, LIST_BASIS, LIST_COUNT };

struct node_list {
    struct arena memory;
    struct csr sets; /* offsets from 0, and nodes as given; the Dirichlet nodes are one set */
};

/* Replaces the list, unless the call fails. `values` is for the basis only. */
EMCS_INTERNAL bool list_store(struct node_list *list, enum list_kind kind, int32_t count,
                              const int32_t *ptr, const int32_t *nodes, const double *values);

/* Checks that every node is a row of an n x n matrix in the report's base. */
EMCS_INTERNAL bool list_check(struct env *env, const struct csr *sets, enum list_kind kind,
                              int32_t n);

/* The sets in the system's numbering, `place` or else the caller's own, ascending and without
 * repeats. Nodes whose place is not from 0 and below `limit` are left out. */
EMCS_INTERNAL bool list_translate(struct arena *keep, const struct csr *sets, enum list_kind kind,
                                  const int32_t *place, int32_t limit, struct csr *out);

/* Checks that translated sets hold each of the first `count` rows of the system. */
EMCS_INTERNAL bool list_covers(struct env *env, const struct csr *sets, enum list_kind kind,
                               int32_t count);

#endif
