/* The nodes off the skeleton fall into cells K that are not coupled to each other. On each,
 * A_K Phi = -A Phi_skeleton for the few functions that touch it. */
#include "basis/harmonic.h"

#include "linear/product.h"
#include "linear/sets.h"
#include "schwarz/schwarz.h"
#include "schwarz/submatrix.h"

struct extension {
    struct csr cells;
    struct csr load;      /* A Phi_skeleton, by node */
    struct csr functions; /* row K lists those that touch cell K */
    struct csr by_node;   /* the result */
};

/* The skeleton by node. A well off it would join all cells into one, and every function would fill
 * that; so it gets a function of its own. */
static bool extension_skeleton(struct arena *keep, const struct csr *matrix,
                               const struct csr *skeleton, struct csr *out) {
    struct csr given;
    if (!csr_transpose(keep, skeleton, &given) ||
        !csr_create(keep, given.rows, given.cols, (int64_t)csr_entries(&given) + matrix->rows, true,
                    out)) {
        return false;
    }
    for (int32_t i = 0, at = 0; i < given.rows; out->ptr[++i] = at) {
        for (int32_t p = given.ptr[i]; p < given.ptr[i + 1]; p++) {
            out->col[at] = given.col[p];
            out->val[at++] = given.val[p];
        }
        if (at == out->ptr[i] && i < matrix->rows && row_is_well(matrix, i)) {
            out->col[at] = out->cols++;
            out->val[at++] = 1;
        }
    }
    return true;
}

static bool extension_find_cells(struct arena *keep, const struct csr *matrix,
                                 const struct csr *given, struct extension *e) {
    bool *on_skeleton = NEW(keep, bool, matrix->rows);
    for (int32_t i = 0; on_skeleton != NULL && i < matrix->rows; i++) {
        on_skeleton[i] = csr_row_length(given, i) > 0;
    }
    return on_skeleton != NULL && sets_from_graph(keep, matrix, on_skeleton, &e->cells);
}

/* A stored zero puts its node on the skeleton, but carries no function into a cell. */
static bool extension_find_loads(struct arena *keep, const struct csr *natural,
                                 const struct csr *given, struct extension *e) {
    bool *nonzero = NEW(keep, bool, csr_entries(given));
    for (int32_t p = 0; nonzero != NULL && p < csr_entries(given); p++) {
        nonzero[p] = given->val[p] != 0;
    }
    struct csr sources;
    return nonzero != NULL && csr_select(keep, given, given->cols, nonzero, &sources) &&
           csr_product(keep, natural, &sources, &e->load) &&
           csr_product(keep, &e->cells, &e->load, &e->functions);
}

/* Makes room for the result, and copies the skeleton's rows into it. */
static bool extension_lay_out(struct arena *keep, const struct csr *given, struct extension *e) {
    int64_t entries = csr_entries(given);
    for (int32_t k = 0; k < e->cells.rows; k++) {
        entries += (int64_t)csr_row_length(&e->cells, k) * csr_row_length(&e->functions, k);
    }
    struct csr *out = &e->by_node;
    if (!csr_create(keep, given->rows, given->cols, entries, true, out)) {
        return false;
    }
    for (int32_t i = 0; i < given->rows; i++) {
        out->ptr[i + 1] = csr_row_length(given, i);
    }
    for (int32_t k = 0; k < e->cells.rows; k++) {
        for (int32_t p = e->cells.ptr[k]; p < e->cells.ptr[k + 1]; p++) {
            out->ptr[e->cells.col[p] + 1] = csr_row_length(&e->functions, k);
        }
    }
    offsets_from_lengths(out->rows, out->ptr);
    for (int32_t i = 0; i < given->rows; i++) {
        const size_t length = (size_t)csr_row_length(given, i);
        memcpy(out->col + out->ptr[i], given->col + given->ptr[i], length * sizeof *out->col);
        memcpy(out->val + out->ptr[i], given->val + given->ptr[i], length * sizeof *out->val);
    }
    return true;
}

/* Extends function number `turn` of every cell that has so many, all with one Schwarz operator. */
static void extension_turn(const struct extension *e, const struct schwarz *cells, int32_t turn,
                           double *x) {
    const struct csr *out = &e->by_node;
    memset(x, 0, (size_t)e->cells.cols * sizeof *x);
    for (int32_t k = 0; k < e->cells.rows; k++) {
        if (turn >= csr_row_length(&e->functions, k)) {
            continue;
        }
        const int32_t j = e->functions.col[e->functions.ptr[k] + turn];
        for (int32_t p = e->cells.ptr[k]; p < e->cells.ptr[k + 1]; p++) {
            const int32_t i = e->cells.col[p];
            const int32_t at = csr_find(&e->load, i, j);
            x[i] = at < 0 ? 0 : -e->load.val[at];
            out->col[out->ptr[i] + turn] = j;
        }
    }
    schwarz_add(cells, 1, NULL, x, x);
    for (int32_t p = 0; p < csr_entries(&e->cells); p++) {
        const int32_t i = e->cells.col[p];
        if (turn < csr_row_length(out, i)) {
            out->val[out->ptr[i] + turn] = x[i];
        }
    }
}

EMCS_INTERNAL bool harmonic_basis(struct arena *keep, const struct csr *matrix,
                                  const struct csr *natural, const struct csr *skeleton,
                                  struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    double *x = NEW(&scratch, double, matrix->rows);
    struct csr given;
    struct extension e;
    struct family family;
    struct schwarz cells;
    if (extension_skeleton(&scratch, matrix, skeleton, &given) &&
        extension_find_cells(&scratch, matrix, &given, &e) &&
        extension_find_loads(&scratch, natural, &given, &e) &&
        extension_lay_out(&scratch, &given, &e) &&
        submatrices_factor(&scratch, matrix, &e.cells, NULL, NULL, &family) &&
        schwarz_create(&scratch, &family, &e.cells, &cells)) {
        const int32_t turns = csr_longest_row(&e.functions);
        for (int32_t turn = 0; turn < turns; turn++) {
            extension_turn(&e, &cells, turn, x);
        }
        csr_transpose(keep, &e.by_node, out);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}
