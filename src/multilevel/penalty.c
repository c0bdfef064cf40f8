#include "multilevel/penalty.h"

static bool row_is_penalised(const struct flux_matrix *a, int32_t i) {
    return a->diagonal[i] > PENALTY_RATIO * flux_coupling_size(a, i);
}

EMCS_INTERNAL bool penalty_find(struct hierarchy *h, bool has_penalties) {
    const struct level *finest = h->finest;
    const struct flux_matrix *a = &finest->matrix;
    const bool needed = has_penalties && !finest->is_factored && !level_is_reduced(finest) &&
                        !(finest->smoother.is_sliced && finest->cycle == CYCLE_MULTIPLICATIVE);
    h->penalty = (struct penalty){0};
    h->penalty.rows = needed ? NEW(&h->finest_memory, int32_t, a->rows) : NULL;
    for (int32_t i = 0; h->penalty.rows != NULL && i < a->rows; i++) {
        h->penalty.rows[h->penalty.count] = i;
        h->penalty.count += row_is_penalised(a, i);
    }
    return !failed(h->finest_memory.env);
}

EMCS_INTERNAL const double *penalty_before(const struct hierarchy *h, int32_t width,
                                           const double *r) {
    const struct penalty *penalty = &h->penalty;
    const struct flux_matrix *a = &h->finest->matrix;
    memcpy(penalty->rest, r, (size_t)a->rows * (size_t)width * sizeof *r);
    for (ptrdiff_t m = 0; m < penalty->count; m++) {
        const ptrdiff_t i = penalty->rows[m];
        for (int32_t k = 0; k < width; k++) {
            const double value = penalty->first[m * width + k] =
                penalty->rest[i * width + k] / a->diagonal[i];
            penalty->rest[i * width + k] = 0;
            for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
                penalty->rest[(ptrdiff_t)a->col[p] * width + k] -= a->val[p] * value;
            }
        }
    }
    return penalty->rest;
}

EMCS_INTERNAL void penalty_after(const struct hierarchy *h, int32_t width, const double *r,
                                 double *z) {
    const struct penalty *penalty = &h->penalty;
    const struct flux_matrix *a = &h->finest->matrix;
    for (ptrdiff_t at = 0; at < (ptrdiff_t)penalty->count * width; at++) {
        z[(ptrdiff_t)penalty->rows[at / width] * width + at % width] += penalty->first[at];
    }
    for (int32_t m = penalty->count - 1; m >= 0; m--) {
        const int32_t i = penalty->rows[m];
        double *own = z + (ptrdiff_t)i * width;
        double residual[LANES];
        memset(own, 0, (size_t)width * sizeof *z); /* a correction to the old value would cancel */
        flux_row_residual(a, i, width, r, z, residual);
        for (int32_t k = 0; k < width; k++) {
            own[k] = residual[k] / a->diagonal[i];
        }
    }
}
