/* The benchmark problems by name. Each is a symmetric positive definite matrix, and its right-hand
 * side is all ones. Z is a Gaussian field with variance 1 and a correlation length of 4 cells.
 *
 * These have a Dirichlet boundary. In 2D they are P1 elements, in 3D two-point fluxes.
 *   poisson2d, poisson3d          coefficient 1
 *   lognormal2d, lognormal3d      exp(sqrt(8) Z)
 *   clipped2d, clipped3d          the contrast on the upper half (3D: fifth) of Z, else 1
 *   independent2d, independent3d  contrast^u, with u uniform in (0, 1) and independent in each cell
 *   inclusions2d, inclusions3d    the contrast in boxes that touch no other, nor the boundary
 * These are two-point fluxes with the two y faces fixed.
 *   flat2d, flat3d                coefficient 1 on cells 100 times as wide as thick
 *   flat_lognormal2d, ...3d       exp(sqrt(8) Z) on those cells
 *   spe10, berea                  public data; the contrast is that of berea's solid to its pores
 *   berea_pores                   the rock's pores alone
 * These are P1 elements on unstructured meshes, with a Dirichlet boundary.
 *   triangles, tetrahedra         the clipped fields on jittered meshes
 *   osteon, cylinder              public data, with the contrast between its materials
 */
#ifndef MODELS_PROBLEMS_H
#define MODELS_PROBLEMS_H

#include "matrix.h"

#include <stdbool.h>

/* The first names are the eight standard problems. */
enum { STANDARD_PROBLEMS = 8 };

/* A member left at zero has the problem's standard value. */
struct problem {
    const char *name;
    /* Cells each way. spe10 and berea are cut to at most so many; osteon and cylinder have each
     * edge cut into so many, rounded up to a power of 2. */
    int32_t size;
    struct row_share share; /* on a grid, the only rows to assemble */
    double contrast;
    uint64_t seed;
    const char *data; /* the folder of the public data */
};

/* `index` counts from 0, and NULL follows the last. */
const char *problem_name(int32_t index);

bool problem_needs_data(const char *name);

/* Gives false, and says why on standard error, for an unknown name, a size or contrast out of
 * range, or data that cannot be read. */
bool problem_matrix(struct problem problem, struct matrix *a);

#endif
