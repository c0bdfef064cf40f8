/* The multiplier matrix, and the three preconditioners that the paper compares C-bar with. */
#include "basis/multiplier.h"

#include "linear/product.h"
#include "schwarz/inverse.h"
#include "schwarz/submatrix.h"

/* The paper's zeta, over the smallest diagonal entry of A-bar, which in its examples is 1. */
static const double PAPER_RELATIVE_SHIFT = 1e-3;

/* NOLINTBEGIN(readability-non-const-parameter): the signature is that of every operator */
static bool multiplier_apply(void *self, int32_t width, const double *x, double *y, double *dots) {
    (void)width;
    (void)dots;
    schwarz_add(self, 1, NULL, x, y);
    return false;
}

struct sparse_operator {
    struct env *env;
    struct csr matrix;
};

static bool sparse_operator_apply(void *self, int32_t width, const double *x, double *y,
                                  double *dots) {
    const struct sparse_operator *op = self;
    (void)width;
    (void)dots;
    csr_apply(op->env, NULL, 1, &op->matrix, x, y);
    return false;
}
/* NOLINTEND(readability-non-const-parameter) */

EMCS_INTERNAL bool multiplier_create(struct arena *keep, const struct cover *cover,
                                     const struct family *shared, struct multiplier_system *out) {
    const struct family_choice choice = {NULL, NULL, shared};
    struct family family;
    out->cover = cover;
    out->matrix = (struct linear_operator){multiplier_apply, &out->local};
    return submatrices_factor(keep, &cover->natural, &cover->supports, "support", &choice,
                              &family) &&
           schwarz_create(keep, &family, &cover->supports, &out->local);
}

/* Makes `out` multiply by a matrix of A-bar's pattern, and returns its values, all zero. */
static double *operator_like_natural(struct arena *keep, const struct cover *cover,
                                     struct linear_operator *out) {
    struct sparse_operator *op = NEW_RECORDS(keep, struct sparse_operator, 1);
    double *values = NEW_ZEROED(keep, double, csr_entries(&cover->natural));
    if (!failed(keep->env)) {
        *op = (struct sparse_operator){keep->env, cover->natural};
        op->matrix.val = values;
        *out = (struct linear_operator){sparse_operator_apply, op};
    }
    return values;
}

EMCS_INTERNAL bool multiplier_shifted(struct arena *keep, const struct multiplier_system *system,
                                      double zeta, struct linear_operator *out) {
    const struct csr *a = &system->cover->natural;
    double *values = operator_like_natural(keep, system->cover, out);
    if (values == NULL) {
        return false;
    }
    double smallest = DBL_MAX;
    for (int32_t i = 0; i < a->rows; i++) {
        const double diagonal = a->val[csr_find(a, i, i)];
        smallest = diagonal > 0 ? min_real(smallest, diagonal) : smallest;
    }
    memcpy(values, a->val, (size_t)csr_entries(a) * sizeof *values);
    for (int32_t i = 0; i < a->rows; i++) {
        values[csr_find(a, i, i)] += zeta > 0 ? zeta : PAPER_RELATIVE_SHIFT * smallest;
    }
    return true;
}

EMCS_INTERNAL bool multiplier_localized(struct arena *keep, const struct multiplier_system *system,
                                        struct linear_operator *out) {
    const struct csr *a = &system->cover->natural;
    double *values = operator_like_natural(keep, system->cover, out);
    for (int32_t i = 0; values != NULL && i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            values[p] = a->val[p] * cover_shared(system->cover, i, a->col[p]);
        }
    }
    return values != NULL;
}

struct inverse_diagonals {
    const struct csr *supports;
    const struct inverse_scratch *scratches;
    double *entries; /* of each A_j^-1, laid out like supports->col */
};

static void inverse_diagonals_piece(void *self, int32_t j, int32_t worker) {
    const struct inverse_diagonals *job = self;
    const struct inverse_scratch *own = &job->scratches[worker];
    const int32_t size = csr_row_length(job->supports, j);
    for (int32_t piece = 0; piece < piece_count(size, LANES); piece++) {
        const struct span rows = piece_span(piece, LANES, size);
        double block[LANES * LANES] = {0};
        for (int32_t a = 0; a < rows.end - rows.begin; a++) {
            own->row[a] = rows.begin + a;
            own->target[a] = a;
        }
        inverse_add_block(own, j, rows.end - rows.begin, LANES, block);
        for (int32_t a = 0; a < rows.end - rows.begin; a++) {
            job->entries[job->supports->ptr[j] + rows.begin + a] = block[a * LANES + a];
        }
    }
}

EMCS_INTERNAL bool multiplier_diagonal(struct arena *keep, const struct multiplier_system *system,
                                       struct linear_operator *out) {
    struct arena scratch = arena_open(keep->env);
    const struct cover *cover = system->cover;
    const struct csr *owners = &cover->owners;
    double *values = operator_like_natural(keep, cover, out);
    struct inverse_diagonals job = {&cover->supports, NULL, NULL};
    job.scratches = inverse_scratch_create(&scratch, &system->local.family);
    job.entries = NEW(&scratch, double, csr_entries(&cover->supports));
    if (!failed(keep->env)) {
        run_pieces(keep->env, cover->supports.rows, inverse_diagonals_piece, &job);
        for (int32_t i = 0; i < owners->rows; i++) {
            double sum = 0;
            for (int32_t p = owners->ptr[i]; p < owners->ptr[i + 1]; p++) {
                sum += job.entries[cover_entry(cover, p)];
            }
            values[csr_find(&cover->natural, i, i)] = sum > 0 ? 1 / sum : 0;
        }
    }
    arena_release(&scratch);
    return !failed(keep->env);
}
