/* The V-cycle of the automatic hierarchy: on each level a multiplicative Schwarz sweep, the coarse
 * correction, and the same sweep backward. */
#include "linear/assembly.h"
#include "solve/automatic.h"

struct level_job {
    const struct sliced_kernels *kernels;
    const struct automatic *hierarchy;
    const struct sliced_level *level;
    bool wide;
    const double *b;
    double *x;
};

EMCS_INTERNAL bool automatic_prepare(struct automatic *hierarchy, int32_t width) {
    if (hierarchy->width >= width) {
        return true;
    }
    struct arena *keep = hierarchy->memory;
    const int64_t partial = hierarchy->finest->layout.colouring.count * LANES;
    int64_t remainder = 0;
    int64_t coarse = 0;
    for (const struct sliced_level *level = hierarchy->finest; level != NULL;
         level = level->coarser) {
        remainder = max_int((int32_t)remainder, piece_count(level->transfer.rows, LANES) * LANES);
        coarse += 2 * (int64_t)level->transfer.coarse_rows + SPARE_COLUMNS;
    }
    if (width > 1 && hierarchy->last.env != NULL) {
        (void)whole_widen(keep, &hierarchy->last);
    }

    double *next = NEW(keep, double, partial + (remainder + coarse) * width);
    if (next == NULL) {
        return false;
    }
    arena_drop(keep, hierarchy->partial);
    hierarchy->width = width;
    hierarchy->partial = next;
    hierarchy->remainder = next + partial;
    next = hierarchy->remainder + remainder * width;
    for (struct sliced_level *level = hierarchy->finest; level != NULL; level = level->coarser) {
        level->coarse_b = next;
        level->coarse_x = next + (int64_t)level->transfer.coarse_rows * width;
        next = level->coarse_x + ((int64_t)level->transfer.coarse_rows + SPARE_COLUMNS) * width;
    }
    return true;
}

static void forward_chunk(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct level_job *job = context;
    job->kernels->forward[job->wide](&job->level->slices, job->level->layout.chunks[chunk], job->b,
                                     job->x);
}

static void remainder_chunk(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct level_job *job = context;
    job->kernels->remainder[job->wide](&job->level->slices, job->level->layout.chunks[chunk],
                                       job->x, job->hierarchy->remainder);
}

static void gather_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct level_job *job = context;
    const struct transfer *p = &job->level->transfer;
    job->kernels->gather[job->wide](p, piece_span(piece, job->level->chunks.rows, p->rows),
                                    job->hierarchy->remainder, job->level->coarse_b);
}

static void spread_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct level_job *job = context;
    const struct transfer *p = &job->level->transfer;
    job->kernels->spread[job->wide](p, piece_span(piece, ROWS_PER_PIECE, p->rows),
                                    job->level->coarse_x, job->x);
}

static void backward_chunk(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct level_job *job = context;
    double unused[LANES];
    double *sums = job->level->finer == NULL ? job->hierarchy->partial + chunk * LANES : unused;
    job->kernels->backward[job->wide](&job->level->slices, job->level->layout.chunks[chunk], job->b,
                                      job->x, sums);
}

/* The job of `level` in the cycle whose finest level has the job `top`. */
static struct level_job job_on_level(struct level_job top, const struct sliced_level *level) {
    top.level = level;
    if (level->finer != NULL) {
        top.b = level->finer->coarse_b;
        top.x = level->finer->coarse_x;
    }
    return top;
}

static void level_descend(struct env *env, struct level_job job) {
    const struct sliced_level *level = job.level;
    colouring_run(env, &level->layout.colouring, false, forward_chunk, &job);
    if (level->transfer.coarse_rows > 0) {
        run_pieces(env, level->layout.colouring.count, remainder_chunk, &job);
        memset(level->coarse_b, 0,
               (size_t)level->transfer.coarse_rows * (job.wide ? LANES : 1) * sizeof(double));
        colouring_run(env, &level->chunks.colouring, false, gather_piece, &job);
    }
}

static void level_ascend(struct env *env, struct level_job job) {
    const struct sliced_level *level = job.level;
    const size_t width = job.wide ? LANES : 1;
    memset(level->coarse_x + (size_t)level->transfer.coarse_rows * width, 0,
           SPARE_COLUMNS * width * sizeof(double));
    run_pieces(env, piece_count(level->transfer.rows, ROWS_PER_PIECE), spread_piece, &job);
    colouring_run(env, &level->layout.colouring, true, backward_chunk, &job);
}

EMCS_INTERNAL bool automatic_apply(void *hierarchy, int32_t width, const double *b, double *x,
                                   double *dots) {
    struct automatic *self = hierarchy;
    struct env *env = self->memory->env;
    struct level_job top = {&env->kernels.sliced, self, NULL, width > 1, b, NULL};
    top.x = x;
    const struct sliced_level *level = self->finest;
    level_descend(env, job_on_level(top, level));
    while (level->coarser != NULL) {
        level = level->coarser;
        level_descend(env, job_on_level(top, level));
    }
    if (level->transfer.coarse_rows > 0) {
        (void)whole_apply(&self->last, width, level->coarse_b, level->coarse_x, dots);
    }
    for (; level != NULL; level = level->finer) {
        level_ascend(env, job_on_level(top, level));
    }
    sum_by_lane(self->finest->layout.colouring.count, self->partial, width, dots);
    return true;
}
