/* The instruction sets that this build has kernels for, and the choice among them at run time. */
#ifndef EMCS_SIMD_H
#define EMCS_SIMD_H

#include "base/platform.h"

#if !defined(EMCS_NO_SIMD) && HAVE_GNU_C && defined(__x86_64__)
#define HAVE_SSE2 1
#else
#define HAVE_SSE2 0
#endif

/* GCC for Windows does not align the stack for wider vectors. clang in MSVC's place may declare
 * them only if the whole file is compiled for them. */
#if HAVE_SSE2 && (!defined(_WIN32) || defined(__clang__)) &&                                       \
    (!defined(_MSC_VER) || defined(__AVX512F__))
#define HAVE_AVX 1
#else
#define HAVE_AVX 0
#endif

#if !defined(EMCS_NO_SIMD) && HAVE_GNU_C && defined(__aarch64__) && defined(__ARM_NEON) &&         \
    defined(__AARCH64EL__)
#define HAVE_NEON 1
#else
#define HAVE_NEON 0
#endif

/* In the order of the option `simd`. */
enum simd { SIMD_AUTO, SIMD_AVX512, SIMD_AVX2, SIMD_SSE2, SIMD_NEON, SIMD_NONE };

/* Sets *chosen to `wanted`, or for SIMD_AUTO to the widest. False, with *chosen as it was, if this
 * build or this machine lacks that set. */
EMCS_INTERNAL bool simd_choose(enum simd wanted, enum simd *chosen);

#endif
