#include "schwarz/smoother.h"

#include "linear/stream.h"

EMCS_INTERNAL void smoother_down(const struct smoother *s, int32_t width, const double *b,
                                 double *x, double *r) {
    if (s->is_sliced) {
        slices_sweep(s->env, &s->slices, SWEEP_DOWN, (struct sweep_vectors){width, b, x, r, NULL});
        return;
    }
    schwarz_sweep(&s->factors, &s->links, true, width, b, x);
    if (s->is_disjoint) {
        schwarz_residual(&s->factors, &s->links, width, x, r);
    } else {
        flux_residual(s->env, s->matrix, width, b, x, r);
    }
}

EMCS_INTERNAL bool smoother_up(const struct smoother *s, int32_t width, const double *b, double *x,
                               double *scratch, double *dots) {
    if (s->is_sliced) {
        vector_clear(s->env, (int64_t)s->matrix->rows * width, scratch);
        slices_sweep(s->env, &s->slices, SWEEP_UP,
                     (struct sweep_vectors){width, b, x, scratch, dots});
    } else {
        schwarz_sweep(&s->factors, &s->links, false, width, b, x);
    }
    return s->is_sliced && dots != NULL;
}

EMCS_INTERNAL void smoother_add(const struct smoother *s, int32_t width, const double *b,
                                double *x) {
    if (s->is_sliced) {
        slices_sweep(s->env, &s->slices, SWEEP_ADD, (struct sweep_vectors){width, b, x, x, NULL});
    } else {
        schwarz_add(&s->factors, width, x, b, x);
    }
}
