#include "system/floating.h"

#include "base/compensated.h"

/* Entries with six digits can leave a row sum of this share of the diagonal. */
#define ROUNDED_ROW_SUM 2e-5

/* Rounding errors add up to at most this many times the norm of the negative ones: four standard
 * deviations. A larger total is a true leak. */
#define ROUNDED_TOTAL 6.0

/* A load may be out of balance by this share of its summed size: by rounding to floats. With a
 * rounded matrix it may be by ROUNDED_ROW_SUM. */
#define ROUNDED_LOAD 1e-6

enum tie { TIE_UNKNOWN, TIE_GROUNDED, TIE_SEEN };

/* Marks the rows that are grounded themselves, or through earlier rows: on a grid, nearly all.
 * Returns how many are left. */
static int32_t floating_mark(const struct system *system, uint8_t *tie) {
    const struct flux_matrix *a = &system->matrix;
    const struct csr *stored = &system->input->couplings;
    int32_t left = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        bool grounded = fabs(a->row_sum[i]) > ROUNDED_ROW_SUM * a->diagonal[i] &&
                        system->kind[i] != ROW_BALANCED;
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

/* Whether a part whose row sums are all small floats. Rounding leaves sums of both signs that
 * nearly cancel. A leak has positive ones, and an indefinite matrix negative ones. */
static bool part_floats(const struct system *system, int32_t count, const int32_t *rows,
                        double *rounding) {
    const struct flux_matrix *a = &system->matrix;
    const double unit = 1 / a->diagonal[rows[0]];
    double total = 0;
    double negative_squares = 0;
    bool has_positive = false;
    *rounding = 0;
    for (int32_t k = 0; k < count; k++) {
        const double sum = system->kind[rows[k]] == ROW_BALANCED ? 0 : a->row_sum[rows[k]];
        total += sum * unit;
        negative_squares += sum < 0 ? (sum * unit) * (sum * unit) : 0;
        has_positive |= sum > 0;
        *rounding = max_real(*rounding, fabs(sum) / a->diagonal[rows[k]]);
    }
    return *rounding == 0 || (has_positive && total <= ROUNDED_TOTAL * sqrt(negative_squares));
}

/* The stored matrix stays as the caller gave it, since the next build may ground the part. */
static bool part_sum_afresh(struct system *system, int32_t count, const int32_t *rows) {
    const struct input_matrix *input = system->input;
    struct flux_matrix *a = &system->matrix;
    if (system->diagonal == input->diagonal) {
        system->diagonal = values_copy(&system->memory, input->couplings.rows, input->diagonal);
        a->diagonal = a->diagonal == input->diagonal ? system->diagonal : a->diagonal;
    }
    for (int32_t k = 0; system->diagonal != NULL && k < count; k++) {
        a->diagonal[rows[k]] -= a->row_sum[rows[k]];
        system->diagonal[rows[k]] = a->diagonal[rows[k]] / system->scale;
    }
    return system->diagonal != NULL;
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
    system->diagonal = system->input->diagonal;
    system->rounding = 0;
    for (int32_t i = 0; left > 0 && i < rows; i++) {
        int32_t *members = parts->col + csr_entries(parts);
        const int32_t count =
            tie[i] == TIE_UNKNOWN ? floating_search(&system->matrix, i, tie, members) : 0;
        double rounding = 0;
        if (count > 0 && part_floats(system, count, members, &rounding)) {
            if (rounding > 0 && !part_sum_afresh(system, count, members)) {
                return false;
            }
            system->rounding = max_real(system->rounding, rounding);
            floating_prepare(&system->matrix, count, members);
            parts->ptr[parts->rows + 1] = csr_entries(parts) + count;
            parts->rows++;
        }
    }
    arena_drop(keep, tie);
    return true;
}

EMCS_INTERNAL bool floating_anchor(struct arena *keep, const struct system *system,
                                   struct flux_matrix *out) {
    const struct csr *parts = &system->floating;
    *out = system->matrix;
    if (parts->rows > 0) {
        out->diagonal = values_copy(keep, out->rows, out->diagonal);
        out->row_sum = values_copy(keep, out->rows, out->row_sum);
    }
    for (int32_t part = 0; part < parts->rows && !failed(keep->env); part++) {
        const int32_t i = parts->col[parts->ptr[part]];
        out->row_sum[i] = out->diagonal[i];
        out->diagonal[i] *= 2;
    }
    return !failed(keep->env);
}

/* The means of x and of |x| over a part. */
struct part_means {
    double value, size;
};

/* Row i is at x[stride * i], or at its `user_row` unless that is NULL. */
static struct part_means part_means(const struct csr *parts, int32_t part, const int32_t *user_row,
                                    int32_t stride, const double *x) {
    const double share =
        unit_scale(csr_row_length(parts, part)) / 2; /* exact, and no sum overflows */
    struct compensated sum = {0, 0};
    double size = 0;
    for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
        const int32_t i = user_row != NULL ? user_row[parts->col[p]] : parts->col[p];
        const double term = share * x[(size_t)i * (size_t)stride];
        compensated_add(&sum, term);
        size += fabs(term);
    }
    const double total_share = share * csr_row_length(parts, part);
    return (struct part_means){compensated_value(sum) / total_share, size / total_share};
}

