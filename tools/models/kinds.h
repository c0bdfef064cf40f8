/* Symmetric positive definite matrices of the kinds that are not two-point diffusion on a grid. */
#ifndef MODELS_KINDS_H
#define MODELS_KINDS_H

#include "matrix.h"

enum kind {
    KIND_HUBS,           /* each node has three links to earlier ones, mostly to the first few */
    KIND_WEIGHTED_HUBS,  /* the same, with weights over six decades */
    KIND_LEAVES,         /* a 2D grid with 30 dead ends at each node */
    KIND_RESCALED,       /* lognormal3d with each unknown in its own unit, over four decades */
    KIND_UNIT_DIAGONAL,  /* clipped2d, scaled to a diagonal of 1 */
    KIND_SPLINES,        /* the Laplacian on quadratic B-splines in 3D */
    KIND_FLAT_HEXAHEDRA, /* trilinear cells 30 times as wide as thick */
    KIND_FLAT_BILINEAR,  /* bilinear cells 100 times as wide as thick */
    KIND_ROTATED,        /* bilinear cells with an anisotropy of 1000, at 30 degrees to the grid */
    KIND_FLAT_TRIANGLES, /* a tenth of the triangles have a node almost on one of their edges */
    KIND_PENALTY_TIE, /* two trilinear blocks whose meshes do not match, tied by a penalty of 1e6 */
    KIND_COUNT
};

const char *kind_name(enum kind kind);

/* With about that many rows. */
struct matrix kind_matrix(enum kind kind, int32_t rows);

#endif
