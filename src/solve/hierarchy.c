/* The two-level method of Van lent, Scheichl and Graham (2008), in the order of their section 7,
 * repeated on the coarse problem for as many levels as are asked for. */
#include "solve/hierarchy.h"

#include "coarse/aggregation.h"
#include "coarse/basis.h"
#include "coarse/constrained.h"
#include "coarse/harmonic.h"
#include "coarse/level.h"
#include "coarse/spectral_coarsen.h"
#include "coarse/supports_found.h"
#include "linear/product.h"
#include "linear/sets.h"
#include "linear/wells.h"
#include "schwarz/submatrix.h"
#include "solve/cycle.h"
#include "solve/minimize.h"
#include "solve/modal_level.h"
#include "solve/penalty.h"

/* A coarse function depends on the others if its pivot is below this fraction of its energy. A
 * larger value would drop functions that matter at a contrast of 1e12. */
static const double DEPENDENT_PIVOT = 1e-13;

/* The set-up of one level. */
struct hierarchy_job {
    struct arena *keep;    /* lasts as long as the hierarchy */
    struct arena *scratch; /* lasts until the hierarchy is built */
    const struct hierarchy_input *input;
    const struct settings *settings;
    struct level_problem problem;
    struct modal_level modal;
    struct csr subdomains;
    const char *kind;     /* what the caller calls the subdomains */
    int32_t *colour;      /* of each, for the multiplicative cycle; or NULL */
    struct family shared; /* the factors that serve a support and a subdomain alike */

    struct level_space space;
    int32_t multiplier_iterations;
    int32_t *function_of; /* the row of the basis for each coarse unknown */
    struct csr coarse;    /* A_H, in the scratch */
    struct schwarz_level *level, *finer;
};

static bool hierarchy_choose_subdomains(struct hierarchy_job *job) {
    const struct level_problem *problem = &job->problem;
    const bool given = problem->number == 0 && job->input->subdomains.rows > 0;
    job->kind = given ? "subdomain" : "support";
    /* Solves in turn need no overlap, and the cores' factors are far smaller. */
    const bool lean = job->modal.found.cores.rows > 0 && job->level->cycle == CYCLE_MULTIPLICATIVE;
    const struct csr *own = lean ? &job->modal.found.cores : &problem->supports;
    if (csr_select(job->scratch, given ? &job->input->subdomains : own, problem->matrix->rows, NULL,
                   &job->subdomains) &&
        (!given || wells_isolate(job->scratch, problem->matrix, &job->subdomains)) &&
        job->level->cycle == CYCLE_MULTIPLICATIVE) {
        job->colour = schwarz_colours(job->scratch, problem->matrix, &job->subdomains);
    }
    if (problem->supports.rows == 0) {
        job->problem.supports = job->subdomains;
    }
    return !failed(job->keep->env);
}

/* Whether A on subdomain j is A-bar on support j. The two differ only on anchored diagonals. */
static bool same_local_matrix(const struct hierarchy_job *job, const struct cover *cover,
                              int32_t j) {
    const struct csr *a = job->problem.matrix;
    const struct csr *natural = &cover->natural;
    const int32_t size = csr_row_length(&job->subdomains, j);
    bool same = size == csr_row_length(&cover->supports, j);
    for (int32_t k = 0; same && k < size; k++) {
        const int32_t i = job->subdomains.col[job->subdomains.ptr[j] + k];
        same = i == cover->supports.col[cover->supports.ptr[j] + k] &&
               memcmp(a->val + a->ptr[i], natural->val + natural->ptr[i],
                      (size_t)csr_row_length(a, i) * sizeof *a->val) == 0;
    }
    return same;
}

static bool hierarchy_share_factors(struct hierarchy_job *job, const struct cover *cover) {
    if (job->subdomains.rows != cover->supports.rows) {
        return true;
    }
    bool *same = NEW(job->scratch, bool, job->subdomains.rows);
    for (int32_t j = 0; same != NULL && j < job->subdomains.rows; j++) {
        same[j] = same_local_matrix(job, cover, j);
    }
    const struct family_choice choice = {same, job->colour, NULL};
    return submatrices_factor(job->keep, job->problem.matrix, &job->subdomains, job->kind, &choice,
                              &job->shared);
}

static const struct family *shared_factors(const struct hierarchy_job *job) {
    return job->shared.batch_count > 0 ? &job->shared : NULL;
}

