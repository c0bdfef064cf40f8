/* The two-level method of Van lent, Scheichl and Graham (2008), in the order of their section 7. */
#include "solve/hierarchy.h"

#include "coarse/basis.h"
#include "coarse/harmonic.h"
#include "linear/product.h"
#include "linear/sets.h"
#include "schwarz/submatrix.h"
#include "solve/cycle.h"
#include "solve/minimize.h"

/* A coarse function depends on the others if its pivot is below this fraction of its energy. A
 * larger value would drop functions that matter at a contrast of 1e12. */
static const double DEPENDENT_PIVOT = 1e-13;

struct hierarchy_job {
    struct arena *keep;
    struct arena scratch;
    const struct hierarchy_input *input;
    struct settings settings;
    struct csr subdomains;
    const char *kind;     /* what the caller calls the subdomains */
    int32_t *colour;      /* of each, for the multiplicative cycle; or NULL */
    struct family shared; /* the factors that serve a support and a subdomain alike */
    struct schwarz_level *level;
    struct hierarchy *out;
};

static bool hierarchy_choose_subdomains(struct hierarchy_job *job) {
    const struct hierarchy_input *input = job->input;
    const bool given = input->subdomains.rows > 0;
    job->kind = given ? "subdomain" : "support";
    if (csr_select(&job->scratch, given ? &input->subdomains : &input->supports,
                   input->matrix->rows, NULL, &job->subdomains) &&
        job->level->cycle == CYCLE_MULTIPLICATIVE) {
        job->colour = schwarz_colours(&job->scratch, input->matrix, &job->subdomains);
    }
    return !failed(job->keep->env);
}

/* Whether A on subdomain j is A-bar on support j. The two differ only on anchored diagonals. */
static bool same_local_matrix(const struct hierarchy_job *job, const struct cover *cover,
                              int32_t j) {
    const struct csr *a = job->input->matrix;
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
    bool *same = NEW(&job->scratch, bool, job->subdomains.rows);
    for (int32_t j = 0; same != NULL && j < job->subdomains.rows; j++) {
        same[j] = same_local_matrix(job, cover, j);
    }
    const struct family_choice choice = {same, job->colour, NULL};
    return submatrices_factor(job->keep, job->input->matrix, &job->subdomains, job->kind, &choice,
                              &job->shared);
}

static const struct family *shared_factors(const struct hierarchy_job *job) {
    return job->shared.batch_count > 0 ? &job->shared : NULL;
}

static bool hierarchy_energy_basis(struct hierarchy_job *job) {
    const struct hierarchy_input *input = job->input;
    struct arena scratch = arena_open(job->keep->env);
    struct cover cover;
    const bool ok =
        cover_create(&scratch, input->natural,
                     input->supports.rows > 0 ? &input->supports : &job->subdomains, &cover) &&
        hierarchy_share_factors(job, &cover) &&
        minimize_energy(job->keep, &cover, shared_factors(job), &job->settings, &job->out->basis,
                        &job->out->summary.multiplier_iterations);
    arena_release(&scratch);
    return ok;
}

static bool hierarchy_basis(struct hierarchy_job *job) {
    const struct hierarchy_input *input = job->input;
    struct csr *basis = &job->out->basis;
    if (job->settings.coarse == COARSE_ENERGY) {
        return hierarchy_energy_basis(job);
    }
    if (input->basis.rows == 0) {
        return fail(job->keep->env, EMCS_WRONG_ORDER,
                    "coarse=given and coarse=harmonic need a basis; call emcs_set_basis first");
    }
    if (job->settings.coarse == COARSE_HARMONIC) {
        return harmonic_basis(job->keep, input->matrix, input->natural, &input->basis, basis);
    }
    return csr_select(job->keep, &input->basis, input->natural->rows, NULL, basis);
}

/* A_H = Phi^T A Phi, equation (18), and its factor. */
static bool hierarchy_coarse_matrix(struct hierarchy_job *job) {
    struct schwarz_level *level = job->level;
    struct hierarchy_summary *summary = &job->out->summary;
    struct arena scratch = arena_open(job->keep->env);
    struct csr a_phi;
    struct csr coarse;
    int32_t bad_row = -1;
    if (csr_transpose(job->keep, &level->restriction, &level->prolongation) &&
        csr_product(&scratch, level->matrix, &level->prolongation, &a_phi) &&
        csr_product(&scratch, &level->restriction, &a_phi, &coarse) &&
        factor_analyse(job->keep, &coarse, &level->coarse.plan) &&
        direct_factor(job->keep, &level->coarse, &coarse, DEPENDENT_PIVOT, &bad_row)) {
        summary->level_count = 2;
        summary->coarse_size = coarse.rows;
        summary->complexity += (double)csr_entries(&coarse) / csr_entries(level->matrix);
    }
    if (bad_row >= 0) {
        fail(job->keep->env, EMCS_NOT_POSITIVE_DEFINITE,
             "the coarse matrix overflows at the function that starts at row %r; check that the "
             "matrix is positive definite there, or set coarse=none",
             level->restriction.col[level->restriction.ptr[bad_row]]);
    }
    arena_release(&scratch);
    return !failed(job->keep->env);
}

static bool hierarchy_coarse_level(struct hierarchy_job *job) {
    struct schwarz_level *level = job->level;
    const struct csr *basis = &job->out->basis;
    if (job->settings.coarse == COARSE_NONE || job->settings.levels == 1) {
        return true;
    }
    return hierarchy_basis(job) &&
           basis_energy(job->keep->env, job->input->natural, basis, &job->out->summary.energy) &&
           basis_restriction(job->keep, basis, level->matrix->rows,
                             job->settings.coarse == COARSE_ENERGY, &level->restriction) &&
           (level->restriction.rows == 0 || hierarchy_coarse_matrix(job));
}

/* B = AS(A, {R_i}), equation (51). */
static bool hierarchy_local_solves(struct hierarchy_job *job) {
    const struct family_choice choice = {NULL, job->colour, shared_factors(job)};
    struct family family;
    return submatrices_factor(job->keep, job->input->matrix, &job->subdomains, job->kind, &choice,
                              &family) &&
           schwarz_create(job->keep, &family, &job->subdomains, &job->level->local);
}

EMCS_INTERNAL bool hierarchy_build(struct arena *keep, const struct hierarchy_input *input,
                                   const struct settings *settings, struct hierarchy *out) {
    struct hierarchy_job job = {.keep = keep, .input = input, .settings = *settings, .out = out};
    job.scratch = arena_open(keep->env);
    job.settings.multiplier_shift *= fabs(input->scale);
    job.level = NEW_ZEROED(keep, struct schwarz_level, 1);
    *out = (struct hierarchy){.summary = {.level_count = 1, .complexity = 1}};
    if (job.level == NULL) {
        return false;
    }
    job.level->matrix = input->matrix;
    job.level->cycle = settings->cycle == CYCLE_AUTO ? CYCLE_ADDITIVE : (enum cycle)settings->cycle;
    const bool ok = hierarchy_choose_subdomains(&job) && hierarchy_coarse_level(&job) &&
                    hierarchy_local_solves(&job) &&
                    cycle_create(keep, job.level, &out->preconditioner);
    arena_release(&job.scratch);
    return ok;
}
