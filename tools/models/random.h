/* Seeded random numbers that are the same on every machine. */
#ifndef MODELS_RANDOM_H
#define MODELS_RANDOM_H

#include <math.h>
#include <stdint.h>

/* In (0, 1), from the SplitMix64 sequence. */
static inline double random_uniform(uint64_t *state) {
    uint64_t z = *state += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
    return ((double)((z ^ z >> 31) >> 12) + 0.5) * 0x1p-52;
}

static inline int32_t random_below(uint64_t *state, int32_t limit) {
    return (int32_t)(random_uniform(state) * limit);
}

/* Standard normal, by the Box-Muller transform. */
static inline double random_normal(uint64_t *state) {
    const double radius = sqrt(-2 * log(random_uniform(state)));
    return radius * cos(6.283185307179586 * random_uniform(state));
}

#endif
