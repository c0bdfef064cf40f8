#include "reduced/schur.h"

#include "linear/stream.h"

#include "base/vectors.h"

/* The smoother's diagonal lies this far from that of A towards that of S. Nearer to S it is quicker
 * on smooth media, and stops damping the roughest errors. */
#define SCHUR_SHARE 0.7

/* A coupling between black rows counts so many times in that diagonal. With 1, a stiff pair would
 * swing to and fro for ever. */
#define PAIR_WEIGHT 1.5

/* Each pass makes y from x as its comment says. Those of the cycle use only the upper halves. */
enum schur_pass {
    SCHUR_DOWN,     /* x = b / diagonal;  y = S x;  coarse += b - y */
    SCHUR_UP,       /* x += coarse;  y = S x;  x += (b - y) / diagonal */
    SCHUR_PRODUCT,  /* y = S x */
    SCHUR_WHOLE,    /* y = A x */
    SCHUR_CONDENSE, /* y = x_B + W^T D^-1 x_R */
    SCHUR_EXTEND,   /* y_R = D^-1 (factor x_R + W x_B) */
    SCHUR_DIAGONAL  /* y = the smoother's diagonal, which is stored inverted */
};

struct schur_job {
    enum schur_pass pass;
    int32_t width;
    const double *x, *b, *factor;
    double *y, *smoothed, *coarse; /* the cycle writes x through `smoothed` */
    struct stars stars;
    struct schur schur;
};

/* How the lanes of a vector reach the black rows: as LANES stars that run on, as any LANES stars,
 * or as one star with LANES vectors. */
enum reach { REACH_RUN, REACH_GATHER, REACH_WIDE };

enum { PLANE_SLOTS = 4, SPACE_SLOTS = 6 };

/* With LANES vectors, the planes that a star reaches have left the cache. */
enum { WIDE_AHEAD = 12 * CACHE_LINE };

enum {
    OPENED_PER_PIECE = ROWS_PER_PIECE / STAR_BLOCK,
    EXTENDED_PER_PIECE = ROWS_PER_PIECE / LANES
};

/* Does the statement for each slot of `view`. Where their number is a constant, it unrolls the
 * loop, so that the slots' vectors stay in registers. */
#define FOR_EACH_SLOT(is_constant, statement)                                                      \
    if (is_constant) {                                                                             \
        UNROLL                                                                                     \
        for (int32_t slot = 0; slot < view.slots; slot++) {                                        \
            statement;                                                                             \
        }                                                                                          \
    } else {                                                                                       \
        for (int32_t slot = 0; slot < view.slots; slot++) {                                        \
            statement;                                                                             \
        }                                                                                          \
    }

#define KERNELS "reduced/schur.inc"
#include "base/simd/each.inc"

static void open_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct schur_job *job = context;
    const struct schedule *schedule = &job->schur.schedule;
    const struct span span =
        piece_span(piece, OPENED_PER_PIECE, csr_row_length(&schedule->opens, schedule->steps));
    DISPATCH(job->schur.env->simd, open_blocks)
    (job, span.end - span.begin,
     schedule->opens.col + schedule->opens.ptr[schedule->steps] + span.begin);
}

static void pairs_add(const struct schur_job *job) {
    const ptrdiff_t width = job->width;
    for (int32_t k = 0; job->pass != SCHUR_CONDENSE && k < job->stars.pair_count; k++) {
        const struct black_pair pair = job->stars.pair[k];
        const ptrdiff_t i = pair.black[0] * width;
        const ptrdiff_t j = pair.black[1] * width;
        if (job->pass == SCHUR_DIAGONAL) {
            job->y[i] += PAIR_WEIGHT * pair.weight;
            job->y[j] += PAIR_WEIGHT * pair.weight;
            continue;
        }
        for (ptrdiff_t l = 0; l < width; l++) {
            const double flux = pair.weight * (job->x[i + l] - job->x[j + l]);
            job->y[i + l] += flux;
            job->y[j + l] -= flux;
        }
    }
}

