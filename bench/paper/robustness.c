#include "robustness.h"

#include "tools/models/problems.h"
#include "tools/models/random.h"

#include <stdlib.h>

/* Both estimates rise towards the true value, so fewer steps would flatter the method. */
enum { LANCZOS_STEPS = 150, POWER_STEPS = 40 };
static const double LANCZOS_TOLERANCE = 1e-14;

/* A built handle, with the matrix on all of its nodes. */
struct trial {
    struct experiment e;
    struct matrix a;
    int32_t unknowns;
};

static struct trial trial_on_triangles(struct medium medium) {
    const struct problem problem = {.name = "triangles",
                                    .size = medium.ns * medium.n,
                                    .contrast = medium.strength,
                                    .seed = medium.seed};
    struct trial t = {0};
    if (!problem_matrix(problem, &t.a)) {
        exit(EXIT_FAILURE);
    }
    t.unknowns = t.a.rows;
    t.e.b = allocate_or_exit((size_t)t.a.rows, sizeof *t.e.b);
    t.e.x = allocate_or_exit((size_t)t.a.rows, sizeof *t.e.x);
    require_success(NULL, emcs_create(&t.e.solver, NULL));
    require_success(t.e.solver, emcs_set_matrix(t.e.solver, t.a.rows, t.a.ptr, t.a.col, t.a.val));
    return t;
}

static struct trial trial_on_grid(struct medium medium) {
    struct trial t = {.e = experiment_open(medium, SPACE_ENERGY)};
    t.a = square_natural_matrix(&t.e.square);
    t.unknowns = (t.e.square.side - 1) * (t.e.square.side - 1);
    return t;
}

static bool trial_is_fixed(const struct trial *t, int32_t node) {
    return t->unknowns < t->a.rows && square_on_boundary(t->e.square.side, node);
}

static struct trial trial_open(struct medium medium, const char *coarse, const char *cycle) {
    const struct trial t =
        medium.kind == MEDIUM_TRIANGLES ? trial_on_triangles(medium) : trial_on_grid(medium);
    emcs *s = t.e.solver;
    require_success(s, emcs_set_choice(s, "method", "schwarz"));
    require_success(s, emcs_set_choice(s, "multiplier", "auto"));
    require_success(s, emcs_set_choice(s, "coarse", coarse));
    require_success(s, emcs_set_choice(s, "cycle", cycle));
    require_success(s, emcs_set_number(s, "levels", 2));
    return t;
}

static struct robustness trial_close(struct trial *t, double measure) {
    double size = 0;
    require_success(t->e.solver, emcs_get_number(t->e.solver, "coarse_size", &size));
    experiment_close(&t->e);
    matrix_free(&t->a);
    return (struct robustness){measure, size / t->unknowns};
}

/* Random entries times the diagonal to this power, so that stiff and soft parts count alike. */
static void trial_randomize(const struct trial *t, double power, double *v) {
    uint64_t state = 1;
    for (int32_t i = 0; i < t->a.rows; i++) {
        double diagonal = 0;
        for (int32_t p = t->a.ptr[i]; p < t->a.ptr[i + 1]; p++) {
            diagonal += t->a.col[p] == i ? t->a.val[p] : 0;
        }
        v[i] = trial_is_fixed(t, i) ? 0 : random_normal(&state) * pow(diagonal, power);
    }
}

/* b = A x on the free nodes. Gives the energy norm of x. */
static double trial_multiply(const struct trial *t) {
    double energy = 0;
    matrix_multiply(&t->a, t->e.x, t->e.b);
    for (int32_t i = 0; i < t->a.rows; i++) {
        t->e.b[i] = trial_is_fixed(t, i) ? 0 : t->e.b[i];
        energy += t->e.x[i] * t->e.b[i];
    }
    return sqrt(energy);
}

static double trial_condition(const struct trial *t) {
    emcs *s = t->e.solver;
    trial_randomize(t, 0.5, t->e.b);
    require_success(s, emcs_set_number(s, "tol", LANCZOS_TOLERANCE));
    require_success(s, emcs_set_number(s, "max_iterations", LANCZOS_STEPS));
    const emcs_status status = emcs_solve(s, t->e.b, t->e.x);
    if (status != EMCS_NOT_CONVERGED) {
        require_success(s, status);
    }
    double condition = 0;
    require_success(s, emcs_get_number(s, "condition", &condition));
    return condition;
}

struct robustness additive_condition(struct medium medium, const char *coarse) {
    struct trial t = trial_open(medium, coarse, "additive");
    require_success(t.e.solver, emcs_build_coarse(t.e.solver));
    return trial_close(&t, trial_condition(&t));
}

double multilevel_condition(struct medium medium, int32_t levels, const char *form,
                            const char *cycle) {
    struct trial t = trial_open(medium, "spectral", cycle);
    emcs *s = t.e.solver;
    double built = 0;
    require_success(s, emcs_set_number(s, "levels", levels));
    require_success(s, emcs_set_choice(s, "spectral_form", form));
    require_success(s, emcs_build_coarse(s));
    require_success(s, emcs_get_number(s, "level_count", &built));
    return trial_close(&t, built == levels ? trial_condition(&t) : HUGE_VAL).measure;
}

struct robustness multiplicative_contraction(struct medium medium, const char *coarse) {
    struct trial t = trial_open(medium, coarse, "multiplicative");
    require_success(t.e.solver, emcs_build_coarse(t.e.solver));
    trial_randomize(&t, -0.5, t.e.x);
    double norm = trial_multiply(&t);
    double worst = 0;
    for (int32_t step = 0; step < POWER_STEPS && norm > 0; step++) {
        require_success(t.e.solver, emcs_apply(t.e.solver, t.e.b, t.e.b));
        for (int32_t i = 0; i < t.a.rows; i++) {
            t.e.x[i] = (t.e.x[i] - t.e.b[i]) / norm;
        }
        norm = trial_multiply(&t);
        worst = norm <= worst ? worst : norm; /* which keeps a NaN */
    }
    return trial_close(&t, worst);
}
