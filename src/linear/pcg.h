/* Preconditioned conjugate gradients on two operators, with the Lanczos condition estimate. */
#ifndef EMCS_PCG_H
#define EMCS_PCG_H

#include "base/env.h"
#include "linear/operator.h"

enum pcg_state {
    PCG_RUNNING,
    PCG_REACHED,           /* CG's own residual and the error have met their targets */
    PCG_BAD_MATRIX,        /* p . A p is not positive */
    PCG_BAD_PRECONDITIONER /* r . M r is not positive */
};

/* A slow iteration takes long and short steps in turn, so the last one alone would mislead. */
enum { WATCHED_STEPS = 4 };

/* The state of `width` iterations that run in step, on interleaved vectors. */
struct pcg {
    struct env *env;
    int32_t rows, width;
    struct linear_operator matrix, preconditioner;

    double *x,
        *r; /* the caller sets both before pcg_start, with r = b - A x; the array x is its own */
    double x_scale[LANES]; /* x takes each step times this, which is 1 at first */
    double *p, *z;         /* z also holds A p */
    double *partial;

    enum pcg_state state[LANES];
    int32_t iterations[LANES];
    double norm[LANES];   /* of r */
    double target[LANES]; /* for that norm; the caller sets it before pcg_start */
    double rz[LANES];

    /* Steps that shrink at a rate q leave an error of q / (1 - q) times the last. This sees the
     * weakly held regions that the residual does not. Sizes are those of the largest entry. */
    double error[LANES];        /* over x; the caller sets it before pcg_start, or leaves it 0 */
    double error_target[LANES]; /* none at first */
    double step[LANES][WATCHED_STEPS]; /* the last ones in x, newest first; 0 before a restart */
    double first_rate;                 /* the least q that a first step is given */
    double blindness;        /* how many times the steps fall short of the error; 1 at first */
    double exhausted[LANES]; /* a norm at which rounding has long taken over */

    double alpha[LANES]; /* the step along p that x has yet to take */

    /* The Lanczos matrix of vector 0, as its coefficients alpha and beta in turn. */
    double *lanczos;
    int32_t lanczos_steps;
    bool lanczos_open; /* a restart closes it */
};

/* r, p and z */
enum { PCG_VECTORS = 3 };

/* Takes those vectors. The caller then sets the two operators. */
EMCS_INTERNAL bool pcg_create(struct arena *keep, int32_t rows, int32_t width, struct pcg *pcg);

/* Begins from x and r, with the counts at zero. */
EMCS_INTERNAL void pcg_start(struct pcg *pcg);

/* Begins again after pcg_finish and a change to r or to the preconditioner. Counts go on. */
EMCS_INTERNAL void pcg_restart(struct pcg *pcg);

/* Takes the norms again after a change to r so slight that the directions can stay. */
EMCS_INTERNAL void pcg_remeasure(struct pcg *pcg);

/* Whether any vector is in the state PCG_RUNNING. */
EMCS_INTERNAL bool pcg_running(const struct pcg *pcg);

/* One iteration on every vector that is running. */
EMCS_INTERNAL void pcg_step(struct pcg *pcg);

/* Brings x up to date, which pcg_step leaves one step behind to save a pass. */
EMCS_INTERNAL void pcg_finish(struct pcg *pcg);

/* The ratio of the extreme Ritz values of vector 0, from the steps before the first restart. */
EMCS_INTERNAL double pcg_condition(const struct pcg *pcg);

#endif
