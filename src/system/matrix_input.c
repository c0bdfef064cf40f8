#include "system/matrix_input.h"

#include "base/compensated.h"
#include "base/settings.h"
#include "linear/flux.h"
#include "linear/locality.h"

struct import_piece {
    uint64_t imbalance;
    int32_t first, length; /* where the piece writes its couplings, and how many it has kept */
    int32_t bad_row;       /* or -1 */
    bool changed;          /* some row was not as given_pattern.ptr == NULL promises */
};

struct import_job {
    const struct given_pattern *given;
    const double *val;
    struct csr *out;
    double *diagonal;
    struct import_piece *pieces;
};

/* Sorts a row, sums its duplicates, drops its zeros, and returns its new length. */
static int32_t row_tidy(int32_t count, int32_t *col, double *val) {
    sort_entries(count, col, val);
    int32_t length = 0;
    for (int32_t p = 0; p < count;) {
        col[length] = col[p];
        val[length] = val[p];
        for (p++; p < count && col[p] == col[length]; p++) {
            val[length] += val[p];
        }
        length += val[length] != 0;
    }
    return length;
}

/* The columns, from 0, that row i may have. */
static ALWAYS_INLINE struct span row_range(const struct given_pattern *given, int32_t i) {
    const struct span range = {given->triangle == TRIANGLE_UPPER ? i : 0,
                               given->triangle == TRIANGLE_LOWER ? i + 1 : given->rows};
    return range;
}

static void import_count(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct import_job *job = context;
    const struct given_pattern given = *job->given;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, given.rows);
    int32_t length = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        prefetch_past(given.col + (given.ptr[i] - given.base), STREAM_AHEAD);
        for (int32_t p = given.ptr[i] - given.base; p < given.ptr[i + 1] - given.base; p++) {
            length += given.col[p] != i + given.base;
        }
    }
    job->pieces[piece].length = length;
}

/* The sum of the entries that row i has on the diagonal, whatever their order. */
static double summed_diagonal(const struct given_pattern *given, const double *val, int32_t i) {
    struct compensated sum = {0, 0};
    for (int32_t p = given->ptr[i] - given->base; p < given->ptr[i + 1] - given->base; p++) {
        compensated_add(&sum, given->col[p] == i + given->base ? val[p] : 0);
    }
    return compensated_value(sum);
}

static void import_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct import_job *job = context;
    const struct given_pattern given = *job->given;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, given.rows);
    struct import_piece result = {.first = job->pieces[piece].first, .bad_row = -1};
    int32_t *col = job->out->col + result.first;
    double *val = job->out->val + result.first;
    for (int32_t i = rows.begin; i < rows.end && result.bad_row < 0; i++) {
        const int32_t start = given.ptr[i] - given.base;
        const int32_t end = given.ptr[i + 1] - given.base;
        prefetch_past(given.col + start, STREAM_AHEAD);
        prefetch_past(job->val + start, STREAM_AHEAD);
        int32_t length = 0;
        double diagonal = 0;
        bool tidy = true;
        bool valid = true;
        int64_t previous = -1;
        for (int32_t p = start; p < end; p++) {
            const uint32_t j = (uint32_t)given.col[p] - (uint32_t)given.base;
            const double value = job->val[p];
            valid &= j < (uint32_t)given.rows;
            tidy &= (j > previous) & (bits_of(value) << 1 != 0);
            previous = j;
            if (j == (uint32_t)i) {
                diagonal = value;
            } else {
                col[length] = (int32_t)(j & INT32_MAX);
                val[length++] = value;
            }
        }
        if (!tidy || diagonal == 0) {
            length = row_tidy(length, col, val);
            diagonal = summed_diagonal(&given, job->val, i);
            result.changed = true;
        }
        for (int32_t k = 0; k < length; k++) {
            valid &= is_finite(val[k]);
            result.imbalance += mirror_hash(i, col[k], val[k]);
        }
        const struct span range = row_range(&given, i);
        if (!valid || !is_finite(diagonal) ||
            (length > 0 && (col[0] < range.begin || col[length - 1] >= range.end))) {
            result.bad_row = i;
        }
        col += length;
        val += length;
        result.length += length;
        job->diagonal[i] = diagonal;
        job->out->ptr[i + 1] = result.first + result.length;
    }
    job->pieces[piece] = result;
}

