/* The two measures by which coarse spaces are compared as the contrast grows. */
#ifndef PAPER_ROBUSTNESS_H
#define PAPER_ROBUSTNESS_H

#include "experiment.h"

/* The clipped field on a jittered mesh of triangles, with supports found from the matrix. */
enum { MEDIUM_TRIANGLES = MEDIUM_LOGNORMAL + 1 };

struct robustness {
    double measure;
    double coarse_share; /* coarse functions over unknowns */
};

/* The condition number of the additive two-level method with this value of the option `coarse`:
 * the Lanczos estimate from a random load. A failure ends the program, here and below. */
struct robustness additive_condition(struct medium medium, const char *coarse);

/* The same estimate for coarse=spectral on that many levels, with these values of the options
 * `spectral_form` and `cycle`. Infinite if fewer levels were built. */
double multilevel_condition(struct medium medium, int32_t levels, const char *form,
                            const char *cycle);

/* The factor by which a step of the multiplicative two-level method, without CG, lowers the energy
 * norm of the error: the largest in a power iteration from a random start. */
struct robustness multiplicative_contraction(struct medium medium, const char *coarse);

#endif
