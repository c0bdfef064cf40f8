#include "api/handle.h"

#include "api/options.h"
#include "base/buffer.h"

/* The caller's allocator promises no alignment. */
enum { HANDLE_ALIGNMENT = 16 };
#define HANDLE_BLOCK (ROOM(struct emcs) + HANDLE_ALIGNMENT)

emcs_status emcs_create(emcs **out, const emcs_allocator *allocator) {
    if (out == NULL) {
        return EMCS_BAD_INPUT;
    }
    *out = NULL;
    struct heap heap = {0};
    if (allocator != NULL) {
        heap.allocator = *allocator;
    } else {
        (void)default_allocator(&heap);
    }
    if (heap.allocator.allocate == NULL || heap.allocator.release == NULL) {
        return EMCS_BAD_INPUT;
    }
    char *block = heap.allocator.allocate(heap.allocator.context, HANDLE_BLOCK);
    if (block == NULL) {
        return EMCS_NO_MEMORY;
    }
    emcs *s = memset(block + HANDLE_ALIGNMENT - (uintptr_t)block % HANDLE_ALIGNMENT, 0, sizeof *s);
    s->block = block;
    s->env.heap = heap;
    if (allocator == NULL) {
        (void)default_allocator(&s->env.heap);
    }
    s->env.workers = s->threads_asked = 1;
    (void)kernels_choose(&s->env.kernels, SIMD_AUTO);
    options_set_defaults(&s->settings);

    const struct arena empty = arena_open(&s->env);
    s->pool_memory = s->work_memory = s->strength_memory = s->matrix.memory = empty;
    s->system.memory = s->preconditioner.memory = s->near_null.memory = empty;
    s->system.input = &s->matrix;
    for (int32_t k = 0; k < LIST_COUNT; k++) {
        s->lists[k].memory = empty;
    }
    *out = s;
    return EMCS_OK;
}

void emcs_destroy(emcs *s) {
    if (s == NULL) {
        return;
    }
    pool_stop(&s->env);
    handle_unbuild(s);
    arena_release(&s->pool_memory);
    arena_release(&s->matrix.memory);
    near_null_clear(&s->near_null);
    for (int32_t k = 0; k < LIST_COUNT; k++) {
        arena_release(&s->lists[k].memory);
    }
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

EMCS_INTERNAL bool handle_is_built(emcs *s) {
    if (s->matrix.csr.rows == 0) {
        return fail(&s->env, EMCS_WRONG_ORDER,
                    "there is no matrix; call emcs_set_matrix and then emcs_build_coarse first");
    }
    return s->built || fail(&s->env, EMCS_WRONG_ORDER,
                            "there is no preconditioner for the problem as it stands; call "
                            "emcs_build_coarse first");
}

EMCS_INTERNAL void handle_unbuild(emcs *s) {
    s->built = s->reusable = false;
    arena_release(&s->strength_memory);
    s->strengths = NULL;
    arena_release(&s->work_memory);
    memset(&s->narrow, 0, sizeof s->narrow);
    memset(&s->wide, 0, sizeof s->wide);
    preconditioner_release(&s->preconditioner);
    arena_release(&s->system.memory);
    memset(&s->readings, 0, sizeof s->readings);
}

EMCS_INTERNAL bool handle_equip(emcs *s) {
    (void)kernels_choose(&s->env.kernels, (enum simd)s->settings.simd);
    if (s->threads_asked != s->settings.threads) {
        pool_stop(&s->env);
        arena_release(&s->pool_memory);
        s->threads_asked =
            pool_start(&s->pool_memory, s->settings.threads) ? s->settings.threads : 0;
    }
    return !failed(&s->env);
}

EMCS_INTERNAL size_t handle_peak_bytes(const emcs *s) {
    return BUFFER_OVERHEAD + buffer_footprint(HANDLE_BLOCK) + s->env.heap.peak;
}

EMCS_INTERNAL bool workspace_create(emcs *s, int32_t width, struct workspace *out) {
    struct arena memory = arena_open(&s->env);
    const int32_t rows = s->matrix.csr.rows;
    struct workspace work;
    /* Between its rounds, the vectors of CG serve as scratch for all rows. */
    (void)pcg_create(&memory, rows, width, &work.pcg);
    work.pcg.rows = s->system.network.rows;
    work.saved = NEW(&memory, double, (int64_t)rows *width);
    work.pieces = NEW(&memory, struct residual_piece, piece_count(rows, ROWS_PER_PIECE) * width);
    if (failed(&s->env)) {
        arena_release(&memory);
        return false;
    }
    arena_merge(&s->work_memory, &memory);
    *out = work;
    return true;
}

const char *emcs_message(const emcs *s) {
    return s == NULL ? "there is no handle: emcs_create had no memory, or no allocator with both "
                       "its functions"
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
