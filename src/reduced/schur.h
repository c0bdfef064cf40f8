/* The reduced level. With the red rows R first, and W the weights of the links,
 *
 *     A = | D     -W  |     D is diagonal, so the red rows are eliminated exactly. The black ones
 * are | -W^T  A_B |     left with the Schur complement  S = A_B - W^T D^-1 W,
 *
 * which is never formed: a star finds its own value from those of its black rows, and hands them
 * their fluxes. The smoother is one Jacobi step on S, and a coarse function is constant on the
 * black rows of an aggregate.
 *
 * Vectors are in star order, and `width` of them are interleaved. */
#ifndef EMCS_SCHUR_H
#define EMCS_SCHUR_H

#include "reduced/schedule.h"

struct schur {
    struct env *env;
    const struct stars *stars;
    struct schedule schedule;
    int32_t aggregates;
    int32_t *aggregate;         /* of each black row, or `aggregates` for none */
    struct csr floating;        /* the black rows of each floating part, its anchor first */
    uint32_t *inverse_diagonal; /* of the smoother, as upper halves */
    double *partial;            /* LANES sums for each chunk */
};

/* Completes a level that has its stars and its aggregates. */
EMCS_INTERNAL bool schur_arrange(struct arena *keep, struct schur *schur);

/* Computes the smoother from the values of the stars. */
EMCS_INTERNAL bool schur_make_smoother(const struct schur *schur);

/* A linear_operator: y = S x, on the black rows. */
EMCS_INTERNAL bool schur_multiply(void *schur, int32_t width, const double *x, double *y,
                                  double *dots);

/* The two halves of a cycle on S x = b. The first smooths from zero, and restricts the residual to
 * `coarse`. The second adds `coarse` to x, smooths, and gives b . x unless `dots` is NULL. `coarse`
 * has room for one row more than the aggregates. */
struct schur_cycle {
    int32_t width;
    const double *b;
    double *x, *scratch, *coarse;
};

EMCS_INTERNAL void schur_down(const struct schur *schur, struct schur_cycle v);
EMCS_INTERNAL void schur_up(const struct schur *schur, struct schur_cycle v, double *dots);

/* The load of the black rows: y = b_B + W^T D^-1 b_R. */
EMCS_INTERNAL void schur_condense(const struct schur *schur, int32_t width, const double *b,
                                  double *y);

/* Solves for the red rows of x, which hold their load over `factor` at first, one factor for each
 * vector: x_R = D^-1 (factor x_R + W x_B). */
EMCS_INTERNAL void stars_extend(struct env *env, const struct stars *stars, int32_t width,
                                const double *factor, double *x);

/* y = A x on both colours, in flux form. */
EMCS_INTERNAL void schur_multiply_whole(const struct schur *schur, int32_t width, const double *x,
                                        double *y);

#endif
