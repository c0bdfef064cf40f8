/* The system that conjugate gradients sees: the caller's matrix without its fixed rows, positive,
 * of moderate size, and numbered so that neighbours are near. Where the caller's matrix is all
 * that already, it is not copied. */
#ifndef EMCS_SYSTEM_H
#define EMCS_SYSTEM_H

#include "api/matrix_input.h"
#include "api/survey.h"
#include "linear/network.h"

struct system {
    /* The numbering depends on the pattern and the Dirichlet list alone, and outlasts new values.
     * The free rows come first, and after them the Dirichlet rows that have couplings. */
    struct arena order_memory;
    int32_t *user_row; /* the caller's row for each of those; NULL for the caller's own numbering */
    int32_t *place;    /* its inverse, negative for the other rows */
    int32_t natural_rows;

    struct arena memory;
    struct csr matrix;      /* on the free rows */
    struct network network; /* the same arrays, with diagonal and row sums */
    struct network_product product;
    double scale; /* of `matrix` over the caller's: a power of two, with a sign */
    struct survey survey;
    uint8_t *kind;    /* of each of the caller's rows */
    int32_t *special; /* the caller's rows that are fixed, and then those that are penalised */
    int32_t special_count;
    struct csr floating; /* the parts with no grounded row, each listing its anchor first */
};

static ALWAYS_INLINE int32_t system_user_row(const struct system *system, int32_t row) {
    return system->user_row == NULL ? row : system->user_row[row];
}

/* Builds the system, with the numbering that it has unless it has been released. A caller who gives
 * no lists of nodes leaves the order free: `may_reorder`. */
EMCS_INTERNAL bool system_build(struct system *system, const struct input_matrix *input,
                                const struct csr *dirichlet, bool may_reorder);
EMCS_INTERNAL void system_release(struct system *system);

/* The scaled matrix on the first `rows` rows of the numbering. */
EMCS_INTERNAL bool system_extract(struct arena *keep, const struct system *system,
                                  const struct input_matrix *input, int32_t rows, struct csr *out);

#endif
