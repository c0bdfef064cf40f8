#include "direct/minimum_degree.h"

#include "direct/ldl.h"

EMCS_INTERNAL int32_t dense_row_length(int32_t rows) {
    return ldl_dense_length(rows);
}

EMCS_INTERNAL void *minimum_degree_work(struct arena *keep, int32_t rows, int32_t entries) {
    (void)csr_fits(keep->env, entries + 2 * (int64_t)rows);
    return NEW(keep, char, sparse_ldl_order_bytes(rows, entries));
}

EMCS_INTERNAL void minimum_degree_of_part(const struct csr *pattern, int32_t open, int32_t *order,
                                          void *work) {
    ldl_order_part(pattern->rows, pattern->ptr, pattern->col, open, INT32_MAX, order, work);
}

EMCS_INTERNAL bool order_by_minimum_degree(struct env *env, const struct csr *pattern,
                                           int32_t *order) {
    struct arena scratch = arena_open(env);
    void *work = minimum_degree_work(&scratch, pattern->rows, csr_entries(pattern));
    if (work != NULL) {
        sparse_ldl_order(pattern->rows, pattern->ptr, pattern->col, order, work);
    }
    arena_release(&scratch);
    return !failed(env);
}
