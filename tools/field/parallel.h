/* A loop on several threads. */
#ifndef FIELD_PARALLEL_H
#define FIELD_PARALLEL_H

#include <stdint.h>

/* Runs task(context, k) for each k from 0 up to `count`, in any order. Where the system gives no
 * threads, the caller's does all. */
void parallel_for(int32_t threads, int64_t count, void (*task)(void *context, int64_t k),
                  void *context);

#endif
