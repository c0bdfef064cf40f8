#include "schwarz/submatrix.h"

/* A row this many times as long as the set, such as a well's, is searched and not scanned. */
enum { SUBMATRIX_SEARCH_RATIO = 8 };

struct submatrices {
    const struct csr *a, *sets;
    int32_t *local; /* for each worker and node: its place in the current set, or -1 */
};

static ALWAYS_INLINE int32_t submatrix_append(struct csr out, int32_t at, int32_t col, double val) {
    out.col[at] = col;
    if (out.val != NULL) {
        out.val[at] = val;
    }
    return at + 1;
}

static void submatrix_assemble(const void *self, int32_t j, int32_t worker, struct csr *result) {
    const struct submatrices *source = self;
    const struct csr a = *source->a;
    const struct csr out = *result;
    const int32_t *nodes = source->sets->col + source->sets->ptr[j];
    int32_t *local = source->local + (int64_t)worker * a.rows;
    for (int32_t i = 0; i < out.rows; i++) {
        local[nodes[i]] = i;
    }
    for (int32_t i = 0, at = 0; i < out.rows; out.ptr[++i] = at) {
        if (csr_row_length(&a, nodes[i]) / SUBMATRIX_SEARCH_RATIO > out.rows) {
            for (int32_t k = 0; k < out.rows; k++) {
                const int32_t p = csr_find(&a, nodes[i], nodes[k]);
                at = p < 0 ? at : submatrix_append(out, at, k, a.val[p]);
            }
            continue;
        }
        for (int32_t p = a.ptr[nodes[i]], end = a.ptr[nodes[i] + 1]; p < end; p++) {
            const int32_t k = local[a.col[p]];
            at = k < 0 ? at : submatrix_append(out, at, k, a.val[p]);
        }
    }
    for (int32_t i = 0; i < out.rows; i++) {
        local[nodes[i]] = -1;
    }
}

static int64_t submatrix_max_entries(const struct csr *a, const struct csr *sets) {
    int64_t most = 0;
    for (int32_t j = 0; j < sets->rows; j++) {
        int64_t entries = 0;
        for (int32_t p = sets->ptr[j]; p < sets->ptr[j + 1]; p++) {
            entries += min_int(csr_row_length(a, sets->col[p]), csr_row_length(sets, j));
        }
        most = entries > most ? entries : most;
    }
    return most;
}

EMCS_INTERNAL bool submatrices_factor(struct arena *keep, const struct csr *a,
                                      const struct csr *sets, const char *kind,
                                      const struct family_choice *choice, struct family *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const struct submatrices source = {
        a, sets, arena_take_filled(&scratch, (int64_t)env->workers * a->rows, -1)};
    const struct local_matrices matrices = {sets, submatrix_max_entries(a, sets),
                                            submatrix_assemble, &source};
    struct bad_pivot bad;
    if (family_factor(keep, &matrices, choice, out, &bad) && bad.member >= 0) {
        fail(env, EMCS_NOT_POSITIVE_DEFINITE,
             "the matrix is not positive definite: the pivot of row %r is not positive",
             sets->col[sets->ptr[bad.member] + bad.row]);
        if (kind != NULL) {
            report_append(env, " in %s %i", kind, bad.member);
        }
        report_append(env, "; check the signs and the boundary conditions around that row");
    }
    arena_release(&scratch);
    return !failed(env);
}
