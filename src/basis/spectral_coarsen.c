#include "basis/spectral_coarsen.h"

#include "basis/functions.h"
#include "linear/product.h"
#include "linear/sets.h"

struct joining {
    struct arena scratch;
    const struct spectral_space *finer;
    struct csr by_node;   /* the finer basis, transposed */
    struct csr shares;    /* row T is the partition of unity on the finer functions */
    struct patches nodal; /* the larger patches, on the nodes */
    struct patches posed; /* the same, on the finer functions that reach them */
    struct csr *transfer; /* for each, the values of those functions at its nodes */
};

/* Raises the diagonal of Phi^T A Phi by a bound on its rounding, for the functions in the rows of
 * `basis`. */
static void raise_by_rounding(const struct csr *a, const struct csr *basis,
                              const struct csr *projected) {
    for (int32_t k = 0; k < basis->rows; k++) {
        double weight = 0;
        for (int32_t p = basis->ptr[k]; p < basis->ptr[k + 1]; p++) {
            const int32_t i = basis->col[p];
            weight += basis->val[p] * basis->val[p] * a->val[csr_find(a, i, i)];
        }
        projected->val[csr_find(projected, k, k)] += PROJECTION_ROUNDING * weight;
    }
}

/* Phi^T A Phi for the functions in the rows of `basis`, made definite. */
static bool spectral_project(struct arena *keep, const struct csr *a, const struct csr *basis,
                             struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    struct csr phi;
    struct csr a_phi;
    const bool ok = csr_transpose(&scratch, basis, &phi) &&
                    csr_product(&scratch, a, &phi, &a_phi) && csr_product(keep, basis, &a_phi, out);
    if (ok) {
        raise_by_rounding(a, basis, out);
    }
    arena_release(&scratch);
    return ok;
}

/* Row T lists a patch and those that overlap it, each with its share in T. The centres are a
 * maximal set of patches that do not overlap. Of the hats of a regular grid, this makes the hats of
 * the grid twice as coarse. */
static bool join_patches(struct arena *scratch, const struct csr *unity, struct csr *stars) {
    struct csr supports = *unity;
    struct csr owners;
    struct csr overlap;
    supports.val = NULL;
    int32_t *stars_of = NEW_ZEROED(scratch, int32_t, unity->rows);
    if (stars_of == NULL || !csr_transpose(scratch, &supports, &owners) ||
        !csr_product(scratch, &supports, &owners, &overlap) ||
        !csr_create(scratch, unity->rows, unity->rows, csr_entries(&overlap), true, stars)) {
        return false;
    }
    stars->rows = 0;
    for (int32_t j = 0, at = 0; j < overlap.rows; j++) {
        if (stars_of[j] == 0 && csr_row_length(&overlap, j) > 0) {
            for (int32_t p = overlap.ptr[j]; p < overlap.ptr[j + 1]; p++) {
                stars->col[at++] = overlap.col[p];
                stars_of[overlap.col[p]]++;
            }
            stars->ptr[++stars->rows] = at;
        }
    }
    for (int32_t p = 0; p < csr_entries(stars); p++) {
        stars->val[p] = 1.0 / stars_of[stars->col[p]];
    }
    return true;
}

/* Each function has the shares of its patch. */
static bool share_functions(struct joining *job, const struct csr *stars) {
    struct csr functions = job->finer->functions;
    functions.val = NEW(&job->scratch, double, functions.cols);
    for (int32_t k = 0; functions.val != NULL && k < functions.cols; k++) {
        functions.val[k] = 1;
    }
    return functions.val != NULL && csr_product(&job->scratch, stars, &functions, &job->shares);
}

/* The rows of by_node at the nodes of patch j. `place` is -1 for each function, before and after.
 */
