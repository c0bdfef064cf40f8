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
