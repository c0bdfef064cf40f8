/* B is a level's additive Schwarz operator, and Q = Phi M Phi^T its coarse correction. M is the
 * cycle of the next level, or its inverse if that is factored. A level whose coarse space is not
 * nested in its own passes every correction and residual through its host, the finest level. */
#include "multilevel/cycle.h"

#include "linear/stream.h"
#include "multilevel/penalty.h"
#include "multilevel/scaling.h"

struct pass {
    struct env *env;
    int32_t width;
    double *scratch;
};

static void level_clear(struct pass pass, const struct level *level) {
    vector_clear(pass.env, (int64_t)level->matrix.rows * pass.width, level->x);
}

/* b - A x */
static const double *level_residual(struct pass pass, const struct level *level) {
    flux_residual(pass.env, &level->matrix, pass.width, level->b, level->x, pass.scratch);
    return pass.scratch;
}

static void level_restrict(struct pass pass, const struct level *level, const double *residual) {
    if (level->coarser != NULL) {
        basis_restrict(pass.env, &level->basis, pass.width, residual, level->coarse_b);
    }
}

static void level_prolong(struct pass pass, const struct level *level) {
    if (level->coarser != NULL) {
        basis_prolong(pass.env, &level->basis, pass.width, level->coarser->x, level->host->x);
    }
}

static struct schur_cycle reduced_vectors(struct pass pass, const struct level *level,
                                          double *coarse) {
    return (struct schur_cycle){pass.width, level->b, level->x, pass.scratch, coarse};
}

/* Down and up make Q + B, equation (19) of Van lent, Scheichl and Graham (2008); or the subdomains
 * in turn, Q, and the subdomains in reverse: algorithm 2.4 of Scheichl, Vassilevski and Zikatanov
 * (2011). */
static void level_down(struct pass pass, const struct level *level) {
    if (level->is_factored) {
        memcpy(level->x, level->b,
               (size_t)level->matrix.rows * (size_t)pass.width * sizeof *level->x);
        factor_solve(pass.env->simd, &level->factor.plan, level->factor.storage, pass.width,
                     level->x, pass.scratch);
    } else if (level_is_reduced(level)) {
        schur_down(level->schur, reduced_vectors(pass, level, level->coarse_b));
    } else if (level->cycle == CYCLE_ADDITIVE) {
        level_clear(pass, level);
        smoother_add(&level->smoother, pass.width, level->b, level->x);
        level_restrict(pass, level, level->host->b);
    } else {
        smoother_down(&level->smoother, pass.width, level->b, level->x, pass.scratch);
        if (level->host != level) {
            level_prolong(pass, level->finer);
            (void)level_residual(pass, level->host);
        }
        level_restrict(pass, level, pass.scratch);
    }
}

/* True if it has stored b . x in `dots`. */
static bool level_up(struct pass pass, const struct level *level, double *dots) {
    if (level_is_reduced(level)) {
        double *correction = level->coarser != NULL ? level->coarser->x : level->coarse_b;
        schur_up(level->schur, reduced_vectors(pass, level, correction), dots);
        return dots != NULL;
    }
    level_prolong(pass, level);
    if (level->is_factored || level->cycle == CYCLE_ADDITIVE) {
        return false;
    }
    if (level->host != level) {
        level_restrict(pass, level->finer, level_residual(pass, level->host));
        level_clear(pass, level);
    }
    return smoother_up(&level->smoother, pass.width, level->b, level->x, pass.scratch, dots);
}

/* Applies M to what `top` has restricted. */
static void cycle_below(struct pass pass, const struct level *top) {
    const struct level *level = top;
    while (level->coarser != NULL) {
        level = level->coarser;
        level_down(pass, level);
    }
    for (; level != top; level = level->finer) {
        (void)level_up(pass, level, NULL);
    }
}

/* x += Q residual */
static void add_coarse_solution(struct pass pass, const struct level *level,
                                const double *residual) {
    level_restrict(pass, level, residual);
    cycle_below(pass, level);
    level_prolong(pass, level);
}

