/* Linear elasticity in the unit cube, on trilinear elements, with the face x = 0 clamped. */
#ifndef MODELS_ELASTICITY_H
#define MODELS_ELASTICITY_H

#include "matrix.h"

enum { RIGID_MODES = 6 };

enum inclusions {
    INCLUSIONS_REGULAR, /* a lattice of cubes, with gaps as wide as they are */
    INCLUSIONS_RANDOM   /* cubes of every width up to that, which may touch and overlap */
};

struct elastic_body {
    int32_t cells; /* along each edge */
    enum inclusions inclusions;
    int32_t width;   /* of an inclusion, in cells */
    double contrast; /* Young's modulus there; it is 1 elsewhere, and Poisson's ratio is 0.3 */
};

/* Three unknowns a node, interleaved, with x fastest. The clamped nodes are left out. */
struct matrix elasticity_matrix(const struct elastic_body *body);

/* The three translations and the three rotations, one after another, on malloc. */
double *elasticity_modes(int32_t cells);

/* Those of the nodes, interleaved, on malloc, for the body whose matrix has that many rows. */
double *elasticity_coordinates(int32_t rows);

/* The integral over a unit square or cube of d_c N_a d_e N_b, for multilinear N. Bit d of a corner
 * is its place along axis d. */
double gradient_product(int32_t axes, int32_t a, int32_t c, int32_t b, int32_t e);

#endif
