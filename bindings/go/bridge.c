#include "bridge.h"

static void *context_of(uintptr_t handle) {
    return (void *)handle; /* NOLINT(performance-no-int-to-ptr) */
}

static void *allocate(void *context, size_t size) {
    return emcsGoAllocate((uintptr_t)context, size);
}

static void release(void *context, void *block, size_t size) {
    emcsGoRelease((uintptr_t)context, block, size);
}

static int32_t monitor(void *context, int32_t iteration, double residual) {
    return emcsGoMonitor((uintptr_t)context, iteration, residual);
}

emcs_status emcs_go_create(emcs **out, uintptr_t allocator) {
    const emcs_allocator functions = {allocate, release, context_of(allocator)};
    return emcs_create(out, &functions);
}

emcs_status emcs_go_set_monitor(emcs *s, uintptr_t watch) {
    return emcs_set_monitor(s, monitor, context_of(watch));
}

void emcs_go_check_block(void *const *block) {
    (void)block;
}
