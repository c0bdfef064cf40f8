/* The frame around each call of the API. */
#ifndef EMCS_FRAME_H
#define EMCS_FRAME_H

#include "system/solver.h"

/* The handle's block has the same size on every machine. The caller's allocator promises no
 * alignment. */
enum { HANDLE_BLOCK = 248 * SPACE_GRAIN, HANDLE_ALIGNMENT = 16 };
_Static_assert(sizeof(struct emcs) + HANDLE_ALIGNMENT <= HANDLE_BLOCK, "the handle fits");

/* Starts a call. False if the call must return call_end(s) at once. */
EMCS_INTERNAL bool call_begin(emcs *s);
EMCS_INTERNAL emcs_status call_end(emcs *s);

/* Fails with EMCS_BAD_INPUT if the argument `name` is NULL. */
EMCS_INTERNAL bool argument_given(struct env *env, const void *argument, const char *name);

/* Fails with EMCS_BAD_INPUT if `count` is negative. */
EMCS_INTERNAL bool count_is_valid(struct env *env, int32_t count);

/* Leaves a message, and no status, if the option `threads` asks for more than there can be. */
EMCS_INTERNAL void remark_on_threads(emcs *s, int32_t most);

/* The size of a fixed buffer that would have served the handle so far. */
EMCS_INTERNAL size_t handle_peak_bytes(const emcs *s);

#endif
