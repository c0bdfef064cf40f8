#include "base/kernels.h"

#if !defined(EMCS_NO_SIMD) && HAVE_GNU_C && defined(__x86_64__)
#define HAVE_X86_KERNELS 1
#include <cpuid.h>
#include <immintrin.h>
#elif !defined(EMCS_NO_SIMD) && HAVE_GNU_C && defined(__aarch64__) && defined(__ARM_NEON) &&       \
    defined(__AARCH64EL__)
#define HAVE_NEON_KERNELS 1
#include <arm_neon.h>
#endif

#include "base/simd/names.h"

#define LEVEL none
#include "base/simd/plain.inc"

#include "base/simd/level.inc"

#ifdef HAVE_NEON_KERNELS
#define LEVEL neon
#include "base/simd/neon.inc"

#include "base/simd/level.inc"
#endif

#ifdef HAVE_X86_KERNELS
#define LEVEL sse2
#include "base/simd/sse2.inc"

#include "base/simd/level.inc"

/* GCC for Windows does not align the stack for wider vectors. */
#if !defined(_WIN32) || defined(__clang__)
#define HAVE_AVX_KERNELS 1
#define LEVEL avx2
#include "base/simd/avx2.inc"

#include "base/simd/level.inc"

#define LEVEL avx512
#include "base/simd/avx512.inc"

#include "base/simd/level.inc"
#endif
#endif

#ifdef HAVE_AVX_KERNELS
/* The widest level that both the processor and the operating system support. */
static enum simd widest_x86_level(void) {
    unsigned a = 0;
    unsigned b = 0;
    unsigned c = 0;
    unsigned d = 0;
    const unsigned needed = bit_OSXSAVE | bit_AVX | bit_FMA;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed ||
        !__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & bit_AVX2) == 0) {
        return SIMD_SSE2;
    }
    unsigned saved = 0; /* the registers that a context switch keeps */
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((b & bit_AVX512F) != 0 && (saved & 0xe6) == 0xe6) {
        return SIMD_AVX512;
    }
    return (saved & 0x6) == 0x6 ? SIMD_AVX2 : SIMD_SSE2;
}
#endif

static enum simd widest_level(void) {
#if defined(HAVE_AVX_KERNELS)
    return widest_x86_level();
#elif defined(HAVE_X86_KERNELS)
    return SIMD_SSE2;
#elif defined(HAVE_NEON_KERNELS)
    return SIMD_NEON;
#else
    return SIMD_NONE;
#endif
}

/* What SIMD_AUTO means. The tests replace it, to run on each level in turn. */
#ifndef EMCS_AUTO_LEVEL
#define EMCS_AUTO_LEVEL(widest) (widest)
#endif

EMCS_INTERNAL bool kernels_choose(struct kernels *kernels, enum simd level) {
    const enum simd widest = widest_level();
    level = level == SIMD_AUTO ? (enum simd)EMCS_AUTO_LEVEL(widest) : level;
    if (level < widest) {
        return false;
    }
    switch (level) {
#ifdef HAVE_AVX_KERNELS
    case SIMD_AVX512:
        fill_kernels_avx512(kernels);
        break;
    case SIMD_AVX2:
        fill_kernels_avx2(kernels);
        break;
#endif
#ifdef HAVE_X86_KERNELS
    case SIMD_SSE2:
        fill_kernels_sse2(kernels);
        break;
#endif
#ifdef HAVE_NEON_KERNELS
    case SIMD_NEON:
        fill_kernels_neon(kernels);
        break;
#endif
    case SIMD_NONE:
        fill_kernels_none(kernels);
        break;
    default:
        return false;
    }
    kernels->level = level;
    return true;
}
