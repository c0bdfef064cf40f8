/* C-bar in the Sherman-Morrison-Woodbury form of the paper's section 6:
 *
 *   B_j^-1 = A_j - A_j R-hat_j G_j^-1 R-hat_j^T A_j        (49)
 *   G_j = diag(A_k) + R-hat_j^T A_j R-hat_j                (48)
 *
 * with k over the other supports that overlap support j. Let K stack the products A_j R_j, so that
 * it has a row for each entry of the supports. Summing (49) over j gives
 *
 *   C-bar = E-bar - K^T AS(G, {R-hat_j^T}) K.
 */
#include "basis/multiplier.h"

#include "linear/product.h"
#include "linear/sets.h"

/* Flops over a typical multiplier solve for each entry of a neighbour's factor: a dozen steps of
 * four flops, on a G_j that fills in about three times as much. */
enum { SMW_SOLVE_FLOPS_PER_ENTRY = 150 };

struct smw {
    struct linear_operator localized;
    struct csr stack, stack_transposed; /* K */
    struct schwarz coupling;            /* with the factors of the G_j */
    double *stacked;
};

/* The rows of G_j are the nodes of one neighbour after another. */
struct coupling_matrices {
    const struct cover *cover;
    int32_t *first_row; /* for each worker and support k: where it begins in the current G_j */
};

/* Appends the row of G_j for node i of neighbour k. */
static int32_t coupling_row(const struct cover *cover, const int32_t *first_row, int32_t j,
                            int32_t k, int32_t i, int32_t at, const struct csr *out) {
    const struct csr *a = &cover->natural;
    const struct csr *owners = &cover->owners;
    const bool i_overlaps = csr_find(owners, i, j) >= 0;
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        const int32_t node = a->col[p];
        const int32_t in_a_j = i_overlaps && csr_find(owners, node, j) >= 0;
        for (int32_t q = owners->ptr[node]; q < owners->ptr[node + 1]; q++) {
            const int32_t terms = (owners->col[q] == k) + in_a_j;
            if (owners->col[q] != j && terms > 0) {
                if (out->val != NULL) {
                    out->val[at] = terms * a->val[p];
                }
                out->col[at++] = first_row[owners->col[q]] + cover->rank[q];
            }
        }
    }
    return at;
}

static void coupling_assemble(const void *self, int32_t j, int32_t worker, struct csr *out) {
    const struct coupling_matrices *source = self;
    const struct csr *supports = &source->cover->supports;
    const struct csr *neighbours = &source->cover->neighbours;
    int32_t *first_row = source->first_row + (int64_t)worker * supports->rows;
    for (int32_t n = neighbours->ptr[j], rows = 0; n < neighbours->ptr[j + 1]; n++) {
        const int32_t k = neighbours->col[n];
        first_row[k] = rows;
        rows += k == j ? 0 : csr_row_length(supports, k);
    }
    for (int32_t n = neighbours->ptr[j], row = 0; n < neighbours->ptr[j + 1]; n++) {
        const int32_t k = neighbours->col[n];
        for (int32_t p = supports->ptr[k]; k != j && p < supports->ptr[k + 1]; p++, row++) {
            const int32_t at = out->ptr[row];
            out->ptr[row + 1] =
                coupling_row(source->cover, first_row, j, k, supports->col[p], at, out);
            sort_entries(out->ptr[row + 1] - at, out->col + at,
                         out->val == NULL ? NULL : out->val + at);
        }
    }
}

/* R-hat_j^T of equation (47): for each row of G_j, the row of K that has its node within support j,
 * or -1. Also gives a bound on the entries of any G_j. */
static bool smw_duplication(struct arena *keep, const struct cover *cover, struct csr *out,
                            int64_t *max_entries) {
    const struct csr *supports = &cover->supports;
    const struct csr *neighbours = &cover->neighbours;
    const int64_t most_owners = csr_longest_row(&cover->owners);
    int64_t rows = -csr_entries(supports);
    for (int32_t n = 0; n < csr_entries(neighbours); n++) {
        rows += csr_row_length(supports, neighbours->col[n]);
    }
    if (!csr_create(keep, supports->rows, csr_entries(supports), rows, false, out)) {
        return false;
    }
    for (int32_t j = 0, at = 0; j < supports->rows; out->ptr[++j] = at) {
        int64_t entries = 0;
        for (int32_t n = neighbours->ptr[j]; n < neighbours->ptr[j + 1]; n++) {
            const int32_t k = neighbours->col[n];
            for (int32_t p = supports->ptr[k]; k != j && p < supports->ptr[k + 1]; p++) {
                const int32_t rank = cover_rank(cover, supports->col[p], j);
                const int32_t length = csr_row_length(&cover->natural, supports->col[p]);
                out->col[at++] = rank < 0 ? -1 : supports->ptr[j] + rank;
                entries += length * (rank < 0 ? 1 : most_owners);
            }
        }
        *max_entries = entries > *max_entries ? entries : *max_entries;
    }
    return true;
}

