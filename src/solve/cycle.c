/* With Q = Phi A_H^-1 Phi^T, and B the one-level additive Schwarz operator. */
#include "solve/cycle.h"

#include "linear/product.h"

/* z += Q r */
static void add_coarse_solution(const struct schwarz_level *level, const double *r, double *z) {
    struct env *env = level->local.env;
    const struct direct *coarse = &level->coarse;
    if (level->restriction.rows > 0) {
        csr_apply(env, NULL, 1, &level->restriction, r, level->coarse_vector);
        factor_solve(&env->kernels, &coarse->plan, coarse->storage, 1, level->coarse_vector,
                     coarse->work);
        csr_apply(env, z, 1, &level->prolongation, level->coarse_vector, z);
    }
}

/* r - A z */
static const double *cycle_residual(const struct schwarz_level *level, const double *r,
                                    const double *z) {
    csr_apply(level->local.env, r, -1, level->matrix, z, level->residual);
    return level->residual;
}

/* Q + B: equation (19) of Van lent, Scheichl and Graham (2008). */
static void additive_cycle(const struct schwarz_level *level, const double *r, double *z) {
    schwarz_add(&level->local, NULL, r, z);
    add_coarse_solution(level, r, z);
}

/* Q + (I - Q A) B (I - A Q): equation (6) of Sala (2004). */
static void hybrid_cycle(const struct schwarz_level *level, const double *r, double *z) {
    memset(z, 0, (size_t)level->matrix->rows * sizeof *z);
    add_coarse_solution(level, r, z);
    schwarz_add(&level->local, z, cycle_residual(level, r, z), z);
    add_coarse_solution(level, cycle_residual(level, r, z), z);
}

/* The subdomains in turn, the coarse space, and the subdomains in reverse. */
static void multiplicative_cycle(const struct schwarz_level *level, const double *r, double *z) {
    memset(z, 0, (size_t)level->matrix->rows * sizeof *z);
    schwarz_sweep(&level->local, level->matrix, true, r, z);
    add_coarse_solution(level, cycle_residual(level, r, z), z);
    schwarz_sweep(&level->local, level->matrix, false, r, z);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is that of every operator */
static bool cycle_apply(void *self, int32_t width, const double *r, double *z, double *dots) {
    const struct schwarz_level *level = self;
    (void)width;
    (void)dots;
    if (level->cycle == CYCLE_MULTIPLICATIVE) {
        multiplicative_cycle(level, r, z);
    } else if (level->cycle == CYCLE_HYBRID) {
        hybrid_cycle(level, r, z);
    } else {
        additive_cycle(level, r, z);
    }
    return false;
}

EMCS_INTERNAL bool cycle_create(struct arena *keep, struct schwarz_level *level,
                                struct linear_operator *out) {
    level->residual = NEW(keep, double, level->cycle == CYCLE_ADDITIVE ? 0 : level->matrix->rows);
    level->coarse_vector = NEW(keep, double, level->restriction.rows);
    *out = (struct linear_operator){cycle_apply, level};
    return !failed(keep->env);
}
