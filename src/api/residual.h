/* Passes between the caller's vectors and those of the system. */
#ifndef EMCS_RESIDUAL_H
#define EMCS_RESIDUAL_H

#include "api/system.h"

/* Sums over one piece of the rows. */
struct residual_piece {
    double largest, squares, penalised_squares, floor_squares;
    int32_t bad_row;
};

/* Some right-hand sides and their solutions, as the caller holds them. */
struct load_batch {
    const struct system *system;
    const struct csr *matrix;      /* the stored one, with its fixed rows */
    struct residual_piece *pieces; /* for each piece of its rows and each vector */
    int32_t count, width;          /* vectors, and lanes in the system's interleaved arrays */
    const double *b;
    double *x;
    double *gathered;    /* scratch for x, interleaved and by stored row */
    double scale[LANES]; /* powers of two: a residual of the system is the caller's times this */
};

/* The norms of a true residual, in the system's scale. */
struct residual {
    double norm;    /* over the free rows that are not penalised */
    double all;     /* with what the penalised rows hold above their rounding */
    double floor;   /* eps | |A| |x| | */
    double largest; /* entry of the residual or of the floor, in the caller's scale */
};

/* Fails with the place of a NaN or infinity in one of the caller's vectors. */
EMCS_INTERNAL bool vector_is_finite(struct env *env, int32_t rows, const double *x,
                                    const char *name, struct residual_piece *pieces);

/* Sets x at the fixed and the penalised rows, and without `keep_rest` to zero at the others. */
EMCS_INTERNAL void batch_lift(const struct load_batch *batch, bool keep_rest);

/* Whether vector k is finite at those rows, which no residual vouches for. */
EMCS_INTERNAL bool batch_lift_is_finite(const struct load_batch *batch, int32_t k);

/* r = scale (b - A x) in compensated arithmetic, in the system's numbering, with idle lanes zero.
 * `x_is_zero` spares the product. */
EMCS_INTERNAL void batch_residual(const struct load_batch *batch, bool x_is_zero, double *r,
                                  struct residual *norms);

/* Adds the system's solutions to x. */
EMCS_INTERNAL void batch_correct(const struct load_batch *batch, const double *correction);

#endif
