#include "solve/minimize.h"

#include "coarse/basis.h"
#include "coarse/multiplier.h"
#include "coarse/relaxed.h"
#include "linear/sets.h"
#include "linear/wells.h"
#include "solve/pcg.h"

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
    if (multiplier_create(&scratch, cover, shared, &system) &&
        pcg_create(&scratch, cover->natural.rows, 1, &pcg) &&
        choose_multiplier_preconditioner(&scratch, &system, settings, &pcg.preconditioner)) {
        pcg.matrix = system.matrix;
        solve_for_multiplier(cover, settings, &pcg);
        *iterations = pcg.iterations[0];
        schwarz_local_solutions(&system.local, &cover->supports, pcg.x, values);
        /* An error e in the sum would cost contrast * e^2 in energy. */
        basis_sum_to_one(cover, values);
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
        return relaxed_basis(keep->env, cover, basis);
    }
    return basis_from_multiplier(keep->env, cover, shared, settings, basis->val, iterations);
}
