#include "basis/functions.h"

#include "linear/product.h"

/* Dividing by a smaller sum than this would blow the functions up; the lack is shared out then. */
static const double BASIS_SMALLEST_DIVISOR = 0.1;

/* A function vanishes where it is below this fraction of its largest value. */
static const double BASIS_VANISHING = 16 * DBL_EPSILON;

EMCS_INTERNAL void basis_sum_to_one(const struct cover *cover, double *values) {
    const struct csr *owners = &cover->owners;
    for (int32_t i = 0; i < owners->rows; i++) {
        const double count = csr_row_length(owners, i);
        double sum = 0;
        for (int32_t p = owners->ptr[i]; p < owners->ptr[i + 1]; p++) {
            sum += values[cover_entry(cover, p)];
        }
        for (int32_t p = owners->ptr[i]; p < owners->ptr[i + 1]; p++) {
            double *value = &values[cover_entry(cover, p)];
            if (!is_finite(sum)) {
                *value = 1 / count;
            } else {
                *value = sum >= BASIS_SMALLEST_DIVISOR ? *value / sum : *value + (1 - sum) / count;
            }
        }
    }
}

/* sum_l A(i, l) sum_j Phi_j(i) Phi_j(l). `here` is zero for each function, before and after. */
static double node_energy(const struct csr *a, const struct csr *by_node, int32_t i, double *here) {
    double energy = 0;
    for (int32_t q = by_node->ptr[i]; q < by_node->ptr[i + 1]; q++) {
        here[by_node->col[q]] = by_node->val[q];
    }
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        energy += a->val[p] * csr_row_times(by_node, a->col[p], here);
    }
    for (int32_t q = by_node->ptr[i]; q < by_node->ptr[i + 1]; q++) {
        here[by_node->col[q]] = 0;
    }
    return energy;
}

EMCS_INTERNAL bool basis_energy(struct env *env, const struct csr *natural, const struct csr *basis,
                                double *energy) {
    struct arena scratch = arena_open(env);
    double *here = NEW_ZEROED(&scratch, double, basis->rows);
    struct csr by_node;
    *energy = 0;
    if (csr_transpose(&scratch, basis, &by_node)) {
        for (int32_t i = 0; i < natural->rows; i++) {
            *energy += node_energy(natural, &by_node, i, here);
        }
    }
    arena_release(&scratch);
    return !failed(env);
}

/* The largest magnitude of function j, or 0 if it is to be dropped. */
static double kept_height(const struct csr *basis, int32_t j, int32_t free_nodes, bool by_support) {
    double height = 0;
    for (int32_t p = basis->ptr[j]; p < basis->ptr[j + 1]; p++) {
        if (basis->col[p] < free_nodes) {
            height = max_real(height, fabs(basis->val[p]));
        } else if (by_support || fabs(basis->val[p]) > BASIS_VANISHING * height) {
            return 0;
        }
    }
    return height;
}

EMCS_INTERNAL bool basis_restriction(struct arena *keep, const struct csr *basis,
                                     struct restriction_rule rule, int32_t *function_of,
                                     struct csr *out) {
    const int32_t free_nodes = rule.free_nodes;
    if (!csr_create(keep, basis->rows, free_nodes, csr_entries(basis), true, out)) {
        return false;
    }
    out->rows = 0;
    for (int32_t j = 0, at = 0; j < basis->rows; j++) {
        const double height = kept_height(basis, j, free_nodes, rule.by_support);
        if (height < DBL_MIN) {
            continue;
        }
        /* A power of two, which rounds nothing. */
        const double scale = rule.rescale ? ldexp(1, -ilogb(height)) : 1;
        for (int32_t p = basis->ptr[j]; p < basis->ptr[j + 1] && basis->col[p] < free_nodes; p++) {
            out->col[at] = basis->col[p];
            out->val[at] = scale * basis->val[p];
            at += basis->val[p] != 0;
        }
        function_of[out->rows] = j;
        out->ptr[++out->rows] = at;
    }
    return true;
}
