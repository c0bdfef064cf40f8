#include "input/lists.h"

static const char *list_noun(enum list_kind kind) {
    static const char nouns[LIST_COUNT][16] = {"", "support", "subdomain", "basis function"};
    return nouns[kind];
}

static bool list_copy(struct arena *keep, enum list_kind kind, int32_t count, const int32_t *ptr,
                      const int32_t *nodes, const double *values, struct csr *out) {
    const bool with_values = kind == LIST_BASIS;
    if (!csr_create(keep, count, 0, ptr[count] - ptr[0], with_values, out)) {
        return false;
    }
    for (int32_t j = 0; j < count; j++) {
        out->ptr[j + 1] = ptr[j + 1] - ptr[0];
        for (int32_t p = out->ptr[j]; p < out->ptr[j + 1]; p++) {
            out->col[p] = nodes[p];
            if (with_values && !is_finite(values[p])) {
                return fail(keep->env, EMCS_BAD_INPUT,
                            "basis function %d is %g at node %d; every value must be finite",
                            j + ptr[0], values[p], nodes[p]);
            }
            if (with_values) {
                out->val[p] = values[p];
            }
        }
    }
    return true;
}

EMCS_INTERNAL bool list_store(struct node_list *list, enum list_kind kind, int32_t count,
                              const int32_t *ptr, const int32_t *nodes, const double *values) {
    struct node_list fresh = {arena_open(list->memory.env), {0}};
    if (count > 0 && !list_copy(&fresh.memory, kind, count, ptr, nodes, values, &fresh.sets)) {
        arena_release(&fresh.memory);
        return false;
    }
    arena_release(&list->memory);
    *list = fresh;
    return true;
}

EMCS_INTERNAL bool list_check(struct env *env, const struct csr *sets, enum list_kind kind,
                              int32_t n) {
    const int32_t base = env->report.base;
    for (int32_t j = 0; j < sets->rows; j++) {
        for (int32_t p = sets->ptr[j]; p < sets->ptr[j + 1]; p++) {
            const int32_t node = sets->col[p];
            if (node >= base && node - base < n) {
                continue;
            }
            if (kind == LIST_DIRICHLET) {
                fail(env, EMCS_BAD_INPUT, "the Dirichlet list");
            } else {
                fail(env, EMCS_BAD_INPUT, "%s %i", list_noun(kind), j);
            }
            report_append(env,
                          " has node %d, outside %i to %i; lists of nodes follow the matrix, which "
                          "is %d-based",
                          node, 0, n - 1, base);
            return false;
        }
    }
    return true;
}

EMCS_INTERNAL bool list_translate(struct arena *keep, const struct csr *sets, enum list_kind kind,
                                  const int32_t *place, int32_t limit, struct csr *out) {
    struct env *env = keep->env;
    const bool with_values = kind == LIST_BASIS;
    if (sets->rows == 0 ||
        !csr_create(keep, sets->rows, limit, csr_entries(sets), with_values, out)) {
        return !failed(env);
    }
    for (int32_t j = 0; j < sets->rows; j++) {
        int32_t *col = out->col + out->ptr[j];
        double *val = with_values ? out->val + out->ptr[j] : NULL;
        int32_t length = 0;
        for (int32_t p = sets->ptr[j]; p < sets->ptr[j + 1]; p++) {
            const int32_t node = sets->col[p] - env->report.base;
            col[length] = place == NULL ? node : place[node];
            if (with_values) {
                val[length] = sets->val[p];
            }
            length += col[length] >= 0 && col[length] < limit;
        }
        sort_entries(length, col, val);
        int32_t kept = 0;
        for (int32_t k = 0; k < length; k++) {
            if (k == 0 || col[k] != col[kept - 1]) {
                col[kept++] = col[k];
            } else if (with_values) {
                return fail(env, EMCS_BAD_INPUT,
                            "basis function %i has node %r twice; give one value a node", j,
                            col[k]);
            }
        }
        out->ptr[j + 1] = out->ptr[j] + kept;
    }
    return true;
}

EMCS_INTERNAL bool list_covers(struct env *env, const struct csr *sets, enum list_kind kind,
                               int32_t count) {
    if (sets->rows == 0) {
        return !failed(env);
    }
    struct arena scratch = arena_open(env);
    bool *held = NEW_ZEROED(&scratch, bool, sets->cols);
    for (int32_t p = 0; held != NULL && p < csr_entries(sets); p++) {
        held[sets->col[p]] = true;
    }
    for (int32_t i = 0; held != NULL && i < count && !failed(env); i++) {
        if (!held[i]) {
            fail(env, EMCS_BAD_INPUT, "node %r is in no %s; add it to one of the %d", i,
                 list_noun(kind), sets->rows);
        }
    }
    arena_release(&scratch);
    return !failed(env);
}
