#include "direct/factor.h"

#include "direct/dense.h"
#include "direct/dissection.h"
#include "direct/ldl.h"
#include "direct/minimum_degree.h"

#include "base/vectors.h"

#define KERNELS "direct/dense.inc"
#include "base/simd/each.inc"

_Static_assert((int)DENSE_TILE_SIZE <= (int)SPARSE_LDL_TILE && (int)LANES <= (int)SPARSE_LDL_SLACK,
               "the dense kernels stay within the room that sparse_ldl.c gives them");

enum {
    /* Dissection is tried when the flops under minimum degree pass this many for each entry of A,
     * with each row counted as so many more entries. Below that it takes longer than it saves. */
    DISSECTION_FLOPS_PER_ENTRY = 10000,
    DISSECTION_ENTRIES_PER_ROW = 8,
    /* It is not tried on a factor that would be too large even at this fraction of its size. */
    DISSECTION_BEST_SAVING = 4
};

/* An ordering, with the sizes of its factor. */
struct counted_order {
    struct sparse_ldl ldl;
    void *counts;
};

static bool count_order(struct arena *scratch, const struct csr *pattern, const int32_t *order,
                        struct counted_order *out) {
    out->counts = NEW(scratch, char, sparse_ldl_count_bytes(pattern->rows));
    return out->counts != NULL && sparse_ldl_count(&out->ldl, pattern->rows, pattern->ptr,
                                                   pattern->col, order, out->counts);
}

static bool dissection_may_pay(const struct csr *pattern, const struct sparse_ldl *by_degree) {
    const double size = (double)pattern->rows * DISSECTION_ENTRIES_PER_ROW + csr_entries(pattern);
    return by_degree->flops > DISSECTION_FLOPS_PER_ENTRY * size &&
           by_degree->storage / DISSECTION_BEST_SAVING <= FACTOR_MAX_STORAGE;
}

static bool choose_order(struct arena *scratch, const struct csr *pattern,
                         struct counted_order *best) {
    struct env *env = scratch->env;
    int32_t *order = NEW(scratch, int32_t, pattern->rows);
    if (order == NULL || !order_by_minimum_degree(env, pattern, order) ||
        !count_order(scratch, pattern, order, best)) {
        return false;
    }
    struct counted_order dissected;
    if (dissection_may_pay(pattern, &best->ldl) && order_by_dissection(env, pattern, order) &&
        count_order(scratch, pattern, order, &dissected) && dissected.ldl.flops < best->ldl.flops) {
        *best = dissected;
    }
    return !failed(env);
}

static bool build_plan(struct arena *keep, const struct csr *pattern,
                       const struct counted_order *chosen, struct factor_plan *plan) {
    /* The structure of such a factor may itself take gigabytes. */
    if (chosen->ldl.storage > FACTOR_MAX_STORAGE) {
        plan->flops = chosen->ldl.flops;
        return fail(keep->env, EMCS_TOO_LARGE,
                    "the factor of a matrix of %d rows would have %D entries, and the limit is %d; "
                    "use method=schwarz with the automatic hierarchy",
                    pattern->rows, chosen->ldl.storage, (int32_t)FACTOR_MAX_STORAGE);
    }
    struct sparse_ldl *ldl = NEW_RECORDS(keep, struct sparse_ldl, 1);
    void *structure = NEW(keep, char, chosen->ldl.structure_bytes);
    if (ldl == NULL || structure == NULL) {
        return false;
    }
    *ldl = chosen->ldl;
    sparse_ldl_analyse(ldl, pattern->ptr, pattern->col, chosen->counts, structure);
    *plan = (struct factor_plan){.rows = ldl->n,
                                 .order = ldl->order,
                                 .storage = ldl->storage,
                                 .factor_work = ldl->work_bytes,
                                 .solve_work = ldl->n,
                                 .flops = ldl->flops,
                                 .structure = ldl};
    return true;
}

EMCS_INTERNAL bool factor_analyse(struct arena *keep, const struct csr *pattern,
                                  struct factor_plan *plan) {
    if (!sparse_ldl_is_symmetric(pattern->rows, pattern->ptr, pattern->col)) {
        return fail(keep->env, EMCS_NOT_SYMMETRIC,
                    "a matrix of %d rows that is to be factored has an entry without its mirror "
                    "image; store both triangles",
                    pattern->rows);
    }
    struct arena scratch = arena_open(keep->env);
    struct counted_order chosen;
    const bool done =
        choose_order(&scratch, pattern, &chosen) && build_plan(keep, pattern, &chosen, plan);
    arena_release(&scratch);
    return done;
}

static struct sparse_ldl_kernels kernels_for_ldl(enum simd simd) {
    const struct sparse_ldl_kernels dense = {DISPATCH(simd, dense_update),
                                             DISPATCH(simd, dense_forward),
                                             DISPATCH(simd, dense_backward)};
    return dense;
}

EMCS_INTERNAL int32_t factor_compute(enum simd simd, const struct factor_plan *plan,
                                     const struct csr *a, double drop, double *storage,
                                     void *work) {
    const struct sparse_ldl_kernels dense = kernels_for_ldl(simd);
    return sparse_ldl_factor(plan->structure, &dense, a->ptr, a->col, a->val, drop, storage, work);
}

EMCS_INTERNAL void factor_solve(enum simd simd, const struct factor_plan *plan,
                                const double *storage, int32_t width, double *x, double *work) {
    const struct sparse_ldl_kernels dense = kernels_for_ldl(simd);
    sparse_ldl_solve(plan->structure, &dense, storage, width, x, work);
}

#if HAVE_THREADS
#include "direct/factor_pool.inc"
#endif

static int32_t direct_compute(struct env *env, const struct direct *direct, const struct csr *a,
                              double drop, void *work) {
#if HAVE_THREADS
    if (env->workers > 1 && direct->plan.flops > FACTOR_POOL_FLOPS) {
        return factor_on_pool(env, direct, a, drop, work);
    }
#endif
    return factor_compute(env->simd, &direct->plan, a, drop, direct->storage, work);
}

EMCS_INTERNAL bool direct_factor(struct arena *keep, struct direct *direct, const struct csr *a,
                                 struct pivot_rule rule, int32_t *bad_row) {
    struct env *env = keep->env;
    const struct factor_plan *plan = &direct->plan;
    if (direct->storage == NULL) {
        direct->storage = NEW(keep, double, plan->storage);
    }
    struct arena scratch = arena_open(env);
    void *work = NEW(&scratch, char, plan->factor_work);
    if (work != NULL) {
        *bad_row = direct_compute(env, direct, a, rule.drop, work);
        direct->raised = *bad_row >= 0 && rule.shift > 0;
    }
    if (work != NULL && direct->raised) {
        for (int32_t i = 0; i < a->rows; i++) {
            for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
                a->val[p] *= a->col[p] == i ? 1 + rule.shift : 1;
            }
        }
        *bad_row = direct_compute(env, direct, a, rule.drop, work);
    }
    arena_release(&scratch);
    return !failed(env);
}

EMCS_INTERNAL int32_t direct_rank(const struct direct *direct) {
    return sparse_ldl_rank(direct->plan.structure, direct->storage);
}
