/* Gaussian random fields on grids, and the coefficients made from them. */
#ifndef MODELS_GAUSSIAN_H
#define MODELS_GAUSSIAN_H

#include <stddef.h>
#include <stdint.h>

/* One value a cell, x fastest, with mean 0, variance 1 and covariance exp(-distance / length),
 * both in cells. nz = 1 gives a plane. The caller frees the array. */
double *gaussian_field(int32_t nx, int32_t ny, int32_t nz, double length, uint64_t seed);

/* Replaces z by exp(sqrt(variance) z). */
void gaussian_to_lognormal(double *z, size_t count, double variance);

/* Replaces the largest values, which make up `fraction` of all, by `contrast`, and the rest by 1.
 */
void gaussian_to_clipped(double *z, size_t count, double fraction, double contrast);

#endif
