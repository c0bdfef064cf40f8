/* The true residual, and the passes between the caller's vectors and those of the system. */
#ifndef EMCS_RESIDUAL_H
#define EMCS_RESIDUAL_H

#include "reduced/schur.h"
#include "system/system.h"

/* Sums over one piece of the rows. */
struct residual_piece {
    double largest, squares, penalised_squares, floor_squares;
    int32_t bad_row;
};

/* Right-hand sides that are solved together. */
struct loads {
    const struct system *system;
    struct residual_piece *pieces; /* for each piece of the stored rows and each vector */
    int32_t count, width;          /* vectors, and lanes in the system's interleaved arrays */
    const double *b;               /* as the caller holds them */
    double *x;                     /* interleaved and by stored row, in the caller's units */
    double scale[LANES]; /* powers of two: a residual of the system is the caller's times this */
    /* For a thin system: its reduced level, and a vector to work in. */
    const struct schur *schur;
    double *work;
};

/* The norms of a true residual, in the system's scale. */
struct residual {
    double norm;      /* over the free rows that are not penalised */
    double all;       /* with what the penalised rows hold above their rounding */
    double floor;     /* eps | |A| |x| | */
    double imbalance; /* that was taken off the load */
    double largest;   /* entry of the residual or of the floor, in the caller's scale */
};

/* Fails with the place of a NaN or infinity in one of the caller's vectors. */
EMCS_INTERNAL bool vector_is_finite(struct env *env, int32_t rows, const double *x,
                                    const char *name, struct residual_piece *pieces);

/* x = 0, but at the fixed and the penalised rows, which it solves for. */
EMCS_INTERNAL void loads_lift(const struct loads *loads);

/* The same for vector k alone, from the caller's guess unless that is NULL. It gives the guess zero
 * mean on each floating part. */
EMCS_INTERNAL void loads_start(const struct loads *loads, int32_t k, const double *guess);

/* Whether vector k is finite at those rows, which no residual vouches for. */
EMCS_INTERNAL bool loads_lift_is_finite(const struct loads *loads, int32_t k);

/* r = scale (b - A x) in compensated arithmetic, in the system's numbering, with idle lanes zero.
 * b is balanced on the floating parts. `x_is_zero` spares the product. */
EMCS_INTERNAL void loads_residual(const struct loads *loads, bool x_is_zero, double *r,
                                  struct residual *norms);

/* Copies x to the caller's array, which may be that of b. */
EMCS_INTERNAL void loads_deliver(const struct loads *loads, double *x);

#endif