static bool gather_functions(struct joining *job, int32_t j, int32_t *place) {
    const struct csr *by_node = &job->by_node;
    const struct patch *nodal = &job->nodal.patch[j];
    struct csr *transfer = &job->transfer[j];
    int64_t entries = 0;
    for (int32_t i = 0; i < nodal->neumann.rows; i++) {
        entries += csr_row_length(by_node, nodal->nodes[i]);
    }
    int32_t *list = job->posed.patch[j].nodes = NEW(&job->scratch, int32_t, entries);
    if (!csr_create(&job->scratch, nodal->neumann.rows, 0, entries, true, transfer)) {
        return false;
    }
    for (int32_t i = 0, at = 0; i < transfer->rows; i++) {
        for (int32_t p = by_node->ptr[nodal->nodes[i]]; p < by_node->ptr[nodal->nodes[i] + 1];
             p++) {
            if (place[by_node->col[p]] < 0) {
                place[by_node->col[p]] = 0;
                list[transfer->cols++] = by_node->col[p];
            }
            transfer->col[at] = by_node->col[p];
            transfer->val[at++] = by_node->val[p];
        }
        transfer->ptr[i + 1] = at;
    }
    sort_entries(transfer->cols, list, NULL);
    for (int32_t k = 0; k < transfer->cols; k++) {
        place[list[k]] = k;
    }
    for (int32_t p = 0; p < csr_entries(transfer); p++) {
        transfer->col[p] = place[transfer->col[p]];
    }
    for (int32_t k = 0; k < transfer->cols; k++) {
        place[list[k]] = -1;
    }
    return true;
}

/* The Neumann matrix of patch j, projected on the functions that reach it. */
static bool pose_patch(struct joining *job, int32_t j) {
    struct patch *posed = &job->posed.patch[j];
    struct arena scratch = arena_open(job->scratch.env);
    struct csr functions;
    posed->unity = NEW(&job->scratch, double, job->transfer[j].cols);
    const bool ok =
        posed->unity != NULL && csr_transpose(&scratch, &job->transfer[j], &functions) &&
        spectral_project(&job->scratch, &job->nodal.patch[j].neumann, &functions, &posed->neumann);
    for (int32_t k = 0; ok && k < functions.rows; k++) {
        const int32_t p = csr_find(&job->shares, j, posed->nodes[k]);
        posed->unity[k] = p < 0 ? 0 : job->shares.val[p];
    }
    arena_release(&scratch);
    return ok;
}

static bool pose_patches(struct joining *job) {
    const int32_t count = job->nodal.count;
    const struct csr *basis = &job->finer->basis;
    int32_t *place = arena_take_filled(&job->scratch, basis->rows, -1);
    job->posed = (struct patches){.count = count, .cols = basis->rows};
    job->posed.patch = NEW_RECORDS(&job->scratch, struct patch, count);
    job->transfer = NEW_RECORDS(&job->scratch, struct csr, count);
    bool ok = job->transfer != NULL && csr_transpose(&job->scratch, basis, &job->by_node);
    for (int32_t j = 0; ok && j < count; j++) {
        ok = gather_functions(job, j, place) && pose_patch(job, j);
    }
    return ok;
}

EMCS_INTERNAL bool spectral_join_patches(struct arena *keep, struct spectral_handover *handover) {
    return join_patches(keep, &handover->space.unity, &handover->stars) &&
           csr_product(keep, &handover->stars, &handover->space.functions, &handover->supports);
}

EMCS_INTERNAL bool spectral_coarsen(struct arena *keep, struct spectral_handover *handover,
                                    double threshold, bool nested, struct csr *functions) {
    struct joining job = {.scratch = arena_open(keep->env), .finer = &handover->space};
    struct spectral_space space = {0};
    bool ok = share_functions(&job, &handover->stars) &&
              csr_product(keep, &handover->stars, &job.finer->unity, &space.unity) &&
              patches_create(&job.scratch, &handover->finest, &space.unity, &job.nodal) &&
              pose_patches(&job) &&
              spectral_glue(keep, &job.posed, nested ? NULL : job.transfer,
                            nested ? &job.posed : &job.nodal, threshold, &space);
    arena_release(&job.scratch);
    *functions = space.basis;
    ok = ok && (!nested || csr_product(keep, functions, &job.finer->basis, &space.basis));
    handover->space = space;
    return ok;
}