static bool refuse_column(struct env *env, const struct given_pattern *given, int32_t i,
                          int32_t col) {
    const int32_t base = given->base;
    fail(env, EMCS_BAD_INPUT, "row %d has column %d, outside %d to %d", i + base, col, base,
         given->rows - 1 + base);
    if (col == (base == 0 ? given->rows : 0)) {
        report_append(env,
                      "; the columns look %d-based, but `row_ptr` starts at %d: give both the same "
                      "base",
                      1 - base, base);
    }
    return false;
}

/* Says what import_rows found wrong with row i. */
static bool refuse_row(struct env *env, const struct given_pattern *given, const double *val,
                       int32_t i) {
    const int32_t base = given->base;
    const struct span range = row_range(given, i);
    for (int32_t p = given->ptr[i] - base; p < given->ptr[i + 1] - base; p++) {
        const int32_t col = given->col[p];
        if (col < base || col - base >= given->rows) {
            return refuse_column(env, given, i, col);
        }
        if (!is_finite(val[p])) {
            return fail(env, EMCS_BAD_INPUT,
                        "the matrix has %g at row %i, column %i; every entry must be finite",
                        val[p], i, col - base);
        }
        if (val[p] != 0 && (col - base < range.begin || col - base >= range.end)) {
            return fail(env, EMCS_BAD_INPUT,
                        "the entry at row %i, column %i is outside triangle=%s; give that triangle "
                        "alone, or change the option `triangle`",
                        i, col - base, given->triangle == TRIANGLE_UPPER ? "upper" : "lower");
        }
    }
    return fail(env, EMCS_BAD_INPUT,
                "the duplicate entries of row %i add up to infinity; use smaller units", i);
}

/* Closes the gaps that shortened rows have left between the pieces. */
static void import_close_gaps(const struct import_job *job) {
    struct csr *a = job->out;
    for (int32_t piece = 0; piece < piece_count(a->rows, ROWS_PER_PIECE); piece++) {
        const struct span rows = piece_span(piece, ROWS_PER_PIECE, a->rows);
        const int32_t to = a->ptr[rows.begin];
        const int32_t from = job->pieces[piece].first;
        const size_t length = (size_t)job->pieces[piece].length;
        if (from != to) {
            memmove(a->col + to, a->col + from, length * sizeof *a->col);
            memmove(a->val + to, a->val + from, length * sizeof *a->val);
            for (int32_t i = rows.begin; i < rows.end; i++) {
                a->ptr[i + 1] -= from - to;
            }
        }
    }
}

static void csr_replace(struct arena *keep, struct csr *a, const struct csr *by) {
    arena_drop(keep, a->ptr);
    arena_drop(keep, a->col);
    arena_drop(keep, a->val);
    *a = *by;
}

