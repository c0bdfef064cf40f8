/* C-bar from dense blocks of B-bar, kept small by condensing each B_j.
 *
 * Call node i inner if every support that holds one of its neighbours holds i too. Each A_k^-1 in
 * B-bar then meets either its own row of A_k or nothing, so row i of A-bar B-bar is m_i e_i, with
 * m_i the number of supports at i. Split support j into its core I, the inner nodes whose
 * neighbours are all in it, and its rim T, the rest. The rows of B_j^-1 at I are those of
 * A_j / m, and block elimination gives the others:
 *
 *   B_j^-1 = B_TT^-1 + A_(:,I) (m A_II)^-1 A_(I,:)
 *   C-bar = AS(B-bar, {T_j}) + A-bar m^-1 AS(A-bar, {I_j}) A-bar.
 *
 * Only the rims are dense. They follow the borders of the supports, so they have one dimension
 * less than the supports do. */
#include "basis/multiplier.h"

#include "linear/product.h"
#include "linear/sets.h"
#include "schwarz/inverse.h"
#include "schwarz/submatrix.h"

struct condensed {
    const struct cover *cover;
    struct schwarz rims, cores;
    double *core_part;
};

static bool node_is_inner(const struct cover *cover, int32_t i) {
    const struct csr *a = &cover->natural;
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        if (cover_shared(cover, i, a->col[p]) < csr_row_length(&cover->owners, a->col[p])) {
            return false;
        }
    }
    return true;
}

/* Whether support j holds every neighbour of its inner node i. */
static bool support_surrounds(const struct cover *cover, int32_t j, int32_t i) {
    const struct csr *a = &cover->natural;
    const struct csr *owners = &cover->owners;
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        if (csr_row_length(owners, a->col[p]) < csr_row_length(owners, i) &&
            csr_find(owners, a->col[p], j) < 0) {
            return false;
        }
    }
    return true;
}

static bool condensed_split(struct arena *keep, const struct cover *cover, struct csr *cores,
                            struct csr *rims) {
    const struct csr *supports = &cover->supports;
    const struct csr *owners = &cover->owners;
    bool *in_core = NEW(keep, bool, csr_entries(supports));
    bool *in_rim = NEW(keep, bool, csr_entries(supports));
    if (failed(keep->env)) {
        return false;
    }
    for (int32_t i = 0; i < owners->rows; i++) {
        const bool inner = node_is_inner(cover, i);
        for (int32_t p = owners->ptr[i]; p < owners->ptr[i + 1]; p++) {
            const int32_t at = cover_entry(cover, p);
            in_core[at] = inner && support_surrounds(cover, owners->col[p], i);
            in_rim[at] = !in_core[at];
        }
    }
    return csr_select(keep, supports, supports->cols, in_core, cores) &&
           csr_select(keep, supports, supports->cols, in_rim, rims);
}

/* Flops for the columns of each A_k^-1, about a quarter of a whole solve each, and for the dense
 * factors, which run about twice as fast as sparse ones. */
static double condensed_work(const struct multiplier_system *system, const struct csr *rims) {
    const struct csr *owners = &system->cover->owners;
    double work = 0;
    for (int32_t j = 0; j < rims->rows; j++) {
        const double size = csr_row_length(rims, j);
        work += size * size < INT32_MAX ? size * size * size / 6 : DBL_MAX / INT32_MAX;
        for (int32_t q = rims->ptr[j]; q < rims->ptr[j + 1]; q++) {
            for (int32_t p = owners->ptr[rims->col[q]]; p < owners->ptr[rims->col[q] + 1]; p++) {
                work += (double)family_batch(&system->local.family, owners->col[p])->shape->storage;
            }
        }
    }
    return work;
}

struct rim_matrices {
    const struct cover *cover;
    const struct csr *rims;
    const struct inverse_scratch *scratches;
};

