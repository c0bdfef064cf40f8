#include "parallel.h"

#if (defined(__unix__) || defined(__APPLE__)) && !defined(EMCS_NO_THREADS)
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

enum { MOST_THREADS = 256 };

struct loop {
    void (*task)(void *context, int64_t k);
    void *context;
    size_t count;
    atomic_size_t next;
};

static void *take_tasks(void *argument) {
    struct loop *loop = argument;
    for (size_t k = loop->next++; k < loop->count; k = loop->next++) {
        loop->task(loop->context, (int64_t)k);
    }
    return NULL;
}

void parallel_for(int32_t threads, int64_t count, void (*task)(void *context, int64_t k),
                  void *context) {
    struct loop loop = {task, context, (size_t)count, 0};
    pthread_t helpers[MOST_THREADS];
    int32_t started = 0;
    while (started + 1 < threads && started + 1 < count && started < MOST_THREADS &&
           pthread_create(&helpers[started], NULL, take_tasks, &loop) == 0) {
        started++;
    }
    take_tasks(&loop);
    while (started > 0) {
        pthread_join(helpers[--started], NULL);
    }
}
#else
void parallel_for(int32_t threads, int64_t count, void (*task)(void *context, int64_t k),
                  void *context) {
    (void)threads;
    for (int64_t k = 0; k < count; k++) {
        task(context, k);
    }
}
#endif