/* Replaces one triangle by the whole matrix. */
static bool mirror_triangle(struct arena *keep, struct csr *a, bool upper) {
    struct arena scratch = arena_open(keep->env);
    struct csr mirror;
    struct csr both;
    if (csr_transpose(&scratch, a, &mirror) &&
        csr_create(keep, a->rows, a->rows, 2 * (int64_t)csr_entries(a), true, &both)) {
        const struct csr *halves[2] = {upper ? &mirror : a, upper ? a : &mirror};
        int32_t q = 0;
        for (int32_t i = 0; i < a->rows; i++) {
            for (int32_t h = 0; h < 2; h++) {
                for (int32_t p = halves[h]->ptr[i]; p < halves[h]->ptr[i + 1]; p++) {
                    both.col[q] = halves[h]->col[p];
                    both.val[q++] = halves[h]->val[p];
                }
            }
            both.ptr[i + 1] = q;
        }
        csr_replace(keep, a, &both);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

EMCS_INTERNAL bool matrix_import(const struct given_pattern *given, const double *val,
                                 struct input_matrix *out) {
    struct arena *keep = &out->memory;
    struct env *env = keep->env;
    const int32_t n = given->rows;
    const int32_t pieces = piece_count(n, ROWS_PER_PIECE);
    out->diagonal = NEW(keep, double, n);
    struct import_job job = {given, val, &out->couplings, out->diagonal,
                             NEW(keep, struct import_piece, pieces)};
    if (failed(env)) {
        return false;
    }
    run_pieces(env, pieces, import_count, &job);
    int32_t couplings = 0;
    for (int32_t piece = 0; piece < pieces; piece++) {
        job.pieces[piece].first = couplings;
        couplings += job.pieces[piece].length;
    }
    if (!csr_create(keep, n, n, couplings, true, &out->couplings)) {
        return false;
    }
    run_pieces(env, pieces, import_rows, &job);
    bool changed = given->triangle != TRIANGLE_FULL;
    uint64_t imbalance = 0;
    for (int32_t piece = 0; piece < pieces; piece++) {
        if (job.pieces[piece].bad_row >= 0) {
            return refuse_row(env, given, val, job.pieces[piece].bad_row);
        }
        changed |= job.pieces[piece].changed;
        imbalance += job.pieces[piece].imbalance;
    }
    import_close_gaps(&job);
    arena_drop(keep, job.pieces);

    if (given->triangle != TRIANGLE_FULL) {
        (void)mirror_triangle(keep, &out->couplings, given->triangle == TRIANGLE_UPPER);
    } else if (imbalance != 0) {
        (void)symmetry_check(env, &out->couplings, out->diagonal, &out->symmetry);
    }
    out->given = *given;
    out->given.base = changed ? given->base : 0;
    out->given.ptr = changed ? indices_copy(keep, (int64_t)n + 1, given->ptr) : NULL;
    out->given.col = changed ? indices_copy(keep, given->ptr[n] - given->base, given->col) : NULL;
    return !failed(env);
}

EMCS_INTERNAL bool matrix_import_values(const struct input_matrix *old, const double *val,
                                        struct input_matrix *out) {
    struct arena scratch = arena_open(out->memory.env);
    struct given_pattern given = old->given;
    struct csr off;
    struct csr pattern;
    /* The caller's pattern is then the stored one in the caller's numbering, with every diagonal.
     */
    if (given.ptr == NULL &&
        (old->user_row == NULL ||
         csr_permute(&scratch, &old->couplings, old->place, old->user_row, &off))) {
        off = old->user_row == NULL ? old->couplings : off;
        const struct flux_matrix a = flux_view(&off, old->diagonal);
        given.ptr = flux_to_csr(&scratch, &a, &pattern) ? pattern.ptr : NULL;
        given.col = pattern.col;
    }
    const bool done = given.ptr != NULL && matrix_import(&given, val, out);
    arena_release(&scratch);
    return done && (old->user_row == NULL || matrix_renumber(out, old->user_row, old->place));
}

EMCS_INTERNAL bool matrix_renumber(struct input_matrix *matrix, const int32_t *order,
                                   const int32_t *place) {
    struct arena fresh = arena_open(matrix->memory.env);
    const int32_t rows = matrix->couplings.rows;
    int32_t *user_row = NEW(&fresh, int32_t, rows);
    int32_t *user_place = NEW(&fresh, int32_t, rows);
    double *diagonal = NEW(&fresh, double, rows);
    struct csr permuted;
    if (!csr_permute(&fresh, &matrix->couplings, order, place, &permuted)) {
        arena_release(&fresh);
        return false;
    }
    for (int32_t k = 0; k < rows; k++) {
        diagonal[k] = matrix->diagonal[order[k]];
        user_row[k] = matrix->user_row == NULL ? order[k] : matrix->user_row[order[k]];
        user_place[k] = matrix->place == NULL ? place[k] : place[matrix->place[k]];
    }
    csr_replace(&matrix->memory, &matrix->couplings, &permuted);
    arena_drop(&matrix->memory, matrix->diagonal);
    arena_drop(&matrix->memory, matrix->user_row);
    arena_drop(&matrix->memory, matrix->place);
    arena_merge(&matrix->memory, &fresh);
    matrix->diagonal = diagonal;
    matrix->user_row = user_row;
    matrix->place = user_place;
    return true;
}