/* B_TT = sum_k A_k^-1 on the nodes that the rim shares with support k: a block of (42). */
static void rim_assemble(const void *self, int32_t j, int32_t worker, struct csr *out) {
    const struct rim_matrices *source = self;
    const struct inverse_scratch *own = &source->scratches[worker];
    const struct csr *neighbours = &source->cover->neighbours;
    const int32_t *nodes = source->rims->col + source->rims->ptr[j];
    const int32_t size = out->rows;
    for (int32_t t = 0; t < size; t++) {
        out->col[t] = t;
        out->ptr[t + 1] = (t + 1) * size;
    }
    for (int32_t t = 1; t < size; t++) {
        memcpy(out->col + out->ptr[t], out->col, (size_t)size * sizeof *out->col);
    }
    if (out->val == NULL) {
        return;
    }
    memset(out->val, 0, (size_t)csr_entries(out) * sizeof *out->val);
    for (int32_t n = neighbours->ptr[j]; n < neighbours->ptr[j + 1]; n++) {
        int32_t count = 0;
        for (int32_t t = 0; t < size; t++) {
            const int32_t rank = cover_rank(source->cover, nodes[t], neighbours->col[n]);
            if (rank >= 0) {
                own->row[count] = rank;
                own->target[count++] = t;
            }
        }
        inverse_add_block(own, neighbours->col[n], count, size, out->val);
    }
    /* On an island of extreme contrast the rows are equal to rounding: keep the block definite. */
    for (int32_t t = 0; t < size; t++) {
        out->val[t * size + t] *= 1 + size * DBL_EPSILON;
    }
}

/* False if the call has failed, or a block is not definite. */
static bool condensed_factor_rims(struct arena *keep, struct arena *scratch,
                                  const struct multiplier_system *system, const struct csr *rims,
                                  struct schwarz *out) {
    const int64_t largest = csr_longest_row(rims);
    const struct rim_matrices source = {system->cover, rims,
                                        inverse_scratch_create(scratch, &system->local.family)};
    const struct local_matrices matrices = {rims, largest * largest, rim_assemble, &source};
    struct family family;
    struct bad_pivot bad;
    return family_factor(keep, &matrices, NULL, &family, &bad) && bad.member < 0 &&
           schwarz_create(keep, &family, rims, out);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is that of every operator */
static bool condensed_apply(void *self, int32_t width, const double *x, double *y, double *dots) {
    const struct condensed *c = self;
    const struct csr *a = &c->cover->natural;
    (void)width;
    (void)dots;
    csr_apply(c->cores.env, NULL, 1, a, x, c->core_part);
    schwarz_add(&c->cores, 1, NULL, c->core_part, c->core_part);
    for (int32_t i = 0; i < a->rows; i++) {
        c->core_part[i] /= max_int(1, csr_row_length(&c->cover->owners, i));
    }
    csr_apply(c->cores.env, NULL, 1, a, c->core_part, y);
    schwarz_add(&c->rims, 1, y, x, y);
    return false;
}

EMCS_INTERNAL bool multiplier_condensed(struct arena *keep, const struct multiplier_system *system,
                                        double work_limit, struct linear_operator *out) {
    struct arena built = arena_open(keep->env);
    struct arena scratch = arena_open(keep->env);
    const struct cover *cover = system->cover;
    struct condensed *c = NEW_LARGE_RECORD(&built, struct condensed);
    double *core_part = NEW(&built, double, cover->natural.rows);
    struct csr cores;
    struct csr rims;
    struct family family;
    const bool ok = !failed(keep->env) && condensed_split(&scratch, cover, &cores, &rims) &&
                    condensed_work(system, &rims) <= work_limit &&
                    condensed_factor_rims(&built, &scratch, system, &rims, &c->rims) &&
                    submatrices_factor(&built, &cover->natural, &cores, "support", NULL, &family) &&
                    schwarz_create(&built, &family, &cores, &c->cores);
    if (ok) {
        c->cover = cover;
        c->core_part = core_part;
        *out = (struct linear_operator){condensed_apply, c};
        arena_merge(keep, &built);
    }
    arena_release(&built);
    arena_release(&scratch);
    return ok;
}
