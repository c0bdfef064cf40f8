#include "multilevel/trial.h"

#include "multilevel/build.h"
#include "multilevel/cycle.h"

/* Of a random error between -1 and 1, so many cycles leave more than this in no row of a mesh that
 * takes 25 iterations, and in hundreds if it takes 50. A few such rows cost CG little. */
enum { TRIAL_CYCLES = 4, FEW_SLOW_ROWS = 20, ROWS_PER_SLOW_ROW = 10000 };
#define SLOW_ERROR 0.25

/* The smooth vector gets so many sweeps at first, and then cycles and sweeps on each hierarchy.
 * Only for an M-matrix is a second hierarchy worth its cost. */
enum { FIRST_SWEEPS = 10, SMOOTHING_CYCLES = 6, LATER_SWEEPS = 2, SMOOTHING_BUILDS = 2 };

/* The first hierarchy is shifted by this share of the diagonal, and the next by so much less. */
#define FIRST_SHIFT 1e-3
#define SHIFT_FALL 1e-2

/* A load keeps the vector positive: at first this share of the diagonal, and later of the shift. */
#define FIRST_LOAD 1e-6
#define LOAD_SHARE 0.1

/* Improves x by cycles on A x = b, where b is zero if it is NULL. */
static bool trial_iterate(struct hierarchy *h, const struct flux_matrix *a, int32_t cycles,
                          const double *b, double *x) {
    struct env *env = h->plan_memory.env;
    struct arena scratch = arena_open(env);
    double *r = NEW(&scratch, double, a->rows);
    double *z = NEW(&scratch, double, a->rows);
    for (; z != NULL && cycles > 0; cycles--) {
        flux_residual(env, a, 1, b, x, r);
        (void)cycle_apply(h, 1, r, z, NULL);
        for (int32_t i = 0; i < a->rows; i++) {
            x[i] += z[i];
        }
    }
    arena_release(&scratch);
    return !failed(env);
}

EMCS_INTERNAL bool trial_is_quick(struct hierarchy *h, const struct flux_matrix *a) {
    struct arena scratch = arena_open(h->plan_memory.env);
    double *x = NEW(&scratch, double, a->rows);
    for (int32_t i = 0; x != NULL && i < a->rows; i++) {
        x[i] = noise((uint64_t)i) * (h->scaling == NULL ? 1 : h->scaling[i]);
    }
    const bool done = x != NULL && trial_iterate(h, a, TRIAL_CYCLES, NULL, x);
    int32_t slow_rows = 0;
    for (int32_t i = 0; done && i < a->rows; i++) {
        slow_rows += fabs(x[i]) > SLOW_ERROR * (h->scaling == NULL ? 1 : h->scaling[i]);
    }
    arena_release(&scratch);
    return done && slow_rows <= FEW_SLOW_ROWS + a->rows / ROWS_PER_SLOW_ROW;
}

/* Relaxes A v = b, and keeps v positive. */
static void smooth_vector_relax(const struct flux_matrix *a, int32_t sweeps, const double *b,
                                double *v) {
    for (int32_t sweep = 0; sweep < sweeps; sweep++) {
        flux_relax(a, sweep % 2 == 1, b, v);
        for (int32_t i = 0; i < a->rows; i++) {
            v[i] = max_real(fabs(v[i]), b[i] / a->diagonal[i]);
        }
    }
}

/* Inverse iteration, v -= M A v with M near (A + shift D)^-1. It removes from v the modes above the
 * shift, and keeps all those below it: one for each sealed lens. Without the shift, the coarse
 * level would wipe out v in a lens while its shape there is still wrong. */
EMCS_INTERNAL bool trial_find_scaling(struct arena *keep, const struct settings *settings,
                                      bool is_m_matrix, struct hierarchy_input *input) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const struct flux_matrix *a = &input->matrix;
    double *v = NEW(keep, double, a->rows);
    double *b = NEW(&scratch, double, a->rows);
    if (b == NULL) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        v[i] = 1 / sqrt(a->diagonal[i]);
        b[i] = FIRST_LOAD / v[i];
    }
    smooth_vector_relax(a, FIRST_SWEEPS, b, v);
    input->scaling = v;
    input->shift = FIRST_SHIFT;
    for (int32_t build = 0; build < (is_m_matrix ? SMOOTHING_BUILDS : 1) && !failed(env); build++) {
        struct hierarchy h = hierarchy_empty(env);
        for (int32_t i = 0; i < a->rows; i++) {
            b[i] = LOAD_SHARE * input->shift * a->diagonal[i] * v[i];
        }
        if (hierarchy_build(&h, input, settings) && trial_iterate(&h, a, SMOOTHING_CYCLES, b, v)) {
            smooth_vector_relax(a, LATER_SWEEPS, b, v);
        }
        hierarchy_release(&h);
        input->shift *= SHIFT_FALL;
    }
    input->shift = 0;
    arena_release(&scratch);
    return !failed(env);
}
