/* A permeability grid, and its cell-centred two-point flux matrix. */
#ifndef MODELS_FIELD_H
#define MODELS_FIELD_H

#include "../models/matrix.h"

#include <stdbool.h>

/* A row has up to seven entries, and their count must fit an int32_t. */
enum { FIELD_MAX_CELLS = INT32_MAX / 7 };

/* The six faces of the box, as bits of a mask. */
enum {
    FACE_X_LOW = 1,
    FACE_X_HIGH = 2,
    FACE_Y_LOW = 4,
    FACE_Y_HIGH = 8,
    FACE_Z_LOW = 16,
    FACE_Z_HIGH = 32,
    FACES_Y = FACE_Y_LOW | FACE_Y_HIGH,
    FACES_ALL = 63
};

/* Cells are numbered with x fastest, then y, then z. Nothing flows where the permeability is 0. */
struct field {
    int32_t size[3];   /* nx, ny, nz */
    double spacing[3]; /* dx, dy, dz */
    double *kx;        /* along x and y; on malloc */
    double *kz;        /* along z, or NULL if that is kx too */
};

/* One of a cell's six sides. The flux through it is conductance * (difference in pressure). */
struct side {
    int32_t neighbour; /* -1 on a face of the box, which lies half a cell away */
    double conductance;
};

/* Cubes of width 1, with kx zeroed and no kz. */
struct field field_create(int32_t nx, int32_t ny, int32_t nz);
void field_free(struct field *f);

int32_t field_cells(const struct field *f);

/* Side s looks towards the face 1 << s. Between cells the permeability is the harmonic mean. */
void field_sides(const struct field *f, int32_t cell, struct side sides[6]);

/* For each cell, whether it has a path to one of `faces`. The caller frees the array. */
bool *field_flood(const struct field *f, uint32_t faces);

/* The matrix for a given pressure on `faces` and no flow through the others, with columns
 * ascending. Inactive cells, and pockets with no path to one of `faces`, have no row, so the matrix
 * is positive definite, though it may have no rows at all. With no faces every cell has a row.
 * Unless it is NULL, `row_of` gets each cell's row, or -1. */
struct matrix field_matrix(const struct field *f, uint32_t faces, int32_t *row_of);
struct matrix field_rows(const struct field *f, uint32_t faces, struct row_share share);

#endif
