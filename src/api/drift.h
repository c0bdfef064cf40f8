/* Whether new values have moved so far that aggregates found for the old ones no longer suit.
 * The measure is each coupling's strength, |a_ij| / a_ii, in one byte. */
#ifndef EMCS_DRIFT_H
#define EMCS_DRIFT_H

#include "linear/csr.h"

/* One byte an entry, or NULL on failure. */
EMCS_INTERNAL uint8_t *strengths_record(struct arena *keep, const struct csr *a);

/* Whether no strong coupling of `a` becomes weak under the values `val`, and no weak one strong. */
EMCS_INTERNAL bool strengths_hold(struct env *env, const struct csr *a, const double *val,
                                  uint8_t *strengths);

#endif
