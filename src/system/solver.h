/* The steps of a handle's life. The arguments have been checked by api/. */
#ifndef EMCS_SOLVER_H
#define EMCS_SOLVER_H

#include "system/state.h"

/* Makes a zeroed handle, whose heap is open, ready for its first call; and releases all of it. */
EMCS_INTERNAL void solver_start(emcs *s);
EMCS_INTERNAL void solver_end(emcs *s);

/* Releases all that a build has made. */
EMCS_INTERNAL void solver_unbuild(emcs *s);

/* Fails with EMCS_WRONG_ORDER if a matrix has been begun and not finished. */
EMCS_INTERNAL bool solver_has_all_rows(emcs *s);

/* On failure these two keep the matrix and all that is built. The first then drops the unfinished
 * one. */
EMCS_INTERNAL void solver_set_rows(emcs *s, const struct given_rows *block);
EMCS_INTERNAL void solver_set_values(emcs *s, const double *val);

EMCS_INTERNAL void solver_build(emcs *s);

/* Takes the vectors for `width` right-hand sides. On failure the workspace stays empty. */
EMCS_INTERNAL bool workspace_create(emcs *s, int32_t width, struct workspace *out);

#endif
