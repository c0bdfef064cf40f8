#include "api/frame.h"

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
