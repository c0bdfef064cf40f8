/* The options. Each enum lists its values in the order of the table in api/options.c. */
#ifndef EMCS_SETTINGS_H
#define EMCS_SETTINGS_H

#include "base/platform.h"

enum method { METHOD_AUTO, METHOD_SCHWARZ, METHOD_DIRECT };

enum coarse {
    COARSE_ENERGY,
    COARSE_AGGREGATION,
    COARSE_CONSTRAINED,
    COARSE_SPECTRAL,
    COARSE_GIVEN,
    COARSE_HARMONIC,
    COARSE_NONE
};

enum cycle { CYCLE_AUTO, CYCLE_ADDITIVE, CYCLE_HYBRID, CYCLE_MULTIPLICATIVE };

enum multiplier {
    MULTIPLIER_AUTO,
    MULTIPLIER_SMW,
    MULTIPLIER_SHIFTED,
    MULTIPLIER_DIAGONAL,
    MULTIPLIER_LOCALIZED,
    MULTIPLIER_SWEEPS
};

enum rebuild { REBUILD_ALL, REBUILD_FINEST };
enum reduction { REDUCTION_AUTO, REDUCTION_NONE };
enum spectral_form { SPECTRAL_NESTED, SPECTRAL_NON_NESTED };

enum triangle { TRIANGLE_FULL, TRIANGLE_UPPER, TRIANGLE_LOWER };

enum { DEFAULT_MAX_ITERATIONS = 1000 };

struct settings {
    int32_t method, coarse, cycle, multiplier, triangle, simd, spectral_form, rebuild;
    int32_t max_iterations, multiplier_max_iterations, levels, threads, use_guess, block_size;
    int32_t smoothing_degree, remove_imbalance, reduction;
    double smoothing_weight;
    double tol, absolute_tol, error_tol, multiplier_tol, multiplier_shift, spectral_threshold,
        memory_limit;
};

/* Whether the cycle and the number of levels are those of the defaults. */
static ALWAYS_INLINE bool settings_make_v_cycle(const struct settings *settings) {
    return settings->levels == 0 &&
           (settings->cycle == CYCLE_AUTO || settings->cycle == CYCLE_MULTIPLICATIVE);
}

#endif
