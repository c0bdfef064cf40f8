/* What Go cannot write itself: C function pointers, and a cgo.Handle as a context. */
#ifndef EMCS_GO_BRIDGE_H
#define EMCS_GO_BRIDGE_H

#include "emcs.h"

/* emcs_create on the Go allocator behind the handle `allocator`. */
emcs_status emcs_go_create(emcs **out, uintptr_t allocator);

/* emcs_set_monitor for the Go solve behind the handle `watch`. */
emcs_status emcs_go_set_monitor(emcs *s, uintptr_t watch);

/* Does nothing. On the way here, cgo panics if *block points into Go's memory. */
void emcs_go_check_block(void *const *block);

/* Exported by the Go files. */
void *emcsGoAllocate(uintptr_t allocator, size_t size);
void emcsGoRelease(uintptr_t allocator, void *block, size_t size);
int32_t emcsGoMonitor(uintptr_t watch, int32_t iteration, double residual);

#endif
