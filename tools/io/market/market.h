/* Matrix Market files. After a reader fails there is nothing to free. */
#ifndef IO_MARKET_H
#define IO_MARKET_H

#include "../../models/matrix.h"
#include "../text/text.h"

/* A square matrix, without its zeros. Duplicates stay apart. If the file says `symmetric`, the
 * other triangle is filled in and *mirrored is set. */
bool market_read_matrix(struct text *t, struct matrix *a, bool *mirrored);

/* Right-hand sides of `rows` values each, one after another, on malloc. The file is a Matrix Market
 * matrix or vector, or just the numbers of one right-hand side. */
bool market_read_columns(struct text *t, int32_t rows, int32_t *columns, double **values);

/* The same for near-null vectors. A file of just numbers has a line for each row, and a column for
 * each vector. */
bool market_read_vectors(struct text *t, int32_t rows, int32_t *columns, double **values);

/* The coordinates of the nodes of a matrix with `unknowns` rows, interleaved, on malloc. The file
 * is like one of near-null vectors, with a row for each node, and 2 or 3 columns. */
bool market_read_coordinates(struct text *t, int32_t unknowns, int32_t *dimension, double **values);

/* An array, with the 17 digits that give each double back. Errors show in ferror(file). */
void market_write_columns(FILE *file, int32_t rows, int32_t columns, const double *values);

#endif
