/* A well is a row far longer than the others. Every coarse function that is not zero there is
 * coupled to every other such function, so a well belongs to few sets, and draws no ring. */
#ifndef EMCS_WELLS_H
#define EMCS_WELLS_H

#include "linear/csr.h"

/* Takes each well of `a` that lies in many sets out of them, and appends a set that holds it alone.
 * If there is none, *sets stays as it is. */
EMCS_INTERNAL bool wells_isolate(struct arena *keep, const struct csr *a, struct csr *sets);

#endif
