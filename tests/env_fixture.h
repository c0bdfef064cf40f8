/* An environment without a handle, for tests of the functions of src/. */
#ifndef TESTS_ENV_FIXTURE_H
#define TESTS_ENV_FIXTURE_H

#include "base/env.h"

struct fixture {
    struct env env;
    struct arena keep;
};

/* False, with nothing to close, if the machine lacks the level. */
static inline bool fixture_open(struct fixture *f, enum simd level, int32_t threads) {
    memset(f, 0, sizeof *f);
    f->env.workers = 1;
    f->keep = arena_open(&f->env);
    return heap_open(&f->env.heap, NULL) && simd_choose(level, &f->env.simd) &&
           pool_start(&f->keep, threads);
}

static inline void fixture_close(struct fixture *f) {
    pool_stop(&f->env);
    arena_release(&f->keep);
    default_trim(&f->env.heap);
}

#endif
