#include "basis/cover.h"

#include "linear/product.h"
#include "linear/sets.h"

/* A row sum below this fraction of the row's absolute sum is rounding from the assembly. */
static const double COVER_FLOATING_ROW_SUM = 1e-13;

static bool cover_row_floats(const struct csr *a, int32_t i) {
    double sum = 0;
    double size = 0;
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        sum += a->val[p];
        size += fabs(a->val[p]);
    }
    return fabs(sum) <= COVER_FLOATING_ROW_SUM * size;
}

/* The first support that holds all of a part, if the part floats; otherwise -1. */
static int32_t cover_sole_owner(const struct cover *cover, const struct csr *parts, int32_t part) {
    const struct csr *owners = &cover->owners;
    const int32_t *nodes = parts->col + parts->ptr[part];
    const int32_t size = csr_row_length(parts, part);
    for (int32_t p = owners->ptr[nodes[0]]; p < owners->ptr[nodes[0] + 1]; p++) {
        int32_t held = 0;
        while (held < size && csr_find(owners, nodes[held], owners->col[p]) >= 0 &&
               cover_row_floats(&cover->natural, nodes[held])) {
            held++;
        }
        if (held == size) {
            return owners->col[p];
        }
    }
    return -1;
}

static void cover_assign_floating_parts(struct arena *keep, struct arena *scratch,
                                        struct cover *cover) {
    const struct csr natural = cover->natural;
    struct csr parts;
    bool *stays = NEW(scratch, bool, csr_entries(&cover->owners));
    if (failed(keep->env) || !sets_from_graph(scratch, &natural, NULL, &parts)) {
        return;
    }
    memset(stays, true, (size_t)csr_entries(&cover->owners));
    for (int32_t part = 0; part < parts.rows; part++) {
        const int32_t owner = cover_sole_owner(cover, &parts, part);
        if (owner < 0) {
            continue;
        }
        if (cover->natural.val == natural.val &&
            !csr_select(keep, &natural, natural.cols, NULL, &cover->natural)) {
            return;
        }
        const int32_t anchor = parts.col[parts.ptr[part]];
        double *diagonal = &cover->natural.val[csr_find(&natural, anchor, anchor)];
        *diagonal = *diagonal == 0 ? 1 : 2 * *diagonal;
        for (int32_t q = parts.ptr[part]; q < parts.ptr[part + 1]; q++) {
            const int32_t i = parts.col[q];
            for (int32_t p = cover->owners.ptr[i]; p < cover->owners.ptr[i + 1]; p++) {
                stays[p] = cover->owners.col[p] == owner;
            }
        }
    }
    const struct csr owners = cover->owners;
    if (cover->natural.val != natural.val &&
        csr_select(keep, &owners, owners.cols, stays, &cover->owners)) {
        csr_transpose(keep, &cover->owners, &cover->supports);
    }
}

/* A free row has been checked already, but a Dirichlet node's row matters to the basis alone. */
static bool cover_check_diagonals(struct env *env, const struct csr *natural) {
    for (int32_t i = 0; i < natural->rows; i++) {
        if (csr_find(natural, i, i) < 0) {
            return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                        "row %r has no diagonal entry; give the matrix with natural boundary "
                        "conditions, in the rows of the Dirichlet nodes too",
                        i);
        }
    }
    return true;
}

EMCS_INTERNAL bool cover_create(struct arena *keep, const struct csr *natural,
                                const struct csr *supports, struct cover *out) {
    struct arena scratch = arena_open(keep->env);
    *out = (struct cover){.natural = *natural, .supports = *supports};
    out->supports.cols = natural->rows;
    out->supports.val = NULL;
    if (cover_check_diagonals(keep->env, natural) &&
        csr_transpose(keep, &out->supports, &out->owners)) {
        cover_assign_floating_parts(keep, &scratch, out);
    }
    out->rank = NEW(keep, int32_t, csr_entries(supports));
    int32_t *met = NEW_ZEROED(&scratch, int32_t, supports->rows);
    if (!failed(keep->env)) {
        for (int32_t p = 0; p < csr_entries(&out->owners); p++) {
            out->rank[p] = met[out->owners.col[p]]++;
        }
        csr_product(keep, &out->supports, &out->owners, &out->neighbours);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

EMCS_INTERNAL int32_t cover_shared(const struct cover *cover, int32_t a, int32_t b) {
    const struct csr *owners = &cover->owners;
    int32_t shared = 0;
    int32_t p = owners->ptr[a];
    int32_t q = owners->ptr[b];
    while (p < owners->ptr[a + 1] && q < owners->ptr[b + 1]) {
        const int32_t difference = owners->col[p] - owners->col[q];
        shared += difference == 0;
        p += difference <= 0;
        q += difference >= 0;
    }
    return shared;
}

EMCS_INTERNAL void cover_depths(const struct cover *cover, int32_t j, int32_t *queue,
                                double *depth) {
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
