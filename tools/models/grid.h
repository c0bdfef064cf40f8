/* Model problems on a field. */
#ifndef MODELS_GRID_H
#define MODELS_GRID_H

#include "../field/field.h"
#include "matrix.h"

/* Cubes of width 1, with one coefficient each. It takes over `values`, which are on malloc. */
struct field grid_field(int32_t nx, int32_t ny, int32_t nz, double *values);

/* The two-point flux matrix for a given pressure on `faces` and no flow through the others, with
 * columns ascending. Closed cells, and pockets with no path to one of `faces`, have no row. */
struct matrix grid_matrix(const struct field *f, uint32_t faces, struct row_share share);

#endif
