#include "system/survey.h"

#include "base/compensated.h"
#include "linear/flux.h"
#include "linear/locality.h"

/* A smaller share of its row may be rounding to six digits. */
#define NOTABLE_ROW_SUM 1e-5

/* A coupling below this share of the neighbour's diagonal is faint. */
#define FAINT_COUPLING 1e-3

struct survey_job {
    struct flux_matrix a;
    uint8_t *kind;
    struct survey *pieces;
};

/* The position in row i of a coupling with a_ij^2 > a_ii a_jj, or -1. A diagonal row is no party to
 * a minor: its column goes to the right-hand side. */
static int32_t negative_minor(const struct flux_matrix *a, int32_t i) {
    const double root = sqrt(fabs(a->diagonal[i])) * (1 + 1e-12);
    for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
        const int32_t j = a->col[p];
        if (fabs(a->val[p]) > root * root && a->end[j] - a->begin[j] + (a->diagonal[j] != 0) > 1 &&
            fabs(a->val[p]) > root * sqrt(fabs(a->diagonal[j]))) {
            return p;
        }
    }
    return -1;
}

/* Whether a slight negative sum of row i is about the size of a faint coupling. On a unit diagonal,
 * that is all that shows of a sealed lens. */
static bool shortfall_is_a_coupling(const struct flux_matrix *a, int32_t i, double shortfall) {
    for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
        const double size = fabs(a->val[p]);
        if (size < 2 * shortfall && shortfall < 2 * size &&
            size < FAINT_COUPLING * fabs(a->diagonal[a->col[p]])) {
            return true;
        }
    }
    return false;
}

static struct survey survey_empty(void) {
    const struct survey survey = {
        .positive_row = -1, .negative_row = -1, .unsound_row = -1, .smallest = DBL_MAX};
    return survey;
}

static ALWAYS_INLINE uint8_t survey_row(const struct survey_job *job, int32_t i,
                                        struct survey *survey) {
    const struct flux_matrix *a = &job->a;
    const int32_t begin = a->begin[i];
    const int32_t length = a->end[i] - begin;
    const double diagonal = a->diagonal[i];
    struct compensated sum = {diagonal, 0};
    double others = 0;
    flux_prefetch(a, i);
    for (int32_t p = begin; p < begin + length; p++) {
        compensated_add(&sum, a->val[p]);
        others += fabs(a->val[p]);
    }
    const double row_sum = a->row_sum[i] = compensated_value(sum);
    if (job->kind[i] == ROW_DIRICHLET) {
        return ROW_DIRICHLET;
    }
    if (length == 0) {
        return diagonal != 0 ? ROW_DIAGONAL : ROW_EMPTY;
    }
    const double size = fabs(diagonal);
    const double total = size + others;
    if (diagonal == 0 || (others > size * (1 + 1e-12) && negative_minor(a, i) >= 0)) {
        survey->unsound_row = i;
        return ROW_GROUNDED;
    }
    *(diagonal > 0 ? &survey->positive_row : &survey->negative_row) = i;
    survey->badly_scaled |= others > FLUX_FORM_LIMIT * size;
    survey->distance += row_width(a->col + begin, length);
    const double surplus = diagonal > 0 ? row_sum : -row_sum;
    const double positive = (total + surplus) / (2 * size) - 1;
    survey->positive_share += positive;
    survey->most_positive = max_real(survey->most_positive, positive);
    const double rounding = (length + 3) * DBL_EPSILON * min_real(total, DBL_MAX);
    if (fabs(surplus) > NOTABLE_ROW_SUM * total) {
        *(surplus > 0 ? &survey->surplus : &survey->shortfall) += fabs(surplus) / total;
    } else if (surplus < -rounding && shortfall_is_a_coupling(a, i, -surplus)) {
        survey->shortfall += 1;
    }
    survey->smallest = min_real(survey->smallest, size);
    if (size > PENALTY_RATIO * others) {
        return ROW_PENALISED;
    }
    survey->largest = max_real(survey->largest, size);
    return fabs(row_sum) <= rounding ? ROW_BALANCED : ROW_GROUNDED;
}

static void survey_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct survey_job job = *(const struct survey_job *)context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job.a.rows);
    struct survey survey = survey_empty();
    for (int32_t i = rows.begin; i < rows.end; i++) {
        job.kind[i] = survey_row(&job, i, &survey);
        survey.count[job.kind[i]]++;
    }
    job.pieces[piece] = survey;
}

