#include "base/simd.h"

#if HAVE_AVX
#include <cpuid.h>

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
#if HAVE_AVX
    return widest_x86_level();
#elif HAVE_SSE2
    return SIMD_SSE2;
#elif HAVE_NEON
    return SIMD_NEON;
#else
    return SIMD_NONE;
#endif
}

/* What SIMD_AUTO means. The tests replace it, to run on each level in turn. */
#ifndef EMCS_AUTO_LEVEL
#define EMCS_AUTO_LEVEL(widest) (widest)
#endif

EMCS_INTERNAL bool simd_choose(enum simd wanted, enum simd *chosen) {
    const enum simd widest = widest_level();
    const enum simd level = wanted == SIMD_AUTO ? (enum simd)EMCS_AUTO_LEVEL(widest) : wanted;
    if (level < widest || (level == SIMD_NEON && !HAVE_NEON)) {
        return false;
    }
    *chosen = level;
    return true;
}