static bool smw_factor_couplings(struct arena *keep, const struct cover *cover,
                                 struct schwarz *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const struct coupling_matrices source = {
        cover, NEW(&scratch, int32_t, (int64_t)env->workers * cover->supports.rows)};
    struct csr duplication;
    struct local_matrices matrices = {&duplication, 0, coupling_assemble, &source};
    struct family family;
    struct bad_pivot bad;
    if (smw_duplication(&scratch, cover, &duplication, &matrices.max_entries) &&
        family_factor(keep, &matrices, NULL, &family, &bad)) {
        if (bad.member >= 0) {
            fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                 "the matrix is singular to rounding around support %i; lower the contrast there, "
                 "or set multiplier=sweeps",
                 bad.member);
        }
        schwarz_create(keep, &family, &duplication, out);
    }
    arena_release(&scratch);
    return !failed(env);
}

/* K: the rows of A-bar at the nodes of each support in turn, cut to that support. */
static bool smw_stack(struct arena *keep, const struct cover *cover, struct csr *out) {
    const struct csr *a = &cover->natural;
    const struct csr *supports = &cover->supports;
    int64_t entries = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            entries += cover_shared(cover, i, a->col[p]);
        }
    }
    if (!csr_create(keep, csr_entries(supports), a->cols, entries, true, out)) {
        return false;
    }
    for (int32_t j = 0, at = 0; j < supports->rows; j++) {
        for (int32_t row = supports->ptr[j]; row < supports->ptr[j + 1]; out->ptr[++row] = at) {
            for (int32_t p = a->ptr[supports->col[row]]; p < a->ptr[supports->col[row] + 1]; p++) {
                if (cover_rank(cover, a->col[p], j) >= 0) {
                    out->col[at] = a->col[p];
                    out->val[at++] = a->val[p];
                }
            }
        }
    }
    return true;
}

static bool smw_apply(void *self, int32_t width, const double *x, double *y, double *dots) {
    const struct smw *smw = self;
    struct env *env = smw->coupling.env;
    smw->localized.apply(smw->localized.self, width, x, y, dots);
    csr_apply(env, NULL, 1, &smw->stack, x, smw->stacked);
    schwarz_add(&smw->coupling, 1, NULL, smw->stacked, smw->stacked);
    csr_apply(env, y, -1, &smw->stack_transposed, smw->stacked, y);
    return false;
}

EMCS_INTERNAL bool multiplier_smw(struct arena *keep, const struct multiplier_system *system,
                                  struct linear_operator *out) {
    struct smw *smw = NEW_LARGE_RECORD(keep, struct smw);
    if (smw == NULL) {
        return false;
    }
    *out = (struct linear_operator){smw_apply, smw};
    smw->stacked = NEW(keep, double, csr_entries(&system->cover->supports));
    return multiplier_localized(keep, system, &smw->localized) &&
           smw_stack(keep, system->cover, &smw->stack) &&
           csr_transpose(keep, &smw->stack, &smw->stack_transposed) &&
           smw_factor_couplings(keep, system->cover, &smw->coupling);
}

EMCS_INTERNAL double multiplier_smw_work(const struct multiplier_system *system) {
    const struct csr *neighbours = &system->cover->neighbours;
    double work = 0;
    for (int32_t j = 0; j < neighbours->rows; j++) {
        /* The overlaps tie the A_k together, which costs about as many times their own flops as
         * there are of them. */
        const double others = csr_row_length(neighbours, j) - 1;
        for (int32_t n = neighbours->ptr[j]; n < neighbours->ptr[j + 1]; n++) {
            const struct shape *shape =
                family_batch(&system->local.family, neighbours->col[n])->shape;
            if (neighbours->col[n] != j) {
                work += others * shape->flops + SMW_SOLVE_FLOPS_PER_ENTRY * (double)shape->storage;
            }
        }
    }
    return work;
}
