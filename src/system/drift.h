/* Whether new values have moved so far that supports and bases found for the old ones no longer
 * suit. Those follow each coupling's share of its row, and each row sum's share of its diagonal. */
#ifndef EMCS_DRIFT_H
#define EMCS_DRIFT_H

#include "system/system.h"

/* Those shares, in a byte each, or NULL on failure. */
EMCS_INTERNAL uint8_t *shares_record(struct arena *keep, const struct system *system);

/* Whether the system, on the same pattern, still has about those shares. */
EMCS_INTERNAL bool shares_hold(const struct system *system, uint8_t *shares);

#endif
