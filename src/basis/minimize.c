#include "basis/minimize.h"

#include "basis/functions.h"
#include "basis/multiplier.h"
#include "basis/sweeps.h"
#include "linear/pcg.h"
#include "linear/sets.h"

/* Under multiplier=sweeps, they end when one takes off less than this share of the energy, or at
 * the limit. Both trade set-up time against functions that are flat on islands of high coefficient.
 */
#define SWEEPS_LEAST_GAIN 0.01
enum { MOST_SWEEPS = 200 };

static bool choose_multiplier_preconditioner(struct arena *keep,
                                             const struct multiplier_system *system,
                                             const struct settings *settings,
                                             struct linear_operator *out) {
    switch (settings->multiplier) {
    case MULTIPLIER_SHIFTED:
        return multiplier_shifted(keep, system, settings->multiplier_shift, out);
    case MULTIPLIER_DIAGONAL:
        return multiplier_diagonal(keep, system, out);
    case MULTIPLIER_LOCALIZED:
        return multiplier_localized(keep, system, out);
    case MULTIPLIER_SMW:
        return multiplier_smw(keep, system, out);
    default:
        return multiplier_condensed(keep, system, multiplier_smw_work(system), out) ||
               multiplier_smw(keep, system, out);
    }
}

/* B-bar g = 1, equation (26), from g = 0. A Dirichlet node in no support has no constraint. */
static void solve_for_multiplier(const struct cover *cover, const struct settings *settings,
                                 struct pcg *pcg) {
    double constraints = 0;
    for (int32_t i = 0; i < pcg->rows; i++) {
        pcg->x[i] = 0;
        pcg->r[i] = csr_row_length(&cover->owners, i) > 0;
        constraints += pcg->r[i];
    }
    pcg->target[0] = settings->multiplier_tol * sqrt(constraints);
    pcg_start(pcg);
    while (pcg_running(pcg) && pcg->iterations[0] < settings->multiplier_max_iterations) {
        pcg_step(pcg);
    }
    pcg_finish(pcg);
}

/* Phi-bar_j = R_j^T A_j^-1 R_j g, equation (25), with the multiplier g. */
static bool basis_from_multiplier(struct env *env, const struct cover *cover,
                                  const struct family *shared, const struct settings *settings,
                                  double *values, int32_t *iterations) {
    struct arena scratch = arena_open(env);
    struct multiplier_system system;
    struct pcg pcg;
    double *multiplier = NEW(&scratch, double, cover->natural.rows);
    if (multiplier_create(&scratch, cover, shared, &system) &&
        pcg_create(&scratch, cover->natural.rows, 1, &pcg) &&
        choose_multiplier_preconditioner(&scratch, &system, settings, &pcg.preconditioner)) {
        pcg.matrix = system.matrix;
        pcg.x = multiplier;
        solve_for_multiplier(cover, settings, &pcg);
        *iterations = pcg.iterations[0];
        schwarz_local_solutions(&system.local, &cover->supports, pcg.x, values);
        /* An error e in the sum would cost contrast * e^2 in energy. */
        basis_sum_to_one(cover, values);
    }
    arena_release(&scratch);
    return !failed(env);
}

/* Starts each function in proportion to the distance from its support's border. The deepest node of
 * each support, by its diagonal among equals, is its root. */
static void start_from_depths(const struct cover *cover, const double *diagonal, int32_t *queue,
                              bool *is_root, double *values) {
    const struct csr *supports = &cover->supports;
    for (int32_t j = 0; j < supports->rows; j++) {
        cover_depths(cover, j, queue, values + supports->ptr[j]);
        int32_t root = supports->ptr[j];
        for (int32_t p = root; p < supports->ptr[j + 1]; p++) {
            const bool firmer = diagonal[supports->col[p]] > diagonal[supports->col[root]];
            root = values[p] > values[root] || (values[p] == values[root] && firmer) ? p : root;
        }
        if (root < supports->ptr[j + 1]) {
            is_root[supports->col[root]] = true;
        }
    }
    basis_sum_to_one(cover, values);
}

/* The minimization (28), done roughly and with no multiplier. */
static bool basis_from_sweeps(struct env *env, const struct cover *cover,
                              const struct csr *functions) {
    struct arena scratch = arena_open(env);
    const struct csr *owners = &cover->owners;
    int32_t *queue = NEW(&scratch, int32_t, csr_longest_row(&cover->supports));
    bool *is_root = NEW_ZEROED(&scratch, bool, owners->rows);
    struct flux_matrix a;
    struct basis phi;
    if (flux_from_csr(&scratch, &cover->natural, &a)) {
        start_from_depths(cover, a.diagonal, queue, is_root, functions->val);
    }
    if (!failed(env) && basis_from_functions(&scratch, functions, &phi)) {
        (void)sweeps_lower_energy(env, &a,
                                  (struct sweep_rule){.most = MOST_SWEEPS,
                                                      .least_gain = SWEEPS_LEAST_GAIN,
                                                      .is_root = is_root},
                                  &phi);
        for (int32_t i = 0; i < owners->rows; i++) {
            ptrdiff_t at = basis_first(&phi, false, i);
            for (int32_t p = owners->ptr[i]; p < owners->ptr[i + 1]; p++, at += LANES) {
                functions->val[cover_entry(cover, p)] = phi.weight[at];
            }
        }
        basis_sum_to_one(cover, functions->val);
    }
    arena_release(&scratch);
    return !failed(env);
}

/* Whether one support overlaps far more than the others do, as the ring of a well would. The exact
 * preconditioners would factor it once for each of those. */
static bool cover_is_lopsided(const struct cover *cover) {
    const struct csr *neighbours = &cover->neighbours;
    return csr_longest_row(neighbours) > well_length(neighbours->rows, csr_entries(neighbours));
}

EMCS_INTERNAL bool minimize_energy(struct arena *keep, const struct cover *cover,
                                   const struct family *shared, const struct settings *settings,
                                   struct csr *basis, int32_t *iterations) {
    *iterations = 0;
    csr_select(keep, &cover->supports, cover->supports.cols, NULL, basis);
    basis->val = NEW(keep, double, csr_entries(&cover->supports));
    if (failed(keep->env)) {
        return false;
    }
    if (settings->multiplier == MULTIPLIER_SWEEPS ||
        (settings->multiplier == MULTIPLIER_AUTO && cover_is_lopsided(cover))) {
        return basis_from_sweeps(keep->env, cover, basis);
    }
    return basis_from_multiplier(keep->env, cover, shared, settings, basis->val, iterations);
}
