/* With S for Gauss-Seidel on the penalised rows, the error becomes (I - S^T A)(I - M A)(I - S A)
 * times itself. That is positive definite for every M that is. */
#include "solve/penalty.h"

#include "linear/network.h"
#include "linear/product.h"

struct penalty {
    const struct csr *a;
    struct linear_operator inner;
    int32_t count, *rows;
    double *first; /* S r, beside `rows` */
    double *rest;  /* r - A S r */
};

static bool row_is_penalised(const struct csr *a, int32_t i) {
    double diagonal = 0;
    double others = 0;
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        *(a->col[p] == i ? &diagonal : &others) += fabs(a->val[p]);
    }
    return diagonal > PENALTY_RATIO * others;
}

static bool penalty_apply(void *self, int32_t width, const double *r, double *z, double *dots) {
    const struct penalty *penalty = self;
    const struct csr *a = penalty->a;
    memcpy(penalty->rest, r, (size_t)a->rows * sizeof *r);
    for (int32_t k = 0; k < penalty->count; k++) {
        const int32_t i = penalty->rows[k];
        penalty->first[k] = penalty->rest[i] / a->val[csr_find(a, i, i)];
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            penalty->rest[a->col[p]] -= a->val[p] * penalty->first[k];
        }
    }
    (void)penalty->inner.apply(penalty->inner.self, width, penalty->rest, z, dots);
    for (int32_t k = 0; k < penalty->count; k++) {
        z[penalty->rows[k]] += penalty->first[k];
    }
    for (int32_t k = penalty->count - 1; k >= 0; k--) {
        const int32_t i = penalty->rows[k];
        z[i] = 0; /* a correction to the old value would cancel */
        z[i] = (r[i] - csr_row_times(a, i, z)) / a->val[csr_find(a, i, i)];
    }
    return false;
}

EMCS_INTERNAL bool penalty_enclose(struct arena *keep, const struct csr *a,
                                   struct linear_operator *m) {
    int32_t count = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        count += row_is_penalised(a, i);
    }
    struct penalty *penalty = count > 0 ? NEW(keep, struct penalty, 1) : NULL;
    if (penalty == NULL) {
        return !failed(keep->env);
    }
    *penalty = (struct penalty){.a = a, .inner = *m};
    penalty->rows = NEW(keep, int32_t, count);
    penalty->first = NEW(keep, double, count);
    penalty->rest = NEW(keep, double, a->rows);
    for (int32_t i = 0; !failed(keep->env) && i < a->rows; i++) {
        if (row_is_penalised(a, i)) {
            penalty->rows[penalty->count++] = i;
        }
    }
    *m = (struct linear_operator){penalty_apply, penalty};
    return !failed(keep->env);
}
