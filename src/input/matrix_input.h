/* The caller's matrix: checked, copied, and brought to one form whatever form it came in. */
#ifndef EMCS_MATRIX_INPUT_H
#define EMCS_MATRIX_INPUT_H

#include "input/stored.h"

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

#endif
