/* What every floor gets from its handle: memory, threads, vector instructions, and a place for
 * failures. */
#ifndef EMCS_ENV_H
#define EMCS_ENV_H

#include "base/platform.h"

#include "base/memory.h"
#include "base/report.h"
#include "base/simd.h"
#include "base/threads.h"

struct env {
    struct heap heap;
    struct report report;
    enum simd simd;
    struct pool *pool; /* NULL on one thread */
    int32_t workers;   /* threads that run pieces, the caller among them */
};

/* Whether anything has failed during this call of the API. */
static ALWAYS_INLINE bool failed(const struct env *env) {
    return env->report.status < 0;
}

#endif
