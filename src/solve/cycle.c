/* B is a level's additive Schwarz operator, and Q = Phi M Phi^T its coarse correction. M is A_H^-1
 * on the last level, and the next level's cycle on the others. A level whose coarse space is not
 * nested in its own passes every correction and residual through the finest level. */
#include "solve/cycle.h"

#include "linear/product.h"

/* r - A z */
static const double *cycle_residual(const struct schwarz_level *level) {
    csr_apply(level->local.env, level->r, -1, level->matrix, level->z, level->residual);
    return level->residual;
}

static void cycle_restrict(const struct schwarz_level *level, const double *residual) {
    if (level->restriction.rows > 0) {
        csr_apply(level->local.env, NULL, 1, &level->restriction, residual, level->coarse_vector);
    }
}

static void cycle_prolong(const struct schwarz_level *level) {
    if (level->restriction.rows > 0) {
        double *z = level_host(level)->z;
        csr_apply(level->local.env, z, 1, &level->prolongation,
                  level->coarser != NULL ? level->coarser->z : level->coarse_vector, z);
    }
}

/* Down and up make Q + B, equation (19) of Van lent, Scheichl and Graham (2008); or the subdomains
 * in turn, Q, and the subdomains in reverse: algorithm 2.4 of Scheichl, Vassilevski and Zikatanov
 * (2011). */
static void cycle_down(const struct schwarz_level *level) {
    if (level->cycle == CYCLE_MULTIPLICATIVE) {
        memset(level->z, 0, (size_t)level->matrix->rows * sizeof *level->z);
        schwarz_sweep(&level->local, level->matrix, true, level->r, level->z);
        if (level->host != NULL) {
            cycle_prolong(level->finer);
        }
        cycle_restrict(level, cycle_residual(level_host(level)));
    } else {
        schwarz_add(&level->local, NULL, level->r, level->z);
        cycle_restrict(level, level_host(level)->r);
    }
}

static void cycle_up(const struct schwarz_level *level) {
    cycle_prolong(level);
    if (level->cycle == CYCLE_MULTIPLICATIVE) {
        if (level->host != NULL) {
            cycle_restrict(level->finer, cycle_residual(level->host));
            memset(level->z, 0, (size_t)level->matrix->rows * sizeof *level->z);
        }
        schwarz_sweep(&level->local, level->matrix, false, level->r, level->z);
    }
}

/* Applies M to what `top` has restricted. */
static void cycle_below(const struct schwarz_level *top) {
    const struct schwarz_level *level = top;
    while (level->coarser != NULL) {
        level = level->coarser;
        cycle_down(level);
    }
    if (level->restriction.rows > 0) {
        factor_solve(&level->local.env->kernels, &level->coarse.plan, level->coarse.storage, 1,
                     level->coarse_vector, level->coarse.work);
    }
    for (; level != top; level = level->finer) {
        cycle_up(level);
    }
}

/* z += Q residual */
static void add_coarse_solution(const struct schwarz_level *level, const double *residual) {
    cycle_restrict(level, residual);
    cycle_below(level);
    cycle_prolong(level);
}

/* The error becomes (I - Q A)(I - B A)(I - Q A) times itself: equation (6) of Sala (2004). */
static void hybrid_cycle(const struct schwarz_level *level) {
    memset(level->z, 0, (size_t)level->matrix->rows * sizeof *level->z);
    add_coarse_solution(level, level->r);
    schwarz_add(&level->local, level->z, cycle_residual(level), level->z);
    add_coarse_solution(level, cycle_residual(level));
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is that of every operator */
static bool cycle_apply(void *self, int32_t width, const double *r, double *z, double *dots) {
    struct schwarz_level *finest = self;
    (void)width;
    (void)dots;
    finest->r = r;
    finest->z = z;
    if (finest->cycle == CYCLE_HYBRID) {
        hybrid_cycle(finest);
    } else {
        cycle_down(finest);
        cycle_below(finest);
        cycle_up(finest);
    }
    return false;
}

EMCS_INTERNAL bool cycle_create(struct arena *keep, struct schwarz_level *finest,
                                struct linear_operator *out) {
    *out = (struct linear_operator){cycle_apply, finest};
    for (struct schwarz_level *level = finest; level != NULL; level = level->coarser) {
        const int32_t rows = level->matrix->rows;
        level->residual = NEW(keep, double, level->cycle == CYCLE_ADDITIVE ? 0 : rows);
        level->coarse_vector = NEW(keep, double, level->restriction.rows);
        if (level->finer != NULL) {
            level->r = level->finer->coarse_vector;
            level->z = NEW(keep, double, rows);
        }
    }
    return !failed(keep->env);
}