EMCS_INTERNAL bool survey_matrix(struct env *env, const struct flux_matrix *a, uint8_t *kind,
                                 struct survey *out) {
    struct arena scratch = arena_open(env);
    const int32_t pieces = piece_count(a->rows, ROWS_PER_PIECE);
    struct survey_job job = {.a = *a, .pieces = NEW(&scratch, struct survey, pieces)};
    job.kind = kind;

    if (failed(env)) {
        return false;
    }
    run_pieces(env, pieces, survey_rows, &job);
    *out = survey_empty();
    for (int32_t piece = 0; piece < pieces; piece++) {
        const struct survey *part = &job.pieces[piece];
        for (int32_t k = 0; k <= ROW_EMPTY; k++) {
            out->count[k] += part->count[k];
        }
        out->positive_row = max_int(out->positive_row, part->positive_row);
        out->negative_row = max_int(out->negative_row, part->negative_row);
        out->unsound_row = max_int(out->unsound_row, part->unsound_row);
        out->badly_scaled |= part->badly_scaled;
        out->smallest = min_real(out->smallest, part->smallest);
        out->largest = max_real(out->largest, part->largest);
        out->distance += part->distance;
        out->positive_share += part->positive_share;
        out->most_positive = max_real(out->most_positive, part->most_positive);
        out->shortfall += part->shortfall;
        out->surplus += part->surplus;
    }
    arena_release(&scratch);
    return true;
}

static bool refuse_unsound_row(struct env *env, const struct flux_matrix *a, int32_t i) {
    if (a->diagonal[i] == 0) {
        return fail(
            env, EMCS_NOT_POSITIVE_DEFINITE,
            "the matrix is not positive definite: row %r has couplings but a zero diagonal; "
            "a saddle-point system needs another solver",
            i);
    }
    const int32_t p = negative_minor(a, i);
    return fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                "the matrix is not positive definite: entry (%r, %r) is %g, too large for the "
                "diagonals %g and %g; check the assembly",
                i, a->col[p], a->val[p], a->diagonal[i], a->diagonal[a->col[p]]);
}

EMCS_INTERNAL bool survey_sign(struct env *env, const struct flux_matrix *a, const uint8_t *kind,
                               const struct survey *survey, double *sign) {
    if (survey->unsound_row >= 0) {
        return refuse_unsound_row(env, a, survey->unsound_row);
    }
    /* A positive diagonal row is at home in a negative matrix, as a prescribed value. */
    int32_t positive = survey->positive_row;
    int32_t negative = survey->negative_row;
    for (int32_t i = 0; survey->negative_row < 0 && survey->count[ROW_DIAGONAL] > 0 && i < a->rows;
         i++) {
        if (kind[i] == ROW_DIAGONAL) {
            *(a->diagonal[i] > 0 ? &positive : &negative) = i;
        }
    }
    *sign = negative < 0 ? 1 : -1;
    return positive < 0 || negative < 0 ||
           fail(env, EMCS_NOT_POSITIVE_DEFINITE,
                "the matrix is not positive definite: the diagonal is %g in row %r, but %g in row "
                "%r; check the signs of the coefficients",
                a->diagonal[negative], negative, a->diagonal[positive], positive);
}

/* In some row, couplings of the diagonal's sign add up to such a share of it: rounding, or notable.
 */
#define ROUNDED_POSITIVE 1e-6
#define NOTABLE_POSITIVE 0.1

/* Negative row sums show units if they add up to this share of the positive ones, or to a whole
 * row. Positive couplings to a boundary may add the second figure for each row. */
#define SHORTFALL_OF_UNITS 0.02
#define SHORTFALL_OF_ELEMENTS 0.002

EMCS_INTERNAL bool survey_shows_diffusion(const struct survey *survey) {
    return survey->most_positive <= ROUNDED_POSITIVE && survey->shortfall == 0;
}

EMCS_INTERNAL bool survey_shows_positive(const struct survey *survey) {
    return survey->most_positive > NOTABLE_POSITIVE;
}

EMCS_INTERNAL bool survey_shows_units(const struct survey *survey, int32_t rows) {
    const double of_elements = survey_shows_positive(survey) ? SHORTFALL_OF_ELEMENTS * rows : 0;
    return survey->shortfall > min_real(SHORTFALL_OF_UNITS * survey->surplus, 1) + of_elements;
}
