#include "base/env.h"

#if HAVE_THREADS

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>

/* An idle worker polls this often before it sleeps: a wake-up costs more than the gap between two
 * loops of a cycle. Now and then it yields, in case there are more threads than cores. */
enum { POOL_POLLS = 1 << 17, POOL_POLLS_PER_YIELD = 1 << 10 };

/* Each thread has a share of consecutive pieces, and takes from the others when that is done. So
 * from loop to loop it mostly works on the same rows, which are still in its own cache. */
struct worker {
    _Alignas(CACHE_LINE) atomic_int unclaimed;
    struct pool *pool;
    pthread_t thread;
    int32_t number;
};

struct pool {
    atomic_int unfinished;

    /* A thread reads these only while it holds a piece, so they cannot change under it. */
    piece_function function;
    void *job;
    int32_t count;

    struct worker *workers;
    int32_t size; /* of that array; a worker that could not start leaves its share to the others */
    atomic_int sleepers;
    atomic_bool stopping;
    pthread_mutex_t lock;
    pthread_cond_t wake;
};

static void pool_pause(int32_t polls) {
    if (polls % POOL_POLLS_PER_YIELD == 0) {
        (void)sched_yield();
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

static void *pool_work(void *argument) {
    struct worker *worker = argument;
    struct pool *pool = worker->pool;
    while (!atomic_load(&pool->stopping)) {
        pool_drain(pool, worker->number);
        int32_t polls = 1;
        for (; polls < POOL_POLLS && worker_idle(worker); polls++) {
            pool_pause(polls);
        }
        if (polls == POOL_POLLS) {
            pthread_mutex_lock(&pool->lock);
            atomic_fetch_add(&pool->sleepers, 1);
            while (worker_idle(worker)) {
                pthread_cond_wait(&pool->wake, &pool->lock);
            }
            atomic_fetch_sub(&pool->sleepers, 1);
            pthread_mutex_unlock(&pool->lock);
        }
    }
    return NULL;
}

static void pool_wake(struct pool *pool) {
    if (atomic_load(&pool->sleepers) > 0) {
        pthread_mutex_lock(&pool->lock);
        pthread_cond_broadcast(&pool->wake);
        pthread_mutex_unlock(&pool->lock);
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
    if (pthread_mutex_init(&pool->lock, NULL) != 0) {
        return true;
    }
    if (pthread_cond_init(&pool->wake, NULL) != 0) {
        pthread_mutex_destroy(&pool->lock);
        return true;
    }
    pool->workers = workers;
    pool->size = threads;
    env->pool = pool;

    /* Workers inherit a full mask, so that the host's signals go to the host's threads. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (; env->workers < threads; env->workers++) {
        struct worker *worker = &workers[env->workers];
        worker->pool = pool;
        worker->number = env->workers;
        if (pthread_create(&worker->thread, NULL, pool_work, worker) != 0) {
            break;
        }
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return true;
}

EMCS_INTERNAL void pool_stop(struct env *env) {
    struct pool *pool = env->pool;
    if (pool == NULL) {
        return;
    }
    atomic_store(&pool->stopping, true);
    pool_wake(pool);
    for (; env->workers > 1; env->workers--) {
        pthread_join(pool->workers[env->workers - 1].thread, NULL);
    }
    pthread_cond_destroy(&pool->wake);
    pthread_mutex_destroy(&pool->lock);
    env->pool = NULL;
}

#else

EMCS_INTERNAL bool pool_start(struct arena *keep, int32_t threads) {
    (void)keep;
    (void)threads;
    return true;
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
