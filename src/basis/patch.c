#include "basis/patch.h"

#include "base/compensated.h"
#include "linear/product.h"
#include "linear/sets.h"

/* A row sum below this fraction of the diagonal is rounding from the assembly. Kept, it would
 * outweigh the weak couplings of a ring node whose strong ones lie outside the patch. */
static const double PATCH_ROUNDED_ROW_SUM = 16 * DBL_EPSILON;

struct patch_job {
    const struct csr *a, *unity;
    struct patch *patch;
    double *row_sum; /* of A */
};

static double patch_row_sum(const struct csr *a, int32_t i) {
    struct compensated sum = {0, 0};
    double largest = 0;
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        compensated_add(&sum, a->val[p]);
        largest = max_real(largest, fabs(a->val[p]));
    }
    const double value = compensated_value(sum);
    return fabs(value) > PATCH_ROUNDED_ROW_SUM * largest ? value : 0;
}

/* The diagonal is summed from the couplings that stay: taking the others off it would cancel. */
static void patch_fill_row(const struct patch_job *job, struct patch *patch,
                           const struct csr *members, int32_t k) {
    const struct csr *a = job->a;
    struct csr *neumann = &patch->neumann;
    const int32_t i = patch->nodes[k];
    int32_t at = neumann->ptr[k];
    int32_t diagonal_at = at;
    double diagonal = patch->row_sum[k] = job->row_sum[i];
    /* The shorter of the row and the patch is scanned, and the other searched. */
    const bool by_row = csr_row_length(a, i) <= neumann->rows;
    for (int32_t turn = 0; turn < (by_row ? csr_row_length(a, i) : neumann->rows); turn++) {
        const int32_t p = by_row ? a->ptr[i] + turn : csr_find(a, i, patch->nodes[turn]);
        const int32_t place = by_row ? csr_find(members, 0, a->col[p]) : turn;
        if (place == k) {
            diagonal_at = at;
        } else if (place >= 0 && p >= 0) {
            diagonal -= a->val[p];
        } else {
            continue;
        }
        neumann->col[at] = place;
        neumann->val[at++] = a->val[p];
    }
    neumann->val[diagonal_at] = diagonal;
    neumann->ptr[k + 1] = at;
}

static void patch_fill(void *context, int32_t j, int32_t worker) {
    (void)worker;
    const struct patch_job *job = context;
    struct patch *patch = &job->patch[j];
    int32_t bounds[2] = {0, patch->neumann.rows};
    const struct csr members = {1, job->a->rows, bounds, patch->nodes, NULL};
    for (int32_t k = 0; k < patch->neumann.rows; k++) {
        const int32_t p = csr_find(job->unity, j, patch->nodes[k]);
        patch->unity[k] = p < 0 ? 0 : job->unity->val[p];
        patch_fill_row(job, patch, &members, k);
    }
}

static bool patch_reserve(struct arena *keep, const struct csr *a, const struct csr *sets,
                          int32_t j, struct patch *patch) {
    const int32_t size = csr_row_length(sets, j);
    int64_t entries = 0;
    patch->nodes = sets->col + sets->ptr[j];
    for (int32_t k = 0; k < size; k++) {
        entries += min_int(csr_row_length(a, patch->nodes[k]), size);
    }
    patch->row_sum = NEW(keep, double, size);
    patch->unity = NEW(keep, double, size);
    return csr_create(keep, size, size, entries, true, &patch->neumann);
}

/* The pattern of A, in which a well keeps only itself, and its strongest neighbour so that
 * its patch has some energy. */
static bool patch_reach(struct arena *keep, const struct csr *a, struct csr *out) {
    bool *kept = NEW(keep, bool, csr_entries(a));
    for (int32_t i = 0; kept != NULL && i < a->rows; i++) {
        const bool well = row_is_well(a, i);
        int32_t strongest = a->ptr[i] + (well && a->col[a->ptr[i]] == i);
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            kept[p] = !well || a->col[p] == i;
            strongest = !kept[p] && a->val[p] < a->val[strongest] ? p : strongest;
        }
        kept[strongest] = true;
    }
    const struct csr pattern = {a->rows, a->cols, a->ptr, a->col, NULL};
    return kept != NULL && csr_select(keep, &pattern, a->cols, kept, out);
}

/* The free nodes of each support, and their neighbours. */
static bool patch_node_sets(struct arena *keep, const struct csr *a, const struct csr *unity,
                            struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    struct csr supports = *unity;
    struct csr free_supports;
    struct csr reach;
    supports.val = NULL;
    const bool ok = csr_select(&scratch, &supports, a->rows, NULL, &free_supports) &&
                    patch_reach(&scratch, a, &reach) &&
                    csr_product(keep, &free_supports, &reach, out);
    arena_release(&scratch);
    return ok;
}

EMCS_INTERNAL bool patches_create(struct arena *keep, const struct csr *a, const struct csr *unity,
                                  struct patches *out) {
    struct csr sets;
    *out = (struct patches){.count = unity->rows, .cols = unity->cols};
    out->patch = NEW_RECORDS(keep, struct patch, out->count);
    bool ok = out->patch != NULL && patch_node_sets(keep, a, unity, &sets);

    for (int32_t j = 0; ok && j < out->count; j++) {
        ok = patch_reserve(keep, a, &sets, j, &out->patch[j]);
    }

    struct patch_job job = {a, unity, out->patch, NEW(keep, double, a->rows)};
    if (!ok || job.row_sum == NULL) {
        return false;
    }
    for (int32_t i = 0; i < a->rows; i++) {
        job.row_sum[i] = patch_row_sum(a, i);
    }
    out->largest = csr_longest_row(&sets);
    run_pieces(keep->env, out->count, patch_fill, &job);
    arena_drop(keep, job.row_sum);
    return true;
}

static void patch_append_function(const struct patch *patch, int32_t l, struct csr *basis) {
    const double *function = patch->functions + (int64_t)l * patch->neumann.rows;
    int32_t at = basis->ptr[basis->rows];
    for (int32_t k = 0; k < patch->neumann.rows; k++) {
        if (patch->unity[k] != 0) {
            basis->col[at] = patch->nodes[k];
            basis->val[at++] = patch->unity[k] * function[k];
        }
    }
    basis->ptr[++basis->rows] = at;
}

EMCS_INTERNAL bool patches_glue(struct arena *keep, const struct patches *patches,
                                struct csr *basis) {
    int64_t functions = 0;
    int64_t entries = 0;
    for (int32_t j = 0; j < patches->count; j++) {
        const struct patch *patch = &patches->patch[j];
        functions += patch->function_count;
        for (int32_t k = 0; k < patch->neumann.rows; k++) {
            entries += patch->unity[k] != 0 ? patch->function_count : 0;
        }
    }
    if (!csr_fits(keep->env, functions) ||
        !csr_create(keep, (int32_t)functions, patches->cols, entries, true, basis)) {
        return false;
    }
    basis->rows = 0;
    for (int32_t j = 0; j < patches->count; j++) {
        for (int32_t l = 0; l < patches->patch[j].function_count; l++) {
            patch_append_function(&patches->patch[j], l, basis);
        }
    }
    return true;
}
