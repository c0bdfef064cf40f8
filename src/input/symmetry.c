#include "input/symmetry.h"

/* Mirror images may differ by this share of the smaller diagonal: some thousand roundings. */
#define SYMMETRY_TOLERANCE 1e-12

/* Some roundings of a float: of the entry itself, or if both are floats of that diagonal. */
#define FLOAT_TOLERANCE 1e-6

struct asymmetry {
    double size,
        in_floats; /* the largest difference that floats do not explain, and that they do */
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

static bool is_float(double x) {
    return (bits_of(x) << (12 + FLT_MANT_DIG - 1)) == 0;
}

static void symmetry_average(const struct csr *a) {
    for (int32_t i = 0; i < a->rows; i++) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1] && a->col[p] < i; p++) {
            const int32_t mirror = csr_find(a, a->col[p], i);
            if (mirror >= 0 && (a->val[p] > 0) == (a->val[mirror] > 0)) {
                a->val[p] = a->val[mirror] += (a->val[p] - a->val[mirror]) / 2;
            } else if (mirror >= 0) {
                a->val[p] = a->val[mirror]; /* their mean might be a zero */
            }
        }
    }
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
            const bool are_floats = is_float(mirror) && is_float(a->val[p]);
            worst.lopsided |= mirror == 0;
            if (size > SYMMETRY_TOLERANCE && size <= FLOAT_TOLERANCE &&
                (are_floats || fabs(a->val[p] - mirror) <= FLOAT_TOLERANCE * fabs(mirror))) {
                worst.in_floats = max_real(worst.in_floats, size);
            } else if (size > worst.size) {
                worst.size = size;
                worst.row = i;
                worst.col = j;
            }
        }
    }
    job->pieces[piece] = worst;
}

EMCS_INTERNAL bool symmetry_check(struct env *env, const struct csr *couplings,
                                  const double *diagonal, enum symmetry *symmetry,
                                  double *averaged) {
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
        *averaged = max_real(*averaged, found->in_floats);
        has_upper |= found->has_upper;
        has_lower |= found->has_lower;
        worst = found->size > worst.size ? *found : worst;
    }
    arena_release(&scratch);
    if (worst.size <= SYMMETRY_TOLERANCE) {
        *symmetry = lopsided                           ? SYMMETRY_LOPSIDED
                    : worst.size > 0 && *averaged == 0 ? SYMMETRY_ROUNDED
                                                       : SYMMETRY_EXACT;
        if (*averaged > 0) {
            symmetry_average(a);
        }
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
