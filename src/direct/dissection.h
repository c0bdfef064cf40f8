/* The ordering for large patterns. order[k] is the row to eliminate k-th. */
#ifndef EMCS_DISSECTION_H
#define EMCS_DISSECTION_H

#include "linear/csr.h"

/* Nested dissection, with minimum degree inside the parts that are left. It uses the pool. */
EMCS_INTERNAL bool order_by_dissection(struct env *env, const struct csr *pattern, int32_t *order);

#endif
