/* One pass over a matrix: what kind each row is, and what the whole is like. */
#ifndef EMCS_SURVEY_H
#define EMCS_SURVEY_H

#include "linear/flux.h"

/* The first three kinds are unknowns of the system. */
enum row_kind {
    ROW_BALANCED,  /* it sums to zero, up to rounding */
    ROW_GROUNDED,  /* it does not */
    ROW_PENALISED, /* its diagonal dwarfs the rest, which is a way to prescribe a value */
    ROW_DIRICHLET, /* in the caller's list */
    ROW_DIAGONAL,  /* it has no other entry */
    ROW_EMPTY
};

static ALWAYS_INLINE bool row_is_free(uint8_t kind) {
    return kind <= ROW_PENALISED;
}

struct survey {
    int32_t count[ROW_EMPTY + 1];       /* of each kind */
    int32_t positive_row, negative_row; /* a free row with a diagonal of that sign, or -1 */
    int32_t unsound_row; /* a free row with no diagonal, or with a negative 2 x 2 minor; or -1 */
    bool badly_scaled;   /* beyond FLUX_FORM_LIMIT */
    double smallest, largest;  /* of the free diagonals, the largest without the penalised */
    double distance;           /* the sum of the rows' widths */
    double positive_share;     /* the sum over the rows of couplings that share the diagonal's sign,
                                  each over that diagonal */
    double most_positive;      /* the largest term of that sum */
    double shortfall, surplus; /* the sums over the rows of the negative and the positive row sums,
                                  each over the summed size of its row */
};

/* No coupling of the diagonal's sign, and no negative row sum: a diagonally dominant M-matrix. */
EMCS_INTERNAL bool survey_shows_diffusion(const struct survey *survey);

/* Whether such couplings matter, and whether the row sums look like unknowns in different units. */
EMCS_INTERNAL bool survey_shows_positive(const struct survey *survey);
EMCS_INTERNAL bool survey_shows_units(const struct survey *survey, int32_t rows);

/* `kind` comes in with ROW_DIRICHLET at the listed nodes and zero elsewhere. It also fills in the
 * row sums of `a`. */
EMCS_INTERNAL bool survey_matrix(struct env *env, const struct flux_matrix *a, uint8_t *kind,
                                 struct survey *out);

/* Fails unless the diagonals and the minors allow a definite matrix. Gives the sign of that. */
EMCS_INTERNAL bool survey_sign(struct env *env, const struct flux_matrix *a, const uint8_t *kind,
                               const struct survey *survey, double *sign);

#endif
