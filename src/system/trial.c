#include "system/trial.h"

#include "multilevel/cycle.h"

/* Two-point diffusion has no couplings of the diagonal's sign. If in some row they add up to this
 * share of the diagonal, the hierarchy gets a trial. */
#define POSITIVE_SHARE_TO_TRY 0.1

/* Nor has it negative row sums. If they add up to this share of the positive ones, or to a whole
 * row, the unknowns may be in different units. Positive couplings to a boundary may add the second
 * figure for each row. */
#define SHORTFALL_TO_TRY 0.02
#define SHORTFALL_OF_ELEMENTS 0.002

/* An old plan is given up if a trial leaves this many times the squared error that it first did. Or
 * if the positive couplings have moved by this share of the diagonal in the mean: then an
 * anisotropy has changed, which the single entries hardly show. */
#define WORSE_ERROR 2.0
#define POSITIVE_DRIFT 0.02

/* Of a random error between -1 and 1, so many cycles leave more than this in no row of a mesh that
 * takes 25 iterations, and in hundreds if it takes 50. A few such rows cost CG little. */
enum { TRIAL_CYCLES = 4, FEW_SLOW_ROWS = 20, ROWS_PER_SLOW_ROW = 10000 };
#define SLOW_ERROR 0.25

/* The smooth vector gets so many sweeps at first, and then cycles and sweeps after each build. */
enum { FIRST_SWEEPS = 10, SMOOTHING_CYCLES = 5, LATER_SWEEPS = 2, MOST_BUILDS = 5 };

/* Another build pays if those have lowered its Rayleigh quotient by this factor. */
#define WORTHWHILE_FALL 10.0

/* The first load is this share of the diagonal, and later ones this share of the quotient. They
 * keep the vector positive. */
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

/* Whether a few cycles leave much of a random error, whose summed squares go to h->trial_error. */
static bool trial_is_slow(struct hierarchy *h, const struct flux_matrix *a) {
    struct arena scratch = arena_open(h->plan_memory.env);
    double *x = NEW(&scratch, double, a->rows);
    for (int32_t i = 0; x != NULL && i < a->rows; i++) {
        x[i] = noise((uint64_t)i) * (h->scaling == NULL ? 1 : h->scaling[i]);
    }
    int32_t slow_rows = 0;
    h->trial_error = 0;
    if (x != NULL && trial_iterate(h, a, TRIAL_CYCLES, NULL, x)) {
        for (int32_t i = 0; i < a->rows; i++) {
            const double error = x[i] / (h->scaling == NULL ? 1 : h->scaling[i]);
            slow_rows += fabs(error) > SLOW_ERROR;
            h->trial_error += error * error;
        }
    }
    arena_release(&scratch);
    return slow_rows > FEW_SLOW_ROWS + a->rows / ROWS_PER_SLOW_ROW;
}

/* Relaxes A v = b, keeping v positive. Then it sets b in proportion to diag(A) v, and returns the
 * Rayleigh quotient of v. So cycles on A v = b make a step of inverse iteration. */
static double smooth_vector_relax(struct env *env, const struct flux_matrix *a, int32_t sweeps,
                                  double *b, double *v) {
    for (int32_t sweep = 0; sweep < sweeps; sweep++) {
        flux_relax(a, sweep % 2 == 1, b, v);
        for (int32_t i = 0; i < a->rows; i++) {
            v[i] = max_real(fabs(v[i]), b[i] / a->diagonal[i]);
        }
    }
    double energy = 0;
    double size = 0;
    flux_multiply(env, a, 1, v, b, NULL, NULL);
    for (int32_t i = 0; i < a->rows; i++) {
        energy += v[i] * b[i];
        size += v[i] * a->diagonal[i] * v[i];
    }
    const double quotient = max_real(energy / size, DBL_EPSILON);
    for (int32_t i = 0; i < a->rows; i++) {
        b[i] = LOAD_SHARE * quotient * a->diagonal[i] * v[i];
    }
    return quotient;
}

/* Builds on a smooth vector of its own finding. */
static bool trial_build_scaled(struct arena *keep, struct hierarchy *h,
                               struct hierarchy_input *input, const struct settings *settings) {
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
    input->scaling = v;
    double quotient = smooth_vector_relax(env, a, FIRST_SWEEPS, b, v);
    double before = HUGE_VAL;
    for (int32_t builds = 1; quotient * WORTHWHILE_FALL < before; builds++) {
        hierarchy_release(h);
        if (!hierarchy_build(h, input, settings) || builds == MOST_BUILDS ||
            !trial_iterate(h, a, SMOOTHING_CYCLES, b, v)) {
            break;
        }
        before = quotient;
        quotient = smooth_vector_relax(env, a, LATER_SWEEPS, b, v);
    }
    arena_release(&scratch);
    return !failed(env);
}

static bool has_positive_couplings(const struct survey *survey) {
    return survey->most_positive > POSITIVE_SHARE_TO_TRY;
}

static bool may_be_rescaled(const struct survey *survey, const struct hierarchy_input *input) {
    const double of_elements =
        has_positive_couplings(survey) ? SHORTFALL_OF_ELEMENTS * input->matrix.rows : 0;
    return input->scaling == NULL &&
           survey->shortfall > min_real(SHORTFALL_TO_TRY * survey->surplus, 1) + of_elements;
}

EMCS_INTERNAL bool trial_adapt(struct arena *keep, struct hierarchy *h, const struct survey *survey,
                               const struct settings *settings, struct hierarchy_input *input) {
    const bool positive = has_positive_couplings(survey);
    struct settings v_cycle = *settings;
    v_cycle.cycle = CYCLE_AUTO;
    v_cycle.levels = 0;
    bool slow = positive && hierarchy_build(h, input, &v_cycle) && trial_is_slow(h, &input->matrix);
    if ((slow || !positive) && may_be_rescaled(survey, input)) {
        slow = trial_build_scaled(keep, h, input, &v_cycle) && positive &&
               trial_is_slow(h, &input->matrix);
    }
    input->strength = slow ? STRENGTH_STRONG : STRENGTH_DEFAULT;
    if (slow || !settings_make_v_cycle(settings)) {
        hierarchy_release(h);
    }
    return !failed(keep->env);
}

EMCS_INTERNAL void trial_rebuild(struct hierarchy *h, const struct survey *survey,
                                 const struct settings *settings,
                                 const struct hierarchy_input *input) {
    if (settings->rebuild == REBUILD_FINEST) {
        (void)hierarchy_build(h, input, settings);
        return;
    }
    /* A scaling that was found, and the strong plan, follow the values too closely to be kept. */
    const double first_error = h->trial_error;
    bool suits =
        fabs(survey->positive_share - h->positive_share) <= POSITIVE_DRIFT * input->matrix.rows &&
        h->strength == STRENGTH_DEFAULT && (h->scaling == NULL) == (input->scaling == NULL) &&
        (first_error > 0 || !(has_positive_couplings(survey) || may_be_rescaled(survey, input)));
    if (suits && hierarchy_build(h, input, settings) && first_error > 0) {
        suits = !trial_is_slow(h, &input->matrix) && h->trial_error <= WORSE_ERROR * first_error;
        h->trial_error = first_error;
    }
    if (!suits) {
        hierarchy_release(h);
    }
}
