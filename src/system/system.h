/* The system that conjugate gradients sees: the caller's matrix without its fixed rows, positive,
 * and of moderate size.
 *
 * The stored matrix is renumbered so that the free rows come first, with neighbours near each
 * other. After them come the Dirichlet rows that have couplings, and then the other fixed rows. The
 * system is its leading block, and as a rule shares its arrays. */
#ifndef EMCS_SYSTEM_H
#define EMCS_SYSTEM_H

#include "input/stored.h"
#include "linear/flux.h"
#include "reduced/stars.h"
#include "system/survey.h"

struct system {
    struct arena memory;
    struct input_matrix *input;
    int32_t natural_rows;      /* the free rows, and the Dirichlet rows that have couplings */
    struct flux_matrix matrix; /* on the free rows, with ascending columns */
    double scale; /* of `matrix` over the caller's matrix: a power of two, with a sign */
    struct survey survey;
    uint8_t *kind;    /* of each stored row */
    int32_t *special; /* the rows that are fixed, and then those that are penalised */
    int32_t special_count;
    struct csr floating; /* the parts with no grounded row, each listing its anchor first */
    double *diagonal;    /* that of `input`, or a copy that is summed afresh on floating parts */
    double rounding;     /* the largest share by which that has changed one */

    /* The stars of a reduced level may be the only copy of the couplings between free rows. The
     * stored matrix is then thin: it has only the special rows, and the fixed columns of the
     * others. `matrix` has no couplings and no row sums then, and the stars outlast the rest of the
     * system. */
    struct arena star_memory;
    struct stars *stars;
    int32_t *whole_ptr;    /* of the stored matrix while it is thin, and else NULL */
    double *floating_sums; /* then the row sums that `matrix` takes for zero, or NULL */
};

static ALWAYS_INLINE bool system_is_thin(const struct system *system) {
    return HAVE_REDUCTION && system->whole_ptr != NULL;
}

/* Whether `matrix` has arrays of its own. */
static ALWAYS_INLINE bool system_is_copy(const struct system *system) {
    return system->scale != 1 || system->input->symmetry == SYMMETRY_LOPSIDED;
}

static ALWAYS_INLINE int32_t system_user_row(const struct system *system, int32_t row) {
    return system->input->user_row == NULL ? row : system->input->user_row[row];
}

EMCS_INTERNAL void system_release(struct system *system);

/* A copy of the scaled matrix on the first `rows` stored rows, without row sums. */
EMCS_INTERNAL bool system_extract(struct arena *keep, const struct system *system, int32_t rows,
                                  struct flux_matrix *out);

#endif