static bool hierarchy_energy_basis(struct hierarchy_job *job, struct arena *keep,
                                   struct csr *basis) {
    struct arena scratch = arena_open(keep->env);
    struct cover cover;
    const bool ok = cover_create(&scratch, job->problem.natural, &job->problem.supports, &cover) &&
                    hierarchy_share_factors(job, &cover) &&
                    minimize_energy(keep, &cover, shared_factors(job), job->settings, basis,
                                    &job->multiplier_iterations);
    arena_release(&scratch);
    return ok;
}

/* The caller's weight suits the caller's matrix alone. */
static struct smoothing hierarchy_smoothing(const struct hierarchy_job *job) {
    const double weight = job->settings->smoothing_weight / fabs(job->input->scale);
    const struct smoothing smoothing = {job->settings->smoothing_degree,
                                        job->problem.number == 0 ? weight : 0};
    return smoothing;
}

static bool hierarchy_constrained_basis(struct hierarchy_job *job, struct arena *keep) {
    struct csr unity;
    return hierarchy_energy_basis(job, job->scratch, &unity) &&
           constrained_basis(keep, job->problem.matrix, &unity, &job->space.basis);
}

static bool hierarchy_spectral_basis(struct hierarchy_job *job, struct arena *keep) {
    const struct level_problem *problem = &job->problem;
    const double threshold = job->settings->spectral_threshold;
    if (problem->number > 0) {
        const bool nested = job->settings->spectral_form == SPECTRAL_NESTED;
        job->level->host = nested ? NULL : level_host(job->finer);
        /* A coarse patch is only two functions in radius, so its ordinary modes lie far
         * higher, and what each level misses adds up. */
        return spectral_coarsen(keep, problem, sqrt(threshold), nested, &job->space);
    }
    struct csr unity;
    struct spectral_space space;
    if (!hierarchy_energy_basis(job, job->scratch, &unity) ||
        !spectral_space_create(keep, problem->matrix, &unity, threshold, &space)) {
        return false;
    }
    job->space.basis = space.basis;
    return !problem->has_next ||
           spectral_hand_down(job->scratch, problem->matrix, &space, &job->space);
}

static bool hierarchy_modal_basis(struct hierarchy_job *job, struct arena *keep) {
    const bool done = modal_level_basis(keep, &job->problem, job->settings,
                                        hierarchy_smoothing(job), &job->modal);
    job->space.basis = job->modal.basis.functions;
    job->multiplier_iterations = job->modal.basis.sweeps;
    return done;
}

static bool basis_is_callers(const struct settings *settings) {
    return settings->coarse == COARSE_GIVEN || settings->coarse == COARSE_HARMONIC;
}

static bool hierarchy_callers_basis(const struct hierarchy_job *job, struct csr *basis) {
    const struct hierarchy_input *input = job->input;
    if (input->basis.rows == 0) {
        return fail(job->keep->env, EMCS_WRONG_ORDER,
                    "coarse=given and coarse=harmonic need a basis; call emcs_set_basis first");
    }
    if (job->settings->coarse == COARSE_HARMONIC) {
        return harmonic_basis(job->keep, input->matrix, input->natural, &input->basis, basis);
    }
    return csr_select(job->keep, &input->basis, input->natural->rows, NULL, basis);
}

static bool hierarchy_space(struct hierarchy_job *job) {
    /* The caller can ask for the finest level's basis. */
    struct arena *keep = job->problem.number == 0 ? job->keep : job->scratch;
    if (job->modal.modes.count > 0) {
        return hierarchy_modal_basis(job, keep);
    }
    switch (job->settings->coarse) {
    case COARSE_ENERGY:
        return hierarchy_energy_basis(job, keep, &job->space.basis);
    case COARSE_AGGREGATION:
        return aggregation_basis(keep, &job->problem, hierarchy_smoothing(job), &job->space.basis);
    case COARSE_CONSTRAINED:
        return hierarchy_constrained_basis(job, keep);
    case COARSE_SPECTRAL:
        return hierarchy_spectral_basis(job, keep);
    default:
        return hierarchy_callers_basis(job, &job->space.basis);
    }
}

/* Phi, and A_H = Phi^T A Phi of equation (18). */
static bool hierarchy_coarse_matrix(struct hierarchy_job *job) {
    struct schwarz_level *level = job->level;
    const struct csr *a = level_host(level)->matrix;
    const struct restriction_rule rule = {.free_nodes = a->rows,
                                          .by_support = job->settings->coarse == COARSE_ENERGY,
                                          .rescale = basis_is_callers(job->settings)};
    struct arena scratch = arena_open(job->keep->env);
    struct csr a_phi;
    job->function_of = NEW(job->scratch, int32_t, job->space.basis.rows);
    if (basis_restriction(job->keep, &job->space.basis, rule, job->function_of,
                          &level->restriction) &&
        level->restriction.rows > 0 &&
        csr_transpose(job->keep, &level->restriction, &level->prolongation) &&
        csr_product(&scratch, a, &level->prolongation, &a_phi)) {
        /* A Phi cancels on stiff inclusions. Among nearly dependent functions, its rounding would
         * make the coarse solve overshoot. */
        if (job->settings->coarse == COARSE_CONSTRAINED ||
            job->settings->coarse == COARSE_SPECTRAL) {
            csr_product_refine(scratch.env, a, &level->prolongation, &a_phi);
        }
        csr_product(job->scratch, &level->restriction, &a_phi, &job->coarse);
    }
    arena_release(&scratch);
    return !failed(job->keep->env);
}