static void pass_chunk(void *context, int32_t chunk, int32_t worker) {
    (void)worker;
    const struct schur_job *job = context;
    DISPATCH(job->schur.env->simd, run_steps)
    (job, chunk_steps(&job->schur.schedule, chunk), job->schur.partial + chunk * LANES);
}

static void schur_run(const struct schur *schur, struct schur_job *job, double *dots) {
    const struct schedule *schedule = &schur->schedule;
    job->stars = *schur->stars;
    job->schur = *schur;
    run_pieces(schur->env,
               piece_count(csr_row_length(&schedule->opens, schedule->steps), OPENED_PER_PIECE),
               open_piece, job);
    pairs_add(job);
    colouring_run(schur->env, &schedule->colouring, false, pass_chunk, job);
    if (dots != NULL) {
        sum_by_lane(schedule->colouring.count, schur->partial, job->width, dots);
    }
}

EMCS_INTERNAL bool schur_arrange(struct arena *keep, struct schur *schur) {
    schur->env = keep->env;
    schur->inverse_diagonal = NEW(keep, uint32_t, schur->stars->blacks);
    schur->partial = NEW(keep, double, MOST_CHUNKS *LANES);
    return schedule_create(keep, schur->stars, schur->aggregate, schur->aggregates,
                           &schur->schedule);
}

EMCS_INTERNAL bool schur_make_smoother(const struct schur *schur) {
    struct arena scratch = arena_open(schur->env);
    struct schur_job job = {SCHUR_DIAGONAL, 1, .y = NEW(&scratch, double, schur->stars->blacks)};
    if (job.y != NULL) {
        schur_run(schur, &job, NULL);
    }
    arena_release(&scratch);
    return job.y != NULL;
}

EMCS_INTERNAL bool schur_multiply(void *schur, int32_t width, const double *x, double *y,
                                  double *dots) {
    schur_run(schur, &(struct schur_job){SCHUR_PRODUCT, width, x, .y = y}, dots);
    return true;
}

static struct schur_job cycle_job(enum schur_pass pass, struct schur_cycle v) {
    return (struct schur_job){
        pass, v.width, v.x, v.b, .y = v.scratch, .smoothed = v.x, .coarse = v.coarse};
}

EMCS_INTERNAL void schur_down(const struct schur *schur, struct schur_cycle v) {
    struct schur_job job = cycle_job(SCHUR_DOWN, v);
    vector_clear(schur->env, (int64_t)schur->aggregates * v.width, v.coarse);
    schur_run(schur, &job, NULL);
}

EMCS_INTERNAL void schur_up(const struct schur *schur, struct schur_cycle v, double *dots) {
    struct schur_job job = cycle_job(SCHUR_UP, v);
    memset(v.coarse + (ptrdiff_t)schur->aggregates * v.width, 0,
           (size_t)v.width * sizeof *v.coarse);
    schur_run(schur, &job, dots);
}

EMCS_INTERNAL void schur_condense(const struct schur *schur, int32_t width, const double *b,
                                  double *y) {
    schur_run(schur, &(struct schur_job){SCHUR_CONDENSE, width, b, .y = y}, NULL);
}

EMCS_INTERNAL void schur_multiply_whole(const struct schur *schur, int32_t width, const double *x,
                                        double *y) {
    schur_run(schur, &(struct schur_job){SCHUR_WHOLE, width, x, .y = y}, NULL);
}

static void extend_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct schur_job *job = context;
    DISPATCH(job->schur.env->simd, extend_slices)
    (job, piece_span(piece, EXTENDED_PER_PIECE, job->stars.reds / LANES));
}

EMCS_INTERNAL void stars_extend(struct env *env, const struct stars *stars, int32_t width,
                                const double *factor, double *x) {
    run_pieces(env, piece_count(stars->reds / LANES, EXTENDED_PER_PIECE), extend_piece,
               &(struct schur_job){SCHUR_EXTEND, width, x, .factor = factor, .y = x,
                                   .stars = *stars, .schur = {.env = env}});
}
