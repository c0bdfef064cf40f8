/* The table of vector kernels, filled at run time for one instruction set. Each group of kernels
 * is written once, in a file of simd/ that simd/level.inc compiles for every set. */
#ifndef EMCS_KERNELS_H
#define EMCS_KERNELS_H

#include "base/platform.h"

#include "base/simd/dense.h"
#include "base/simd/flux.h"
#include "base/simd/simplicial.h"
#include "base/simd/sliced.h"
#include "base/simd/stream.h"

/* In the order of the option `simd`. */
enum simd { SIMD_AUTO, SIMD_AVX512, SIMD_AVX2, SIMD_SSE2, SIMD_NEON, SIMD_NONE };

struct kernels {
    enum simd level;

    struct dense_kernels dense;
    struct simplicial_kernels simplicial;
    struct stream_kernels stream;
    struct flux_kernels flux;
    struct sliced_kernels sliced;
};

/* False, with *kernels as it was, if this build or this machine lacks the level. */
EMCS_INTERNAL bool kernels_choose(struct kernels *kernels, enum simd level);

#endif