/* B = AS(A, {R_i}), equation (51). */
static bool hierarchy_local_solves(struct hierarchy_job *job) {
    const struct family_choice choice = {NULL, job->colour, shared_factors(job)};
    struct family family;
    return submatrices_factor(job->keep, job->problem.matrix, &job->subdomains, job->kind, &choice,
                              &family) &&
           schwarz_create(job->keep, &family, &job->subdomains, &job->level->local);
}

static bool hierarchy_level(struct hierarchy_job *job, enum cycle cycle) {
    const struct settings *settings = job->settings;
    const bool alone = settings->coarse == COARSE_NONE || settings->levels == 1;
    job->problem.has_next =
        job->problem.number + 2 < settings->levels && !basis_is_callers(settings);
    job->level = NEW_ZEROED(job->keep, struct schwarz_level, 1);
    if (job->level == NULL) {
        return false;
    }
    job->level->matrix = job->problem.matrix;
    job->level->cycle = cycle;
    return hierarchy_choose_subdomains(job) &&
           (alone || (hierarchy_space(job) && hierarchy_coarse_matrix(job))) &&
           hierarchy_local_solves(job);
}

/* Dependent functions make A_H singular, and rounding then indefinite. Raising its diagonal beyond
 * that only makes the coarse correction smaller, so the cycle above stays positive definite. */
static void hierarchy_raise_diagonal(struct schwarz_level *level, const struct csr *coarse) {
    raise_by_rounding(level_host(level)->matrix, &level->restriction, coarse);
    for (int32_t i = 0; i < coarse->rows; i++) {
        coarse->val[csr_find(coarse, i, i)] *= 1 + DEPENDENT_PIVOT;
    }
}

/* A_H as a level's matrix, or NULL. */
static const struct csr *hierarchy_next_matrix(struct arena *keep,
                                               const struct hierarchy_job *job) {
    struct csr *matrix = NEW(keep, struct csr, 1);
    if (matrix == NULL || !csr_select(keep, &job->coarse, job->coarse.cols, NULL, matrix)) {
        return NULL;
    }
    hierarchy_raise_diagonal(job->level, matrix);
    return matrix;
}

/* The builder's sets of functions as sets of coarse unknowns, or else sets found from A_H. */
static bool hierarchy_next_supports(const struct hierarchy_job *job, struct csr *out) {
    const struct csr *coarse = &job->coarse;
    if (job->space.next_supports.rows == 0) {
        struct network graph;
        return network_from_csr(job->scratch, coarse, &graph) &&
               supports_find(job->scratch, &graph, coarse->rows, out);
    }
    struct csr unknowns_of_function;
    return sets_from_labels(job->scratch, coarse->rows, job->function_of, job->space.basis.rows,
                            &unknowns_of_function) &&
           csr_product(job->scratch, &job->space.next_supports, &unknowns_of_function, out);
}

/* The modes and the supports of the next level. */
static bool hierarchy_next_problem(const struct hierarchy_job *job, struct hierarchy_job *next) {
    if (job->modal.modes.count == 0) {
        return job->problem.has_next && hierarchy_next_supports(job, &next->problem.supports);
    }
    const bool wanted = job->settings->levels > 0
                            ? job->problem.has_next
                            : modal_level_is_needed(&job->modal, &job->coarse);
    return wanted &&
           modal_level_hand_down(job->scratch, &job->modal, job->coarse.rows, job->function_of,
                                 &next->modal) &&
           modal_level_supports(job->scratch, &job->coarse, &next->modal, &next->problem.supports);
}

/* Makes a level of the job's coarse problem, and moves the job on to it. False, with no failure,
 * where that problem is better factored: it has not shrunk, one support would hold it, or rounding
 * has left a local matrix indefinite. */
