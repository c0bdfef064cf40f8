#include "base/env.h"

#include "base/os_threads.h"

#if HAVE_THREADS

#include <fenv.h>
#include <stdatomic.h>

/* An idle worker polls this often before it sleeps: a wake-up costs more than the gap between two
 * loops of a cycle. Now and then it yields, in case there are more threads than cores. */
enum { POOL_POLLS = 1 << 17, POOL_POLLS_PER_YIELD = 1 << 10 };

/* Each thread has a share of consecutive pieces, and takes from the others when that is done. So
 * from loop to loop it mostly works on the same rows, which are still in its own cache. */
struct worker {
    _Alignas(CACHE_LINE) atomic_int unclaimed;
    struct pool *pool;
    os_thread thread;
    int32_t number;
    uint32_t call; /* whose floating-point environment it has */
};

struct pool {
    atomic_int unfinished;

    /* A thread reads these only while it holds a piece, so they cannot change under it. */
    piece_function function;
    void *job;
    int32_t count;
    uint32_t call;      /* counts the calls of the API */
    fenv_t environment; /* the caller's, during that call */

    struct worker *workers;
    int32_t size; /* of that array; a worker that could not start leaves its share to the others */
    atomic_int sleepers;
    atomic_bool stopping;
    struct os_signal wake;
    int64_t process; /* in which the threads were started; -1 if none were */
};

static void pool_pause(int32_t polls) {
    if (polls % POOL_POLLS_PER_YIELD == 0) {
        os_yield();
    }
#if HAVE_GNU_C && defined(__x86_64__)
    __builtin_ia32_pause();
#endif
}

/* Where the share of a worker begins. */
static int32_t pool_share(const struct pool *pool, int32_t worker) {
    return (int32_t)(((int64_t)pool->count * worker + pool->size - 1) / pool->size);
}

static void pool_drain(struct pool *pool, int32_t worker) {
    int done = 0;
    for (int32_t turn = 0; turn < pool->size; turn++) {
        const int32_t owner = (worker + turn) % pool->size;
        atomic_int *unclaimed = &pool->workers[owner].unclaimed;
        for (int left = atomic_load(unclaimed); left > 0; left = atomic_load(unclaimed)) {
            if (atomic_compare_exchange_weak(unclaimed, &left, left - 1)) {
                if (worker > 0 && pool->workers[worker].call != pool->call) {
                    pool->workers[worker].call = pool->call;
                    (void)fesetenv(&pool->environment);
                }
                pool->function(pool->job, pool_share(pool, owner + 1) - left, worker);
                done++;
            }
        }
    }
    atomic_fetch_sub(&pool->unfinished, done);
}

static bool worker_idle(struct worker *worker) {
    return atomic_load(&worker->unclaimed) == 0 && !atomic_load(&worker->pool->stopping);
}

static THREAD_FUNCTION pool_work(void *argument) {
    struct worker *worker = argument;
    struct pool *pool = worker->pool;
    while (!atomic_load(&pool->stopping)) {
        pool_drain(pool, worker->number);
        int32_t polls = 1;
        for (; polls < POOL_POLLS && worker_idle(worker); polls++) {
            pool_pause(polls);
        }
        if (polls == POOL_POLLS) {
            os_lock(&pool->wake);
            atomic_fetch_add(&pool->sleepers, 1);
            while (worker_idle(worker)) {
                os_wait(&pool->wake);
            }
            atomic_fetch_sub(&pool->sleepers, 1);
            os_unlock(&pool->wake);
        }
    }
    return 0;
}

static void pool_wake(struct pool *pool) {
    if (atomic_load(&pool->sleepers) > 0) {
        os_lock(&pool->wake);
        os_wake_all(&pool->wake);
        os_unlock(&pool->wake);
    }
}

static void pool_run(struct pool *pool, int32_t count, piece_function function, void *job) {
    pool->function = function;
    pool->job = job;
    pool->count = count;
    atomic_store(&pool->unfinished, count);
    for (int32_t worker = 0; worker < pool->size; worker++) {
        atomic_store(&pool->workers[worker].unclaimed,
                     pool_share(pool, worker + 1) - pool_share(pool, worker));
    }
    pool_wake(pool);
    pool_drain(pool, 0);
    for (int32_t polls = 1; atomic_load(&pool->unfinished) > 0; polls = polls % POOL_POLLS + 1) {
        pool_pause(polls);
    }
}

/* Starts threads until there are `threads` with the caller, or the system refuses. */
static void pool_start_threads(struct env *env, int32_t threads) {
    struct pool *pool = env->pool;
    atomic_store(&pool->sleepers, 0);
    env->workers = 1;
    pool->process = os_signal_create(&pool->wake) ? os_process() : -1;
    for (; pool->process >= 0 && env->workers < threads; env->workers++) {
        struct worker *worker = &pool->workers[env->workers];
        worker->pool = pool;
        worker->number = env->workers;
        if (!os_thread_start(&worker->thread, pool_work, worker)) {
            break;
        }
    }
}

EMCS_INTERNAL bool pool_start(struct arena *keep, int32_t threads) {
    struct env *env = keep->env;
    if (threads == 1) {
        return true;
    }
    struct pool *pool = NEW_LARGE_RECORD(keep, struct pool);
    struct worker *workers = NEW_RECORDS(keep, struct worker, threads);
    if (failed(env)) {
        return false;
    }
    pool->workers = workers;
    pool->size = threads;
    env->pool = pool;
    pool_start_threads(env, threads);
    pool_resume(env);
    return true;
}

/* The child of a fork has none of the threads, and its lock may be held by one of them for ever. It
 * starts no more than its parent had, since the scratch space was taken for so many. */
EMCS_INTERNAL void pool_resume(struct env *env) {
    struct pool *pool = env->pool;
    if (pool == NULL) {
        return;
    }
    if (pool->process >= 0 && pool->process != os_process()) {
        pool_start_threads(env, env->workers);
    }
    (void)fegetenv(&pool->environment);
    pool->call++;
}

EMCS_INTERNAL void pool_stop(struct env *env) {
    struct pool *pool = env->pool;
    if (pool != NULL && pool->process == os_process()) {
        atomic_store(&pool->stopping, true);
        pool_wake(pool);
        for (int32_t worker = 1; worker < env->workers; worker++) {
            os_thread_join(pool->workers[worker].thread);
        }
        os_signal_destroy(&pool->wake);
    }
    env->workers = 1;
    env->pool = NULL;
}

#else

EMCS_INTERNAL bool pool_start(struct arena *keep, int32_t threads) {
    (void)keep;
    (void)threads;
    return true;
}

EMCS_INTERNAL void pool_resume(struct env *env) {
    (void)env;
}

EMCS_INTERNAL void pool_stop(struct env *env) {
    (void)env;
}

#endif

EMCS_INTERNAL void run_pieces(struct env *env, int32_t count, piece_function function, void *job) {
#if HAVE_THREADS
    if (env->pool != NULL && count > 1) {
        pool_run(env->pool, count, function, job);
        return;
    }
#endif
    (void)env;
    for (int32_t piece = 0; piece < count; piece++) {
        function(job, piece, 0);
    }
}
