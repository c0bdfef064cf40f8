#include "linear/stream.h"

#include "base/vectors.h"

#define KERNELS "linear/stream.inc"
#include "base/simd/each.inc"

EMCS_INTERNAL void stream_dot(enum simd simd, int32_t count, const double *x, const double *y,
                              double *sums) {
    DISPATCH(simd, stream_dot)(count, x, y, sums);
}

EMCS_INTERNAL void stream_descend(enum simd simd, int32_t count, const double *alpha,
                                  const double *q, double *r, double *sums) {
    DISPATCH(simd, stream_descend)(count, alpha, q, r, sums);
}

EMCS_INTERNAL void stream_turn(enum simd simd, int32_t count, const double *alpha,
                               const double *beta, const double *z, double *p, double *x,
                               double *largest) {
    DISPATCH(simd, stream_turn)(count, alpha, beta, z, p, x, largest);
}

enum { CLEARED_PIECE = 8 * ROWS_PER_PIECE };

struct clear_job {
    int64_t count;
    double *x;
};

static void clear_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct clear_job *job = context;
    const int64_t first = (int64_t)piece * CLEARED_PIECE;
    const int64_t count = job->count - first < CLEARED_PIECE ? job->count - first : CLEARED_PIECE;
    memset(job->x + first, 0, (size_t)count * sizeof *job->x);
}

EMCS_INTERNAL void vector_clear(struct env *env, int64_t count, double *x) {
    run_pieces(env, (int32_t)((count + CLEARED_PIECE - 1) / CLEARED_PIECE), clear_piece,
               &(struct clear_job){count, x});
}