static bool hierarchy_descend(struct hierarchy_job *job) {
    struct env *env = job->keep->env;
    struct arena trial = arena_open(env);
    struct hierarchy_job next = {.keep = &trial,
                                 .scratch = job->scratch,
                                 .input = job->input,
                                 .settings = job->settings,
                                 .finer = job->level,
                                 .problem = {.number = job->problem.number + 1,
                                             .function_of = job->function_of,
                                             .inherited = job->space.handover}};
    if (job->coarse.rows == 0 || job->coarse.rows >= job->problem.matrix->rows ||
        !hierarchy_next_problem(job, &next) || next.problem.supports.rows < 2) {
        return false;
    }
    next.problem.matrix = next.problem.natural = hierarchy_next_matrix(&trial, job);
    /* The hybrid form is positive definite only around a coarse solve that never overshoots. */
    const enum cycle cycle =
        job->level->cycle == CYCLE_ADDITIVE ? CYCLE_ADDITIVE : CYCLE_MULTIPLICATIVE;
    const bool built = next.problem.matrix != NULL && hierarchy_level(&next, cycle);
    if (built) {
        arena_merge(job->keep, &trial);
        next.keep = job->keep;
        next.level->finer = job->level;
        job->level->coarser = next.level;
        *job = next;
    } else if (env->report.status == EMCS_NOT_POSITIVE_DEFINITE) {
        report_clear(env);
    }
    arena_release(&trial);
    return built;
}

static bool hierarchy_factor_last(const struct hierarchy_job *job) {
    const struct schwarz_level *level = job->level;
    struct direct *factor = &job->level->coarse;
    int32_t row = -1;
    if (level->finer != NULL) {
        hierarchy_raise_diagonal(job->level, &job->coarse);
    }
    if (job->coarse.rows > 0 && factor_analyse(job->keep, &job->coarse, &factor->plan) &&
        direct_factor(job->keep, factor, &job->coarse, DEPENDENT_PIVOT, &row) && row >= 0) {
        for (; level != NULL; level = level_host(level)->finer) {
            row = level->restriction.col[level->restriction.ptr[row]];
        }
        fail(job->keep->env, EMCS_NOT_POSITIVE_DEFINITE,
             "the coarse matrix overflows at the function that starts at row %r; check that the "
             "matrix is positive definite there, or set coarse=none",
             row);
    }
    return !failed(job->keep->env);
}

/* From the finest level, which is built, down to the factor. */
static bool hierarchy_coarse_levels(struct hierarchy_job *job, struct hierarchy_summary *summary) {
    const struct schwarz_level *finest = job->level;
    do {
        summary->level_count += job->coarse.rows > 0;
        summary->complexity += (double)csr_entries(&job->coarse) / csr_entries(finest->matrix);
    } while (hierarchy_descend(job));
    if (failed(job->keep->env) || !hierarchy_factor_last(job)) {
        return false;
    }
    summary->coarse_size =
        finest->coarse.storage != NULL ? direct_rank(&finest->coarse) : finest->restriction.rows;
    return true;
}

EMCS_INTERNAL bool hierarchy_build(struct arena *keep, const struct hierarchy_input *input,
                                   const struct settings *settings, struct hierarchy *out) {
    struct arena scratch = arena_open(keep->env);
    struct settings scaled = *settings;
    scaled.multiplier_shift *= fabs(input->scale);
    struct hierarchy_job job = {.keep = keep,
                                .scratch = &scratch,
                                .input = input,
                                .settings = &scaled,
                                .problem = {.matrix = input->matrix,
                                            .natural = input->natural,
                                            .supports = input->supports}};
    *out = (struct hierarchy){.summary = {.level_count = 1, .complexity = 1}};
    job.modal.modes = input->modes;
    const bool finds = input->modes.count > 0 && input->supports.rows + input->subdomains.rows == 0;
    const enum cycle usual = finds ? CYCLE_MULTIPLICATIVE : CYCLE_ADDITIVE;
    bool ok =
        wells_isolate(&scratch, input->natural, &job.problem.supports) &&
        (!finds ||
         modal_level_supports(&scratch, input->matrix, &job.modal, &job.problem.supports)) &&
        hierarchy_level(&job, settings->cycle == CYCLE_AUTO ? usual : (enum cycle)settings->cycle);
    struct schwarz_level *finest = job.level;
    out->basis = job.space.basis;
    out->summary.multiplier_iterations = job.multiplier_iterations;
    ok = ok &&
         (out->basis.rows == 0 ||
          basis_energy(keep->env, input->natural, &out->basis, &out->summary.energy)) &&
         hierarchy_coarse_levels(&job, &out->summary) &&
         cycle_create(keep, finest, &out->preconditioner) &&
         penalty_enclose(keep, input->matrix, &out->preconditioner);
    arena_release(&scratch);
    return ok;
}
