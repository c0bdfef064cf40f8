#include "basis/spectral.h"

#include "basis/eigen.h"
#include "linear/product.h"

/* Patches whose eigenproblems are in memory at once. More keep more threads busy. */
enum { SPECTRAL_BATCH = 32 };

/* A mode may lie almost wholly where chi vanishes. It is needed if its glued part, in the weighted
 * norm, outweighs its energy over the threshold. It is kept down to this fraction of that. */
static const double SPECTRAL_MARGIN = 0.01;

struct spectral_job {
    struct arena functions; /* of the patches */
    const struct patches *posed, *target;
    const struct csr *transfer;
    double threshold;
};

/* Turns diag(A)^1/2 chi phi back into phi, scaled so that the largest |chi phi| is 1. */
static void spectral_unweigh(const struct patch *patch, double *function) {
    double height = 0;
    for (int32_t i = 0; i < patch->neumann.rows; i++) {
        function[i] /= diagonal_root(&patch->neumann, i);
        height = max_real(height, fabs(function[i]));
    }
    for (int32_t i = 0; i < patch->neumann.rows; i++) {
        function[i] = patch->unity[i] != 0 ? function[i] / height / patch->unity[i] : 0;
    }
}

/* Hands the modes to patch j, made orthogonal as glued functions, less those that add nothing. */
static bool spectral_adopt(struct spectral_job *job, int32_t j, const struct eigenproblem *modes) {
    struct patch *patch = &job->target->patch[j];
    const int32_t n = patch->neumann.rows;
    patch->functions = NEW(&job->functions, double, (int64_t)modes->count *n);
    if (patch->functions == NULL) {
        return false;
    }
    for (int32_t k = 0; k < modes->count; k++) {
        const double *mode = modes->vectors + (ptrdiff_t)k * modes->scaled.rows;
        double *glued = patch->functions + (ptrdiff_t)patch->function_count * n;
        for (int32_t i = 0; i < n; i++) {
            glued[i] =
                diagonal_root(&patch->neumann, i) * patch->unity[i] *
                (job->transfer == NULL ? mode[i] : csr_row_times(&job->transfer[j], i, mode));
        }
        const double square =
            orthonormalize(job->functions.env->simd, n, patch->function_count, patch->functions);
        const double energy = max_real(modes->values[k], DBL_EPSILON);
        patch->function_count +=
            square > SPECTRAL_MARGIN * energy / max_real(job->threshold, energy);
    }
    for (int32_t k = 0; k < patch->function_count; k++) {
        spectral_unweigh(patch, patch->functions + (ptrdiff_t)k * n);
    }
    return true;
}

static bool spectral_batch(struct spectral_job *job, struct span batch) {
    struct arena scratch = arena_open(job->functions.env);
    const int32_t count = batch.end - batch.begin;
    struct eigenproblem *problems = NEW_RECORDS(&scratch, struct eigenproblem, count);
    bool ok = problems != NULL;
    for (int32_t k = 0; ok && k < count; k++) {
        ok = eigenproblem_create(&scratch, &job->posed->patch[batch.begin + k].neumann,
                                 job->threshold, &problems[k]);
    }
    ok = ok && eigenproblems_solve(&scratch, count, problems);
    for (int32_t k = 0; ok && k < count; k++) {
        ok = spectral_adopt(job, batch.begin + k, &problems[k]);
    }
    arena_release(&scratch);
    return ok;
}

static bool spectral_list_functions(struct arena *keep, const struct patches *patches,
                                    int32_t total, struct csr *out) {
    if (!csr_create(keep, patches->count, total, total, false, out)) {
        return false;
    }
    for (int32_t j = 0; j < patches->count; j++) {
        out->ptr[j + 1] = out->ptr[j] + patches->patch[j].function_count;
    }
    for (int32_t k = 0; k < total; k++) {
        out->col[k] = k;
    }
    return true;
}

EMCS_INTERNAL bool spectral_glue(struct arena *keep, const struct patches *posed,
                                 const struct csr *transfer, const struct patches *target,
                                 double threshold, struct spectral_space *out) {
    struct spectral_job job = {arena_open(keep->env), posed, target, transfer, threshold};
    bool ok = true;
    for (int32_t batch = 0; ok && (int64_t)batch * SPECTRAL_BATCH < posed->count; batch++) {
        ok = spectral_batch(&job, piece_span(batch, SPECTRAL_BATCH, posed->count));
    }
    ok = ok && patches_glue(keep, target, &out->basis) &&
         spectral_list_functions(keep, target, out->basis.rows, &out->functions);
    arena_release(&job.functions);
    return ok;
}

EMCS_INTERNAL bool spectral_space_create(struct arena *keep, const struct csr *a,
                                         const struct csr *unity, double threshold,
                                         struct spectral_space *out) {
    struct arena scratch = arena_open(keep->env);
    struct patches patches;
    out->unity = *unity;
    const bool ok = patches_create(&scratch, a, unity, &patches) &&
                    spectral_glue(keep, &patches, NULL, &patches, threshold, out);
    arena_release(&scratch);
    return ok;
}
