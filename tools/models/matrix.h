/* Matrices and node sets as the programs around the library hold them: from 0, on malloc. */
#ifndef MODELS_MATRIX_H
#define MODELS_MATRIX_H

#include <stddef.h>
#include <stdint.h>

/* Compressed sparse rows. Sets of nodes are the same without values: row j lists set j. */
struct matrix {
    int32_t rows;
    int32_t *ptr, *col;
    double *val;
};

/* Some of a matrix's rows: of `parts` equal runs, those from `begin` up to `end`. They keep their
 * columns. With no parts, all rows. */
struct row_share {
    int32_t begin, end, parts;
};
static const struct row_share ALL_ROWS = {0, 0, 0};

/* An equal share for each rank, and none for `idle_rank` unless that is negative. */
struct row_share share_of_rank(int32_t rank, int32_t ranks, int32_t idle_rank);

/* Returns the number of rows in the share. */
int32_t share_rows(struct row_share share, int32_t rows, int32_t *first);

/* Zeroed memory. A model problem has no use for half its arrays, so this ends the program with a
 * message when there is none. */
void *allocate_or_exit(size_t count, size_t size);

/* Zeroed room for `capacity` entries. */
struct matrix matrix_create(int32_t rows, size_t capacity);
void matrix_free(struct matrix *a);

/* y = A x */
void matrix_multiply(const struct matrix *a, const double *x, double *y);

/* |b - A x| / |b| in the 2-norm, with each row summed to twice the precision of a double. Where
 * `rounding_floor` is not NULL it gets eps | |A| |x| | / |b|. */
double matrix_residual(const struct matrix *a, const double *b, const double *x,
                       double *rounding_floor);

/* The same matrix under a random renumbering. Row i becomes row new_of[i], if that is not NULL. */
struct matrix matrix_shuffle(const struct matrix *a, uint64_t seed, int32_t *new_of);

/* New values for a diffusion matrix, on malloc: each node's coefficient moves by a random factor of
 * up to `most` either way, and each coupling by the harmonic mean of its two nodes' factors. */
double *matrix_moved_values(const struct matrix *a, double most, uint64_t seed);

#endif
