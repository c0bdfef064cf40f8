/* The thread pool. Work is cut into pieces that depend on the problem alone, and no result depends
 * on which worker runs a piece: so the bits are the same for every thread count. */
#ifndef EMCS_THREADS_H
#define EMCS_THREADS_H

#include "base/platform.h"

struct arena;
struct env;
struct pool;

/* `worker` is below env->workers, and serves to pick scratch space. A piece neither allocates,
 * reports nor calls run_pieces. */
typedef void (*piece_function)(void *job, int32_t piece, int32_t worker);

/* Runs pieces 0 to count - 1, and returns when all are done. */
EMCS_INTERNAL void run_pieces(struct env *env, int32_t count, piece_function function, void *job);

/* Starts up to `threads` - 1 workers: fewer if the system refuses, and none without threads. */
EMCS_INTERNAL bool pool_start(struct arena *keep, int32_t threads);
EMCS_INTERNAL void pool_stop(struct env *env);

/* After the host has had control: it may have forked, or changed the rounding mode. */
EMCS_INTERNAL void pool_resume(struct env *env);

/* Rows in a piece of a plain loop: enough to hide the hand-over, and few enough to share out. */
enum { ROWS_PER_PIECE = 4096 };

struct span {
    int32_t begin, end;
};

/* Piece number `piece` of `count` things, cut into pieces of `size`. */
static ALWAYS_INLINE struct span piece_span(int32_t piece, int32_t size, int32_t count) {
    const struct span span = {piece * size, piece * size + min_int(size, count - piece * size)};
    return span;
}

#endif