/* The error becomes (I - Q A)(I - B A)(I - Q A) times itself: equation (6) of Sala (2004). */
static void hybrid_cycle(struct pass pass, const struct level *level) {
    level_clear(pass, level);
    add_coarse_solution(pass, level, level->b);
    smoother_add(&level->smoother, pass.width, level_residual(pass, level), level->x);
    add_coarse_solution(pass, level, level_residual(pass, level));
}

EMCS_INTERNAL bool cycle_apply(void *hierarchy, int32_t width, const double *r, double *z,
                               double *dots) {
    const struct hierarchy *h = hierarchy;
    const struct pass pass = {h->plan_memory.env, width, h->scratch};
    const bool enclosed = h->penalty.count > 0;
    struct level *finest = h->finest;
    bool has_dots = false;
    if (h->scaling != NULL) {
        scaling_apply(pass.env, h->scaling, finest->matrix.rows, width, r, h->scaled_b);
        r = h->scaled_b;
    }
    finest->b = enclosed ? penalty_before(h, width, r) : r;
    finest->x = z;
    if (finest->cycle == CYCLE_HYBRID) {
        hybrid_cycle(pass, finest);
    } else {
        level_down(pass, finest);
        cycle_below(pass, finest);
        has_dots = level_up(pass, finest, enclosed ? NULL : dots);
    }
    if (enclosed) {
        penalty_after(h, width, r, z);
    }
    if (h->scaling != NULL) {
        scaling_apply(pass.env, h->scaling, finest->matrix.rows, width, z, z);
    }
    return has_dots;
}

/* Deals vectors out from one block. Without a block it only adds up their size. */
struct dealer {
    double *block;
    int64_t used, width;
};

static void deal(struct dealer *dealer, int64_t rows, double **vector) {
    if (dealer->block != NULL) {
        *vector = dealer->block + dealer->used;
    }
    dealer->used += (rows * dealer->width + LANES - 1) / LANES * LANES;
}

static int64_t cycle_deal(struct hierarchy *h, struct dealer dealer) {
    int32_t most_rows = 0;
    for (struct level *level = h->finest; level != NULL; level = level->coarser) {
        const bool reduced = level_is_reduced(level);
        most_rows = max_int(most_rows, reduced ? level->schur->stars->blacks : level->matrix.rows);
        if (level->coarser != NULL || reduced) {
            deal(&dealer, level->basis.cols + reduced, &level->coarse_b);
        }
        if (level->coarser != NULL) {
            deal(&dealer, level->basis.cols + reduced, &level->coarser->x);
            level->coarser->b = level->coarse_b;
        }
        if (dealer.width > 1 && !level->is_factored && level->smoother.is_sliced) {
            deal(&dealer, (int64_t)level->smoother.env->workers * WIDE_WORK_ROWS,
                 &level->smoother.slices.wide_work);
        } else if (dealer.width > 1 && !level->is_factored && !reduced) {
            deal(&dealer, schwarz_slab_size(&level->smoother.factors),
                 &level->smoother.factors.slab);
        }
    }
    deal(&dealer, most_rows, &h->scratch);
    deal(&dealer, h->scaling != NULL ? most_rows : 0, &h->scaled_b);
    deal(&dealer, h->penalty.count, &h->penalty.first);
    deal(&dealer, h->penalty.count > 0 ? most_rows : 0, &h->penalty.rest);
    return dealer.used;
}

EMCS_INTERNAL bool cycle_prepare(struct hierarchy *h, int32_t width) {
    if (h->width >= width) {
        return true;
    }
    struct arena memory = arena_open(h->vector_memory.env);
    double *block = NEW(&memory, double, cycle_deal(h, (struct dealer){NULL, 0, width}));
    if (block == NULL) {
        return false;
    }
    (void)cycle_deal(h, (struct dealer){block, 0, width});
    arena_release(&h->vector_memory);
    h->vector_memory = memory;
    h->width = width;
    return true;
}