EMCS_INTERNAL void floating_project(const struct csr *parts, int32_t stride, double *r) {
    for (int32_t part = 0; part < parts->rows; part++) {
        const double mean = part_means(parts, part, NULL, stride, r).value;
        for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
            r[(size_t)parts->col[p] * (size_t)stride] -= mean;
        }
    }
}

static bool load_is_rounded(const struct system *system, struct part_means load) {
    return fabs(load.value) <= (system->rounding > 0 ? ROUNDED_ROW_SUM : ROUNDED_LOAD) * load.size;
}

/* The root of the mean square of the caller's b over a part, given its mean size. */
static double part_root_square(const struct system *system, int32_t part, const double *b,
                               double size) {
    const struct csr *parts = &system->floating;
    double squares = 0;
    for (int32_t p = parts->ptr[part]; p < parts->ptr[part + 1]; p++) {
        const double share = b[system_user_row(system, parts->col[p])] / size;
        squares += share * share;
    }
    return size * sqrt(squares / csr_row_length(parts, part));
}

EMCS_INTERNAL bool floating_balances(const struct system *system, const double *b, double tolerance,
                                     double absolute) {
    const struct csr *parts = &system->floating;
    for (int32_t part = 0; part < parts->rows; part++) {
        const int32_t count = csr_row_length(parts, part);
        const struct part_means load = part_means(parts, part, system->input->user_row, 1, b);
        if (!load_is_rounded(system, load) &&
            fabs(load.value) > tolerance * part_root_square(system, part, b, load.size) &&
            fabs(load.value) * sqrt(csr_entries(parts)) > absolute) {
            return fail(system->memory.env, EMCS_INCONSISTENT,
                        "the system is inconsistent: the %d rows connected to row %r have no "
                        "Dirichlet condition, so their load must sum to 0, but its imbalance is "
                        "%g; balance it, prescribe a value, or set remove_imbalance=1",
                        count, parts->col[parts->ptr[part]], load.value * count);
        }
    }
    return true;
}

/* Rounding comes off in proportion to |b|. Spread evenly, it would load weak cells that cannot shed
 * it. A larger imbalance is spread evenly all the same, which gives the least-squares solution. */
EMCS_INTERNAL double floating_imbalance(const struct system *system, const double *b, double scale,
                                        int32_t stride, double *out) {
    const struct csr *parts = &system->floating;
    double squares = 0;
    for (int32_t part = 0; part < parts->rows; part++) {
        const struct part_means load = part_means(parts, part, system->input->user_row, 1, b);
        const bool is_rounded = load_is_rounded(system, load);
        for (int32_t p = parts->ptr[part]; load.value != 0 && p < parts->ptr[part + 1]; p++) {
            const double size = fabs(b[system_user_row(system, parts->col[p])]);
            const double taken = is_rounded ? load.value / load.size * size : load.value;
            out[(size_t)parts->col[p] * (size_t)stride] = taken;
            squares += (taken * scale) * (taken * scale);
        }
    }
    return sqrt(squares);
}
