#include "basis/modal.h"

#include "linear/columns.h"
#include "linear/sets.h"

/* Appends the functions of support j, and their rows of B_c, which has room for `capacity` of them.
 * `owners` counts the supports at each row, and `r` is scratch for R_j. */
static void modal_append(const struct modes *modes, const struct csr *supports,
                         const int32_t *owners, int32_t j, int64_t capacity, double *r,
                         struct csr *functions, struct modes *coarse) {
    const int32_t size = csr_row_length(supports, j);
    const int32_t *rows = supports->col + supports->ptr[j];
    double *q = functions->val + csr_entries(functions);
    for (int32_t m = 0; m < size; m++) {
        const double share =
            supports->val != NULL ? supports->val[supports->ptr[j] + m] : 1.0 / owners[rows[m]];
        for (int64_t k = 0; k < modes->count; k++) {
            q[k * size + m] = share * modes->values[k * supports->cols + rows[m]];
        }
    }
    (void)columns_orthonormalize(size, modes->count, q, r);
    for (int64_t k = 0; k < modes->count; k++) {
        if (r[k * modes->count + k] == 0) {
            continue;
        }
        const int32_t f = functions->rows++;
        memcpy(functions->col + functions->ptr[f], rows, (size_t)size * sizeof *rows);
        memmove(functions->val + functions->ptr[f], q + k * size, (size_t)size * sizeof *q);
        functions->ptr[f + 1] = functions->ptr[f] + size;
        coarse->node[f] = j;
        for (int64_t mode = 0; mode < modes->count; mode++) {
            coarse->values[mode * capacity + f] = r[mode * modes->count + k];
        }
    }
}

EMCS_INTERNAL bool modal_functions(struct arena *keep, const struct modes *modes,
                                   const struct csr *supports, struct csr *functions,
                                   struct modes *coarse) {
    struct arena scratch = arena_open(keep->env);
    const int64_t count = modes->count;
    const int64_t capacity = count * supports->rows;
    (void)csr_fits(keep->env, capacity);
    *coarse = (struct modes){modes->count, NEW(keep, double, capacity *count), supports->rows,
                             NEW(keep, int32_t, capacity), NULL};
    int32_t *owners = NEW_ZEROED(&scratch, int32_t, supports->cols);
    double *r = NEW(&scratch, double, count *count);
    if (csr_create(keep, (int32_t)(capacity & INT32_MAX), supports->cols,
                   count * csr_entries(supports), true, functions)) {
        functions->rows = 0;
        for (int32_t p = 0; p < csr_entries(supports); p++) {
            owners[supports->col[p]]++;
        }
        for (int32_t j = 0; j < supports->rows; j++) {
            modal_append(modes, supports, owners, j, capacity, r, functions, coarse);
        }
        for (int64_t mode = 1; mode < count; mode++) {
            memmove(coarse->values + mode * functions->rows, coarse->values + mode * capacity,
                    (size_t)functions->rows * sizeof *r);
        }
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

/* Copies the functions into the blocks of a basis on the supports, or back. */
static void blocks_copy(const struct basis *blocks, ptrdiff_t block, bool back,
                        const struct modes *coarse, const struct csr *functions) {
    for (int32_t f = 0, lane = 0; f < functions->rows; f++) {
        lane = f > 0 && coarse->node[f] == coarse->node[f - 1] ? lane + 1 : 0;
        for (int32_t p = functions->ptr[f]; p < functions->ptr[f + 1]; p++) {
            ptrdiff_t at = basis_first(blocks, false, functions->col[p]);
            while (blocks->col[at] != coarse->node[f]) {
                at += LANES;
            }
            double *weight = blocks->weight + at * block + lane;
            *(back ? &functions->val[p] : weight) = back ? *weight : functions->val[p];
        }
    }
}

EMCS_INTERNAL int32_t modal_lower_energy(struct env *env, const struct flux_matrix *a,
                                         struct sweep_rule rule, const struct csr *supports,
                                         const struct modes *coarse, const struct csr *functions) {
    struct arena scratch = arena_open(env);
    const ptrdiff_t block = rule.block = LANES * piece_count(coarse->count, LANES);
    struct modes padded = {.count = coarse->count};
    struct basis blocks;
    int32_t sweeps = 0;
    padded.values = NEW_ZEROED(&scratch, double, (int64_t)coarse->count *block * supports->rows);
    if (basis_from_functions(&scratch, supports, &blocks)) {
        const int64_t entries = (int64_t)blocks.start[piece_count(blocks.rows, LANES)] * LANES;
        blocks.weight = NEW_ZEROED(&scratch, double, entries *block);
    }
    if (!failed(env)) {
        for (int32_t f = 0, lane = 0; f < functions->rows; f++) {
            lane = f > 0 && coarse->node[f] == coarse->node[f - 1] ? lane + 1 : 0;
            for (int64_t mode = 0; mode < coarse->count; mode++) {
                padded.values[(mode * supports->rows + coarse->node[f]) * block + lane] =
                    coarse->values[mode * functions->rows + f];
            }
        }
        rule.coarse = &padded;
        blocks_copy(&blocks, block, false, coarse, functions);
        sweeps = sweeps_lower_energy(env, a, rule, &blocks);
        blocks_copy(&blocks, block, true, coarse, functions);
    }
    arena_release(&scratch);
    return sweeps;
}
