#include "solve/whole.h"

EMCS_INTERNAL bool whole_analyse(struct arena *keep, const struct csr *a, struct whole *whole) {
    memset(whole, 0, sizeof *whole);
    whole->env = keep->env;
    return factor_analyse(keep, a, &whole->direct.plan);
}

EMCS_INTERNAL bool whole_factor(struct arena *keep, struct whole *whole, const struct csr *a,
                                int32_t *bad_row) {
    return direct_factor(keep, &whole->direct, a, 0, bad_row);
}

EMCS_INTERNAL bool whole_widen(struct arena *keep, struct whole *whole) {
    if (whole->wide_work == NULL) {
        whole->wide_work = NEW(keep, double, whole->direct.plan.solve_work *LANES);
    }
    return whole->wide_work != NULL;
}

/* NOLINTBEGIN(readability-non-const-parameter): the signature is linear_operator's */
EMCS_INTERNAL bool whole_apply(void *whole, int32_t width, const double *x, double *y,
                               double *dots) {
    (void)dots;
    const struct whole *self = whole;
    const struct direct *direct = &self->direct;
    memcpy(y, x, (size_t)direct->plan.rows * (size_t)width * sizeof *y);
    factor_solve(&self->env->kernels, &direct->plan, direct->storage, width, y,
                 width == 1 ? direct->work : self->wide_work);
    return false;
}
/* NOLINTEND(readability-non-const-parameter) */
