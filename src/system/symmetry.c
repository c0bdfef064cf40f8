#include "system/symmetry.h"

/* Mirror images may differ by this share of the smaller diagonal: some thousand roundings. */
#define SYMMETRY_TOLERANCE 1e-12

struct asymmetry {
    double size;
    int32_t row, col;
    bool lopsided, has_upper, has_lower;
};

struct symmetry_job {
    const struct csr *a;
    const double *diagonal;
    struct asymmetry *pieces;
};

static double entry_or_zero(const struct csr *a, int32_t row, int32_t col) {
    const int32_t at = csr_find(a, row, col);
    return at < 0 ? 0 : a->val[at];
}

static void symmetry_check_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct symmetry_job *job = context;
    const struct csr *a = job->a;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, a->rows);
    struct asymmetry worst = {0};
    for (int32_t i = rows.begin; i < rows.end; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            const int32_t j = a->col[p];
            worst.has_upper |= j > i;
            worst.has_lower |= j < i;
            const double mirror = entry_or_zero(a, j, i);
            if (mirror == a->val[p] || (csr_row_length(a, j) == 0 && job->diagonal[j] != 0)) {
                continue;
            }
            const double diagonal = min_real(fabs(job->diagonal[i]), fabs(job->diagonal[j]));
            const double size = fabs(a->val[p] - mirror) / max_real(diagonal, fabs(a->val[p]));
            worst.lopsided |= mirror == 0;
            if (size > worst.size) {
                worst.size = size;
                worst.row = i;
                worst.col = j;
            }
        }
    }
    job->pieces[piece] = worst;
}

EMCS_INTERNAL bool symmetry_check(struct env *env, const struct csr *couplings,
                                  const double *diagonal, enum symmetry *symmetry) {
    const struct csr *a = couplings;
    struct arena scratch = arena_open(env);
    const int32_t pieces = piece_count(a->rows, ROWS_PER_PIECE);
    struct symmetry_job job = {a, diagonal, NEW(&scratch, struct asymmetry, pieces)};
    if (failed(env)) {
        return false;
    }
    run_pieces(env, pieces, symmetry_check_rows, &job);
    struct asymmetry worst = {0};
    bool lopsided = false;
    bool has_upper = false;
    bool has_lower = false;
    for (int32_t piece = 0; piece < pieces; piece++) {
        const struct asymmetry *found = &job.pieces[piece];
        lopsided |= found->lopsided;
        has_upper |= found->has_upper;
        has_lower |= found->has_lower;
        worst = found->size > worst.size ? *found : worst;
    }
    arena_release(&scratch);
    if (worst.size <= SYMMETRY_TOLERANCE) {
        *symmetry = lopsided         ? SYMMETRY_LOPSIDED
                    : worst.size > 0 ? SYMMETRY_ROUNDED
                                     : SYMMETRY_EXACT;
        return true;
    }
    fail(
        env, EMCS_NOT_SYMMETRIC,
        "the matrix is not symmetric: entry (%i, %i) is %g, but (%i, %i) is %g, a difference of %g",
        worst.row, worst.col, entry_or_zero(a, worst.row, worst.col), worst.col, worst.row,
        entry_or_zero(a, worst.col, worst.row),
        fabs(entry_or_zero(a, worst.row, worst.col) - entry_or_zero(a, worst.col, worst.row)));
    if (has_upper && has_lower) {
        report_append(env, "; check the assembly, or use a solver for general matrices");
    } else {
        report_append(env, "; only one half is given, so set the option triangle=%s first",
                      has_upper ? "upper" : "lower");
    }
    return false;
}
