/* The stored matrix: the caller's, in an order and with signs that suit the solver. */
#ifndef EMCS_STORED_H
#define EMCS_STORED_H

#include "input/symmetry.h"

/* The layout of the caller's values. */
struct given_pattern {
    int32_t rows, base, triangle;
    const int32_t *ptr, *col;
};

struct input_matrix {
    struct arena memory;
    struct csr couplings; /* both triangles, sorted, with no zero and no diagonal */
    double *diagonal;
    int32_t *user_row; /* the caller's row, from 0, for each stored row; NULL if they are equal */
    int32_t *place;    /* its inverse */
    /* By the caller's row: the unknowns that the stored matrix counts the other way; or NULL. */
    bool *flipped;
    int32_t base;
    enum symmetry symmetry;
    double averaged; /* the largest share by which mirror images differed that are now their mean */
    /* For new values. Its arrays are NULL if the caller's rows were sorted and whole, with their
     * diagonals and no zero. */
    struct given_pattern given;
};

/* Makes row order[k] row k. `place` is the inverse. On failure the matrix is as it was. */
EMCS_INTERNAL bool matrix_renumber(struct input_matrix *matrix, const int32_t *order,
                                   const int32_t *place);

/* Back to the caller's numbering. */
EMCS_INTERNAL bool matrix_restore_order(struct input_matrix *matrix);

/* Changes the sign of the couplings between flipped rows and others, there or back. */
EMCS_INTERNAL void matrix_flip(const struct input_matrix *matrix);
EMCS_INTERNAL void matrix_forget_signs(struct input_matrix *matrix);

/* to = from, with the flipped rows negated, for `count` of the caller's vectors. They may be one.
 */
EMCS_INTERNAL void vectors_flip(const struct input_matrix *matrix, int32_t count,
                                const double *from, double *to);

#endif
