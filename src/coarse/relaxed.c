/* Each function starts in proportion to the distance from its support's border. Gauss-Seidel sweeps
 * over the nodes then lower the energy, with each step projected so that the sum stays one. */
#include "coarse/relaxed.h"

#include "coarse/basis.h"
#include "linear/sets.h"

/* There are as many sweeps as a support is deep, up to this: set-up time against flat islands. */
enum { RELAXED_MAX_SWEEPS = 32 };

/* The number of steps from each node of support j to a node outside it, or 1 if there is no way. */
static void support_depths(const struct cover *cover, int32_t j, int32_t *queue, double *depth) {
    const struct csr *a = &cover->natural;
    const int32_t *nodes = cover->supports.col + cover->supports.ptr[j];
    const int32_t size = csr_row_length(&cover->supports, j);
    int32_t tail = 0;
    for (int32_t k = 0; k < size; k++) {
        depth[k] = 0;
        for (int32_t p = a->ptr[nodes[k]]; p < a->ptr[nodes[k] + 1] && depth[k] == 0; p++) {
            if (cover_rank(cover, a->col[p], j) < 0) {
                depth[k] = 1;
                queue[tail++] = k;
            }
        }
    }
    for (int32_t head = 0; head < tail; head++) {
        const int32_t i = nodes[queue[head]];
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            const int32_t k = cover_rank(cover, a->col[p], j);
            if (k >= 0 && depth[k] == 0) {
                depth[k] = depth[queue[head]] + 1;
                queue[tail++] = k;
            }
        }
    }
    for (int32_t k = 0; k < size; k++) {
        depth[k] = max_real(depth[k], 1);
    }
}

/* Puts the depths in `values`, and returns the greatest. The deepest node of each support, by its
 * diagonal among equals, is a root: it stays fixed, or two functions on one island become equal. */
static double relaxed_start(const struct cover *cover, int32_t *queue, bool *is_root,
                            double *values) {
    const struct csr *a = &cover->natural;
    const struct csr *supports = &cover->supports;
    double deepest = 0;
    for (int32_t j = 0; j < supports->rows; j++) {
        support_depths(cover, j, queue, values + supports->ptr[j]);
        int32_t root = -1;
        double root_diagonal = 0;
        for (int32_t p = supports->ptr[j]; p < supports->ptr[j + 1]; p++) {
            const double diagonal = a->val[csr_find(a, supports->col[p], supports->col[p])];
            if (root < 0 || values[p] > values[root] ||
                (values[p] == values[root] && diagonal > root_diagonal)) {
                root = p;
                root_diagonal = diagonal;
            }
        }
        if (root >= 0) {
            is_root[supports->col[root]] = true;
            deepest = max_real(deepest, values[root]);
        }
    }
    return deepest;
}

/* Phi_j(i) -= (g_j - mean g) / A(i, i), with g_j = (A Phi_j)(i) for the functions at node i. */
static void relax_node(const struct cover *cover, int32_t i, double *gradient, double *values) {
    const struct csr *a = &cover->natural;
    const struct csr *owners = &cover->owners;
    double diagonal = 0;
    for (int32_t q = owners->ptr[i]; q < owners->ptr[i + 1]; q++) {
        gradient[owners->col[q]] = 0;
    }
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        diagonal = a->col[p] == i ? a->val[p] : diagonal;
        for (int32_t q = owners->ptr[a->col[p]]; q < owners->ptr[a->col[p] + 1]; q++) {
            gradient[owners->col[q]] += a->val[p] * values[cover_entry(cover, q)];
        }
    }
    double mean = 0;
    for (int32_t q = owners->ptr[i]; q < owners->ptr[i + 1]; q++) {
        mean += gradient[owners->col[q]] / csr_row_length(owners, i);
    }
    for (int32_t q = owners->ptr[i]; diagonal > 0 && q < owners->ptr[i + 1]; q++) {
        values[cover_entry(cover, q)] -= (gradient[owners->col[q]] - mean) / diagonal;
    }
}

EMCS_INTERNAL bool relaxed_basis(struct env *env, const struct cover *cover, double *values) {
    struct arena scratch = arena_open(env);
    const int32_t nodes = cover->natural.rows;
    int32_t *queue = NEW(&scratch, int32_t, csr_longest_row(&cover->supports));
    bool *is_root = NEW_ZEROED(&scratch, bool, nodes);
    double *gradient = NEW_ZEROED(&scratch, double, cover->supports.rows);
    if (!failed(env)) {
        const int32_t depth = (int32_t)relaxed_start(cover, queue, is_root, values);
        basis_sum_to_one(cover, values);
        for (int32_t sweep = 0; sweep < min_int(depth, RELAXED_MAX_SWEEPS); sweep++) {
            for (int32_t k = 0; k < nodes; k++) {
                const int32_t i = sweep % 2 == 0 ? k : nodes - 1 - k;
                if (!is_root[i]) {
                    relax_node(cover, i, gradient, values);
                }
            }
        }
        basis_sum_to_one(cover, values);
    }
    arena_release(&scratch);
    return !failed(env);
}
