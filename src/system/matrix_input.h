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

/* Rows `first` up to `first + count`, from 0, of a matrix that has at most `entries` entries. */
struct given_rows {
    struct given_pattern given; /* with the rows of the matrix, and the arrays of the block */
    const double *val;
    int32_t entries, first, count;
};

/* A matrix that is coming in. All zero while there is none. */
struct import {
    struct input_matrix matrix;
    uint64_t imbalance; /* the sum of mirror_hash so far */
    int32_t rows_done;  /* the matrix is complete when these are all */
    int32_t entries_announced, entries_done;
    int32_t room; /* for couplings */
};

/* Precedes import_add for each block but the first. The room grows only if rows lack diagonals. */
EMCS_INTERNAL bool import_make_room(struct import *import, const struct given_rows *block);

/* Adds the block, which follows the rows that are done and stays within the entries announced.
 * On failure the caller drops the import. */
EMCS_INTERNAL bool import_add(struct env *env, struct import *import,
                              const struct given_rows *block);
EMCS_INTERNAL void import_drop(struct import *import);

/* Fills *out with new values on the pattern of `old`, and in its numbering. The caller releases it
 * on failure. */
EMCS_INTERNAL bool matrix_import_values(const struct input_matrix *old, const double *val,
                                        struct input_matrix *out);

/* Makes row order[k] row k. `place` is the inverse. On failure the matrix is as it was. */
EMCS_INTERNAL bool matrix_renumber(struct input_matrix *matrix, const int32_t *order,
                                   const int32_t *place);

#endif
