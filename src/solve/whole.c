#include "solve/whole.h"

EMCS_INTERNAL bool whole_analyse(struct arena *keep, const struct csr *a, struct whole *whole) {
    memset(whole, 0, sizeof *whole);
    whole->env = keep->env;
    return factor_analyse(keep, a, &whole->direct.plan);
}

static bool whole_factor_raised(struct arena *keep, struct whole *whole, const struct csr *a,
                                double shift, int32_t *bad_row) {
    struct arena scratch = arena_open(keep->env);
    struct csr raised = *a;
    raised.val = NEW(&scratch, double, csr_entries(a));
    if (raised.val != NULL) {
        memcpy(raised.val, a->val, (size_t)csr_entries(a) * sizeof *a->val);
        for (int32_t i = 0; i < a->rows; i++) {
            raised.val[csr_find(a, i, i)] *= 1 + shift;
        }
        (void)direct_factor(keep, &whole->direct, &raised, 0, bad_row);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

EMCS_INTERNAL bool whole_factor(struct arena *keep, struct whole *whole, const struct csr *a,
                                double shift, int32_t *bad_row) {
    if (!direct_factor(keep, &whole->direct, a, 0, bad_row)) {
        return false;
    }
    whole->raised = *bad_row >= 0 && shift > 0;
    return !whole->raised || whole_factor_raised(keep, whole, a, shift, bad_row);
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
