/* The caller's matrix: checked, copied, and brought to one form whatever form it came in. */
#ifndef EMCS_MATRIX_INPUT_H
#define EMCS_MATRIX_INPUT_H

#include "system/symmetry.h"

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
    int32_t base;
    enum symmetry symmetry;
    /* For new values. Its arrays are NULL if the caller's rows were sorted and whole, with their
     * diagonals and no zero. */
    struct given_pattern given;
};

/* Fills *out, whose arena is open and empty, and which the caller releases on failure. */
EMCS_INTERNAL bool matrix_import(const struct given_pattern *given, const double *val,
                                 struct input_matrix *out);

/* The same for new values on the pattern of `old`, and in its numbering. */
EMCS_INTERNAL bool matrix_import_values(const struct input_matrix *old, const double *val,
                                        struct input_matrix *out);

/* Makes row order[k] row k. `place` is the inverse. On failure the matrix is as it was. */
EMCS_INTERNAL bool matrix_renumber(struct input_matrix *matrix, const int32_t *order,
                                   const int32_t *place);

#endif
