/* Compressed sparse rows, from 0. Columns ascend within a row and appear once. A family of node
 * sets is the same without values: row j lists set j. */
#ifndef EMCS_CSR_H
#define EMCS_CSR_H

#include "base/env.h"

struct csr {
    int32_t rows, cols;
    int32_t *ptr; /* rows + 1 */
    int32_t *col;
    double *val; /* NULL for a pattern */
};

static ALWAYS_INLINE int32_t csr_entries(const struct csr *a) {
    return a->ptr == NULL ? 0 : a->ptr[a->rows];
}

static ALWAYS_INLINE int32_t csr_row_length(const struct csr *a, int32_t row) {
    return a->ptr[row + 1] - a->ptr[row];
}

/* Fails with EMCS_TOO_LARGE unless an int32_t can count `entries`. */
EMCS_INTERNAL bool csr_fits(struct env *env, int64_t entries);

/* Room for `entries`, of which only ptr[0] is set. */
EMCS_INTERNAL bool csr_create(struct arena *keep, int32_t rows, int32_t cols, int64_t entries,
                              bool with_values, struct csr *out);

/* Gives the arrays of *a back to their arena, and puts `by` in its place. */
EMCS_INTERNAL void csr_replace(struct arena *keep, struct csr *a, const struct csr *by);

/* A copy of `count` indices or values, or NULL on failure. */
EMCS_INTERNAL int32_t *indices_copy(struct arena *keep, int64_t count, const int32_t *from);
EMCS_INTERNAL double *values_copy(struct arena *keep, int64_t count, const double *from);

/* Turns the lengths in ptr[1..rows] into offsets, and returns their sum. The offsets mean nothing
 * unless csr_fits accepts that sum. */
EMCS_INTERNAL int64_t offsets_from_lengths(int32_t rows, int32_t *ptr);

/* Replaces each of `count` lengths by the sum of those before it. */
EMCS_INTERNAL void starts_from_lengths(int32_t count, int32_t *lengths);

EMCS_INTERNAL bool csr_patterns_equal(const struct csr *a, const struct csr *b);

/* The position of entry (row, col), or -1. */
EMCS_INTERNAL int32_t csr_find(const struct csr *a, int32_t row, int32_t col);

/* Sorts by column, and equal columns by value. `val` may be NULL. */
EMCS_INTERNAL void sort_entries(int32_t count, int32_t *col, double *val);

/* The columns of `a` may come in any order. */
EMCS_INTERNAL bool csr_transpose(struct arena *keep, const struct csr *a, struct csr *out);

#endif
