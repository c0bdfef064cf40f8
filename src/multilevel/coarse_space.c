#include "multilevel/coarse_space.h"

#include "basis/constrained.h"
#include "basis/functions.h"
#include "basis/harmonic.h"
#include "basis/minimize.h"
#include "basis/modal.h"
#include "basis/smoothed.h"
#include "linear/product.h"
#include "linear/sets.h"
#include "schwarz/submatrix.h"

/* With modes, sweeps on the caller's supports end when one gains less than this share of the
 * energy. Found supports get only so many: a second costs more than the iterations that it saves.
 */
#define MODAL_LEAST_GAIN 1e-4
enum { MODAL_SWEEPS = 1 };

/* One level's problem. Below the finest there are no Dirichlet nodes. */
struct space_job {
    struct setup *setup;
    struct level *level;
    const struct csr *a, *natural;
    const struct found_sets *sets;
    struct arena *keep; /* for the functions */
};

/* Whether A on subdomain j is A-bar on support j. The two differ only on anchored diagonals. */
static bool same_local_matrix(const struct space_job *job, const struct cover *cover, int32_t j) {
    const struct csr *subdomains = &job->level->subdomains;
    const struct csr *natural = &cover->natural;
    const int32_t size = csr_row_length(subdomains, j);
    bool same = size == csr_row_length(&cover->supports, j);
    for (int32_t k = 0; same && k < size; k++) {
        const int32_t i = subdomains->col[subdomains->ptr[j] + k];
        same = i == cover->supports.col[cover->supports.ptr[j] + k] &&
               memcmp(job->a->val + job->a->ptr[i], natural->val + natural->ptr[i],
                      (size_t)csr_row_length(job->a, i) * sizeof *natural->val) == 0;
    }
    return same;
}

/* Factors the local matrices that the multiplier system and the smoother have in common. */
static const struct family *share_factors(const struct space_job *job, const struct cover *cover) {
    struct setup *setup = job->setup;
    const struct level *level = job->level;
    if (level->smoother.is_sliced || level->subdomains.rows != cover->supports.rows) {
        return NULL;
    }
    bool *same = NEW(&setup->passing, bool, level->subdomains.rows);
    for (int32_t j = 0; same != NULL && j < level->subdomains.rows; j++) {
        same[j] = same_local_matrix(job, cover, j);
    }
    const struct family_choice choice = {same, level_colours(setup, level), NULL};
    return submatrices_factor(level_value_memory(setup->h, level), job->a, &level->subdomains,
                              level->subdomain_noun, &choice, &setup->shared)
               ? &setup->shared
               : NULL;
}

