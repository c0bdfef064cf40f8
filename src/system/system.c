#include "system/system.h"

EMCS_INTERNAL void system_release(struct system *system) {
    arena_release(&system->memory);
    system->matrix = (struct flux_matrix){0};
    system->floating_sums = NULL;
}

EMCS_INTERNAL bool system_extract(struct arena *keep, const struct system *system, int32_t rows,
                                  struct flux_matrix *out) {
    const struct csr *a = &system->input->couplings;
    double *diagonal = NEW(keep, double, rows);
    struct csr copy;
    if (!csr_create(keep, rows, rows, a->ptr[rows], true, &copy)) {
        return false;
    }
    for (int32_t i = 0, q = 0; i < rows; copy.ptr[++i] = q) {
        diagonal[i] = system->input->diagonal[i] * system->scale;
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1] && a->col[p] < rows; p++) {
            if (system->input->symmetry != SYMMETRY_LOPSIDED || csr_find(a, a->col[p], i) >= 0) {
                copy.col[q] = a->col[p];
                copy.val[q++] = a->val[p] * system->scale;
            }
        }
    }
    *out = flux_view(&copy, diagonal);
    return true;
}
