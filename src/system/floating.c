#include "system/floating.h"

#include "base/compensated.h"

enum tie { TIE_UNKNOWN, TIE_GROUNDED, TIE_SEEN };

/* Marks the rows that are grounded themselves, or through earlier rows: on a grid, nearly all.
 * Returns how many are left. */
static int32_t floating_mark(const struct system *system, uint8_t *tie) {
    const struct flux_matrix *a = &system->matrix;
    const struct csr *stored = &system->input->couplings;
    int32_t left = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        bool grounded = system->kind[i] != ROW_BALANCED;
        for (int32_t p = a->begin[i]; !grounded && p < a->end[i] && a->col[p] < i; p++) {
            grounded = tie[a->col[p]] == TIE_GROUNDED;
        }
        grounded = grounded || stored->col[stored->ptr[i + 1] - 1] >= a->rows;
        tie[i] = grounded ? TIE_GROUNDED : TIE_UNKNOWN;
        left += !grounded;
    }
    return left;
}

/* Lists the unmarked rows that `seed` reaches. Returns their number, or 0 if they are grounded. */
static int32_t floating_search(const struct flux_matrix *a, int32_t seed, uint8_t *tie,
                               int32_t *rows) {
    bool grounded = false;
    int32_t count = 1;
    rows[0] = seed;
    tie[seed] = TIE_SEEN;
    for (int32_t head = 0; head < count; head++) {
        for (int32_t p = a->begin[rows[head]]; p < a->end[rows[head]]; p++) {
            const int32_t j = a->col[p];
            grounded |= tie[j] == TIE_GROUNDED;
            if (tie[j] == TIE_UNKNOWN) {
                tie[j] = TIE_SEEN;
                rows[count++] = j;
            }
        }
    }
    return grounded ? 0 : count;
}

/* Zeroes a part's row sums, and puts first its largest diagonal, the firmest place to hold it. */
static void floating_prepare(const struct flux_matrix *a, int32_t count, int32_t *rows) {
    for (int32_t k = 0; k < count; k++) {
        const int32_t i = rows[k];
        a->row_sum[i] = 0;
        if (a->diagonal[i] > a->diagonal[rows[0]]) {
            rows[k] = rows[0];
            rows[0] = i;
        }
    }
}

EMCS_INTERNAL bool floating_find(struct system *system) {
    struct arena *keep = &system->memory;
    struct csr *parts = &system->floating;
    const int32_t rows = system->matrix.rows;
    uint8_t *tie = NEW(keep, uint8_t, rows);
    const int32_t left = tie == NULL ? 0 : floating_mark(system, tie);
    if (!csr_create(keep, left, rows, left, false, parts)) {
        return false;
    }
    parts->rows = 0;
    for (int32_t i = 0; left > 0 && i < rows; i++) {
        int32_t *members = parts->col + csr_entries(parts);
        const int32_t count =
            tie[i] == TIE_UNKNOWN ? floating_search(&system->matrix, i, tie, members) : 0;
        if (count > 0) {
            floating_prepare(&system->matrix, count, members);
            parts->ptr[parts->rows + 1] = csr_entries(parts) + count;
            parts->rows++;
        }
    }
    arena_drop(keep, tie);
    return true;
}

EMCS_INTERNAL void floating_anchor(struct system *system, bool anchored) {
    const struct flux_matrix *a = &system->matrix;
    for (int32_t part = 0; part < system->floating.rows; part++) {
        const int32_t i = system->floating.col[system->floating.ptr[part]];
        a->row_sum[i] = anchored ? a->diagonal[i] : 0;
        a->diagonal[i] *= anchored ? 2 : 0.5;
    }
}

/* The mean of x over a part. Row i is at x[stride * i], or at the caller's row if `by_user`. */
static double part_mean(const struct system *system, int32_t part, bool by_user, int32_t stride,
                        const double *x) {
    const struct csr *parts = &system->floating;
    const double share = 1.0 / csr_row_length(parts, part);
    struct compensated sum = {0, 0};
    for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
        const int32_t i = by_user ? system_user_row(system, parts->col[p]) : parts->col[p];
        compensated_add_product(&sum, share, x[(size_t)i * (size_t)stride]);
    }
    return compensated_value(sum);
}

EMCS_INTERNAL double floating_project(const struct system *system, int32_t stride, double *r) {
    const struct csr *parts = &system->floating;
    double taken = 0;
    for (int32_t part = 0; part < parts->rows; part++) {
        const double mean = part_mean(system, part, false, stride, r);
        taken += mean * mean * csr_row_length(parts, part);
        for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
            r[(size_t)parts->col[p] * (size_t)stride] -= mean;
        }
    }
    return sqrt(taken);
}

/* The root of the mean square of the caller's b over a part. */
static double part_size(const struct system *system, int32_t part, const double *b) {
    const struct csr *parts = &system->floating;
    double largest = DBL_MIN;
    double sum = 0;
    for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
        largest = max_real(largest, fabs(b[system_user_row(system, parts->col[p])]));
    }
    for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
        const double share = b[system_user_row(system, parts->col[p])] / largest;
        sum += share * share;
    }
    return largest * sqrt(sum / csr_row_length(parts, part));
}

EMCS_INTERNAL bool floating_balances(const struct system *system, const double *b, double tolerance,
                                     double absolute) {
    const struct csr *parts = &system->floating;
    for (int32_t part = 0; part < parts->rows; part++) {
        const int32_t count = csr_row_length(parts, part);
        const double mean = part_mean(system, part, true, 1, b);
        if (fabs(mean) > tolerance * part_size(system, part, b) &&
            fabs(mean) * sqrt(csr_entries(parts)) > absolute) {
            return fail(system->memory.env, EMCS_INCONSISTENT,
                        "the system is inconsistent: the %d rows connected to row %r have no "
                        "Dirichlet condition, so their load must sum to 0, but its imbalance is "
                        "%g; balance it, or prescribe a value",
                        count, parts->col[parts->ptr[part]], mean * count);
        }
    }
    return true;
}
