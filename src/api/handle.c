/* The life of a handle, and its words. */
#include "api/frame.h"
#include "api/options.h"
#include "base/compensated.h"
#include "base/space.h"

/* False if the compiler has taken the rounding error of a sum for zero. */
static bool arithmetic_is_strict(void) {
    const volatile double large = 1;
    const volatile double tiny = 0x1p-80;
    struct compensated sum = {large, 0};
    compensated_add(&sum, tiny);
    return sum.tail != 0;
}

emcs_status emcs_create(emcs **out, const emcs_allocator *allocator) {
    if (out == NULL) {
        return EMCS_BAD_INPUT;
    }
    *out = NULL;
    struct heap first;
    if (!heap_open(&first, allocator) || !arithmetic_is_strict()) {
        return EMCS_BAD_INPUT;
    }
    char *block = first.allocator.allocate(first.allocator.context, HANDLE_BLOCK);
    if (block == NULL) {
        return EMCS_NO_MEMORY;
    }
    emcs *s = memset(block + HANDLE_ALIGNMENT - (uintptr_t)block % HANDLE_ALIGNMENT, 0, sizeof *s);
    s->block = block;
    (void)heap_open(&s->env.heap, allocator);
    options_set_defaults(&s->settings);
    solver_start(s);
    *out = s;
    return EMCS_OK;
}

void emcs_destroy(emcs *s) {
    if (s == NULL) {
        return;
    }
    solver_end(s);
    default_trim(&s->env.heap);
    const emcs_allocator allocator = s->env.heap.allocator;
    allocator.release(allocator.context, s->block, HANDLE_BLOCK);
}

emcs_status emcs_buffer_allocator(emcs_allocator *out, void *buffer, size_t size) {
    if (out == NULL || buffer == NULL) {
        return EMCS_BAD_INPUT;
    }
    return buffer_allocator(out, buffer, size) ? EMCS_OK : EMCS_NO_MEMORY;
}

emcs_status emcs_set_monitor(emcs *s, emcs_monitor monitor, void *context) {
    if (call_begin(s)) {
        s->monitor = monitor;
        s->monitor_context = context;
    }
    return call_end(s);
}

const char *emcs_summary(const emcs *s) {
    return s != NULL && s->built ? s->hierarchy.summary.text : "";
}

const char *emcs_message(const emcs *s) {
    return s == NULL ? "there is no handle: emcs_create had no memory, or no allocator with both "
                       "its functions, or was compiled with fast math"
                     : s->env.report.text;
}

const char *emcs_status_name(emcs_status status) {
    static const char names[][24] = {"accuracy_limit", "ok",
                                     "bad_input",      "wrong_order",
                                     "not_symmetric",  "not_positive_definite",
                                     "inconsistent",   "not_converged",
                                     "stopped",        "too_large",
                                     "no_memory"};
    return status > EMCS_ACCURACY_LIMIT || status < EMCS_NO_MEMORY
               ? "unknown"
               : names[EMCS_ACCURACY_LIMIT - status];
}

const char *emcs_version(void) {
    return "0.1.0";
}