/* The energy-minimizing functions, which are also the partition of unity of two other spaces. */
static bool energy_functions(const struct space_job *job, struct arena *keep, struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    struct settings scaled = *job->setup->settings;
    struct cover cover;
    scaled.multiplier_shift *= fabs(job->setup->input->scale);
    if (cover_create(&scratch, job->natural, &job->sets->supports, &cover)) {
        (void)minimize_energy(keep, &cover, share_factors(job, &cover), &scaled, out,
                              &job->setup->h->summary.multiplier_iterations);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

/* The caller's weight suits the caller's matrix alone. */
static bool aggregation_functions(const struct space_job *job, struct csr *out) {
    struct setup *setup = job->setup;
    const struct modes *modes = &job->level->matrix.modes;
    const double weight = setup->settings->smoothing_weight / fabs(setup->input->scale);
    const struct smoothing smoothing = {setup->settings->smoothing_degree,
                                        job->level->number == 0 ? weight : 0};
    const struct csr *sets =
        job->sets->aggregates.rows > 0 ? &job->sets->aggregates : &job->sets->supports;
    struct csr aggregates;
    if (!aggregates_from_supports(&setup->passing, job->a, sets, &aggregates)) {
        return false;
    }
    struct csr plain = aggregates;
    const bool done = (modes->count == 0 || modal_functions(&setup->lasting, modes, &aggregates,
                                                            &plain, &setup->modes)) &&
                      smoothed_functions(job->keep, job->a, smoothing, &plain, out);
    out->cols = job->natural->rows;
    return done;
}

static bool spectral_functions(const struct space_job *job, struct csr *out) {
    struct setup *setup = job->setup;
    struct spectral_handover *handover = &setup->spectral;
    const struct settings *settings = setup->settings;
    const bool nested = settings->spectral_form == SPECTRAL_NESTED;
    const bool has_next = job->level->number + 2 < settings->levels;
    struct csr unity;
    if (job->level->number > 0) {
        /* A coarse patch is only two functions in radius, so its ordinary modes lie far higher, and
         * what each level misses adds up. */
        job->level->host = nested ? job->level : setup->h->finest;
        (void)spectral_coarsen(&setup->lasting, handover, sqrt(settings->spectral_threshold),
                               nested, out);
    } else if (energy_functions(job, &setup->lasting, &unity) &&
               spectral_space_create(job->keep, job->a, &unity, settings->spectral_threshold,
                                     &handover->space)) {
        *out = handover->space.basis;
        (void)(!has_next ||
               csr_select(&setup->lasting, job->a, job->a->cols, NULL, &handover->finest));
    }
    return !failed(job->keep->env) &&
           (!has_next || spectral_join_patches(&setup->lasting, handover));
}

static bool space_functions(const struct space_job *job, enum coarse coarse, struct csr *out) {
    const struct csr *given = &job->setup->input->basis;
    const char **words = &job->level->basis_words;
    struct csr unity;
    switch (coarse) {
    case COARSE_ENERGY:
        *words = "energy-minimizing basis";
        return energy_functions(job, job->keep, out);
    case COARSE_AGGREGATION:
        *words = "aggregation basis";
        return aggregation_functions(job, out);
    case COARSE_CONSTRAINED:
        *words = "constrained basis";
        return energy_functions(job, &job->setup->passing, &unity) &&
               constrained_basis(job->keep, job->a, &unity, out);
    case COARSE_SPECTRAL:
        *words = "spectral basis";
        return spectral_functions(job, out);
    case COARSE_HARMONIC:
        *words = "harmonic basis";
        return harmonic_basis(job->keep, job->a, job->natural, given, out);
    default:
        *words = "given basis";
        return csr_select(job->keep, given, job->natural->rows, NULL, out);
    }
}

/* The energy-minimizing basis that reproduces the matrix's modes. */
static bool modal_basis(struct setup *setup, struct level *level, const struct found_sets *sets) {
    struct env *env = setup->lasting.env;
    const int32_t most = setup->settings->multiplier_max_iterations;
    const struct sweep_rule rule = {.most = sets->aggregates.rows > 0 ? min_int(most, MODAL_SWEEPS)
                                                                      : most,
                                    .least_gain = sets->aggregates.rows > 0 ? 0 : MODAL_LEAST_GAIN};
    struct csr functions;
    level->basis_words = "energy basis on near-null vectors";
    if (modal_functions(&setup->lasting, &level->matrix.modes, &sets->supports, &functions,
                        &setup->modes)) {
        const int32_t sweeps = modal_lower_energy(env, &level->matrix, rule, &sets->supports,
                                                  &setup->modes, &functions);
        setup->h->summary.multiplier_iterations += level->number == 0 ? sweeps : 0;
        (void)basis_from_functions(&setup->h->plan_memory, &functions, &level->basis);
        arena_drop(&setup->lasting, functions.col);
        arena_drop(&setup->lasting, functions.val);
    }
    return !failed(env);
}

/* Makes the level's basis of the functions that vanish at the Dirichlet nodes. What the next level
 * inherits by function must then go by coarse unknown. */
static bool basis_adopt(struct setup *setup, struct level *level, enum coarse coarse,
                        const struct csr *functions) {
    struct arena scratch = arena_open(setup->lasting.env);
    const struct restriction_rule rule = {.free_nodes = level->host->matrix.rows,
                                          .by_support = coarse == COARSE_ENERGY,
                                          .rescale =
                                              coarse == COARSE_GIVEN || coarse == COARSE_HARMONIC};
    int32_t *function_of = NEW(&scratch, int32_t, functions->rows);
    struct csr kept;
    struct csr unknown_of;
    const struct csr next_supports = setup->spectral.supports;
    if (basis_restriction(&scratch, functions, rule, function_of, &kept) &&
        basis_from_functions(&setup->h->plan_memory, &kept, &level->basis)) {
        for (int64_t k = 0; k < (int64_t)setup->modes.count * kept.rows; k++) {
            const int64_t j = k % kept.rows;
            setup->modes.values[k] =
                setup->modes.values[k / kept.rows * functions->rows + function_of[j]];
            setup->modes.node[j] =
                k < kept.rows ? setup->modes.node[function_of[j]] : setup->modes.node[j];
        }
        if (level->number + 2 < setup->settings->levels && coarse == COARSE_SPECTRAL &&
            sets_from_labels(&scratch, kept.rows, function_of, functions->rows, &unknown_of)) {
            (void)csr_product(&setup->lasting, &next_supports, &unknown_of,
                              &setup->spectral.supports);
        }
    }
    arena_release(&scratch);
    return !failed(scratch.env);
}

EMCS_INTERNAL bool coarse_space_create(struct setup *setup, struct level *level, enum coarse coarse,
                                       const struct found_sets *sets) {
    struct hierarchy *h = setup->h;
    const bool finest = level->number == 0;
    const bool has_modes = level->matrix.modes.count > 0;
    struct csr functions = {0};
    if (has_modes && coarse == COARSE_ENERGY) {
        (void)modal_basis(setup, level, sets);
    } else if (level_entries(setup, level) != NULL) {
        const struct csr *a = &setup->entries;
        const struct space_job job = {
            setup, level,
            a,     finest && setup->input->natural.rows > 0 ? &setup->input->natural : a,
            sets,  finest ? &h->plan_memory : &setup->passing};
        (void)(space_functions(&job, coarse, &functions) &&
               basis_adopt(setup, level, coarse, &functions));
    }
    h->functions = finest ? functions : h->functions;
    setup->modes.body = sets->body;
    if (has_modes) {
        level->galerkin.node = indices_copy(&h->plan_memory, level->basis.cols, setup->modes.node);
    }
    level->galerkin.keeps_sums =
        !has_modes && (coarse == COARSE_ENERGY || coarse == COARSE_AGGREGATION);
    return !failed(h->plan_memory.env);
}
