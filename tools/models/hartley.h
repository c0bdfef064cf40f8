/* The Hartley transform of a grid: the real counterpart of the Fourier transform. */
#ifndef MODELS_HARTLEY_H
#define MODELS_HARTLEY_H

#include <stdint.h>

/* The first length from `least` on with no prime factor above 5, for which the transform is fast.
 */
int32_t hartley_fast_length(int32_t least);

/* Along each axis in turn, in place and unscaled: v_k = sum_j v_j (cos + sin)(2 pi j k / size).
 * The first axis runs fastest. */
void hartley_transform(double *values, const int32_t size[3]);

#endif
