#include "api/handle.h"

#include "api/options.h"
#include "base/compensated.h"
#include "base/space.h"

/* The handle's block has the same size on every machine. The caller's allocator promises no
 * alignment. */
enum { HANDLE_BLOCK = 240 * SPACE_GRAIN, HANDLE_ALIGNMENT = 16 };
_Static_assert(sizeof(struct emcs) + HANDLE_ALIGNMENT <= HANDLE_BLOCK, "the handle fits");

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

EMCS_INTERNAL bool call_begin(emcs *s) {
    if (s == NULL) {
        return false;
    }
    report_clear(&s->env);
    pool_resume(&s->env);
    return !s->in_monitor ||
           fail(&s->env, EMCS_WRONG_ORDER,
                "a monitor may only get readings; make this call after the solve");
}

EMCS_INTERNAL emcs_status call_end(emcs *s) {
    if (s == NULL) {
        return EMCS_BAD_INPUT;
    }
    if (!s->reusable) {
        default_trim(&s->env.heap);
    }
    return s->env.report.status;
}

EMCS_INTERNAL bool argument_given(struct env *env, const void *argument, const char *name) {
    if (argument == NULL) {
        fail(env, EMCS_BAD_INPUT, "the argument `%s` is NULL", name);
    }
    return argument != NULL;
}

EMCS_INTERNAL bool count_is_valid(struct env *env, int32_t count) {
    return count >= 0 || fail(env, EMCS_BAD_INPUT, "the count is %d; it cannot be negative", count);
}

EMCS_INTERNAL void remark_on_threads(emcs *s, int32_t most) {
    if (s->settings.threads > most) {
        fail(&s->env, EMCS_OK,
             HAVE_THREADS ? "threads=%d, but the system has started only %d"
                          : "threads=%d, but this build has only %d; compile with -pthread",
             s->settings.threads, most);
    }
}

EMCS_INTERNAL size_t handle_peak_bytes(const emcs *s) {
    return BUFFER_OVERHEAD + HANDLE_BLOCK + s->env.heap.peak;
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
