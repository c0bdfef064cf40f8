/* Each function starts in proportion to the distance from its support's border. Gauss-Seidel sweeps
 * over the nodes then lower the energy, with each step projected so that the sum stays one. */
#include "coarse/relaxed.h"

#include "coarse/basis.h"
#include "linear/sets.h"

/* Sweeps end when one takes off less than this fraction of the energy, or at the limit. Both trade
 * set-up time against functions that are flat on islands of high coefficient. */
static const double RELAXED_LEAST_GAIN = 0.01;
enum { RELAXED_MAX_SWEEPS = 200 };

/* Puts the depths in `values`. The deepest node of each support, by its
 * diagonal among equals, is a root: it stays fixed, or two functions on one island become equal. */
static void relaxed_start(const struct cover *cover, int32_t *queue, bool *is_root,
                          double *values) {
    const struct csr *a = &cover->natural;
    const struct csr *supports = &cover->supports;
    for (int32_t j = 0; j < supports->rows; j++) {
        cover_depths(cover, j, queue, values + supports->ptr[j]);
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
        }
    }
}

/* Phi_j(i) -= (g_j - mean g) / A(i, i), with g_j = (A Phi_j)(i) for the functions at node i.
 * Returns the fall in energy. */
static double relax_node(const struct cover *cover, int32_t i, double *gradient, double *values) {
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
    double gain = 0;
    for (int32_t q = owners->ptr[i]; diagonal > 0 && q < owners->ptr[i + 1]; q++) {
        const double step = (gradient[owners->col[q]] - mean) / diagonal;
        values[cover_entry(cover, q)] -= step;
        gain += diagonal * step * step;
    }
    return gain;
}

static void relaxed_sweeps(const struct cover *cover, const bool *is_root, double energy,
                           double *gradient, double *values) {
    for (int32_t sweep = 0; sweep < RELAXED_MAX_SWEEPS; sweep++) {
        double gain = 0;
        for (int32_t i = 0; i < cover->natural.rows; i++) {
            gain += is_root[i] ? 0 : relax_node(cover, i, gradient, values);
        }
        energy -= gain;
        if (gain <= RELAXED_LEAST_GAIN * fabs(energy)) {
            return;
        }
    }
}

EMCS_INTERNAL bool relaxed_basis(struct env *env, const struct cover *cover, struct csr *basis) {
    struct arena scratch = arena_open(env);
    int32_t *queue = NEW(&scratch, int32_t, csr_longest_row(&cover->supports));
    bool *is_root = NEW_ZEROED(&scratch, bool, cover->natural.rows);
    double *gradient = NEW_ZEROED(&scratch, double, cover->supports.rows);
    double energy = 0;
    if (!failed(env)) {
        relaxed_start(cover, queue, is_root, basis->val);
        basis_sum_to_one(cover, basis->val);
        if (basis_energy(env, &cover->natural, basis, &energy)) {
            relaxed_sweeps(cover, is_root, energy, gradient, basis->val);
            basis_sum_to_one(cover, basis->val);
        }
    }
    arena_release(&scratch);
    return !failed(env);
}
