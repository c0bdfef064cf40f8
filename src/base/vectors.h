/* Vector wrappers, for kernels that are written once and compiled for every instruction set:
 *
 *     #define KERNELS "linear/stream.inc"
 *     #include "base/simd/each.inc"
 *     ...
 *     DISPATCH(env->simd, stream_dot)(count, x, y, sums);
 *
 * A set's file defines `part`, its native vector of PART_LANES doubles, and the p_ operations on
 * it. vec.inc builds `vec`, of LANES doubles, from those. A suffix gives each set its own names. */
#ifndef EMCS_VECTORS_H
#define EMCS_VECTORS_H

#include "base/simd.h"

#define KERNEL_JOIN(name, level) name##_##level
#define KERNEL_EXPAND(name, level) KERNEL_JOIN(name, level)
#define KERNEL(name) KERNEL_EXPAND(name, LEVEL)
#define PART_LANES KERNEL(LANES_OF)
#define VECTOR_REGISTERS KERNEL(REGISTERS_OF)
#define TARGET KERNEL(TARGET_OF)
#define WRAPPER static ALWAYS_INLINE TARGET
#if SAVES_SPACE && HAVE_GNU_C
#define VECTOR_WRAPPER static __attribute__((noinline, unused))
#else
#define VECTOR_WRAPPER WRAPPER
#endif
#define PARTS (LANES / PART_LANES)

#define part KERNEL(part)
#define p_load KERNEL(p_load)
#define p_load_floats KERNEL(p_load_floats)
#define p_load_halves KERNEL(p_load_halves)
#define p_load_split KERNEL(p_load_split)
#define p_load_bytes KERNEL(p_load_bytes)
#define p_store KERNEL(p_store)
#define p_splat KERNEL(p_splat)
#define p_add KERNEL(p_add)
#define p_sub KERNEL(p_sub)
#define p_mul KERNEL(p_mul)
#define p_div KERNEL(p_div)
#define p_max KERNEL(p_max)
#define p_fma KERNEL(p_fma)
#define p_fnma KERNEL(p_fnma)
#define p_keep_bits KERNEL(p_keep_bits)
#define p_gather KERNEL(p_gather)
#define vec KERNEL(vec)
#define v_zero KERNEL(v_zero)
#define v_load KERNEL(v_load)
#define v_load_floats KERNEL(v_load_floats)
#define v_load_halves KERNEL(v_load_halves)
#define v_load_split KERNEL(v_load_split)
#define v_load_bytes KERNEL(v_load_bytes)
#define v_store KERNEL(v_store)
#define v_splat KERNEL(v_splat)
#define v_add KERNEL(v_add)
#define v_sub KERNEL(v_sub)
#define v_mul KERNEL(v_mul)
#define v_div KERNEL(v_div)
#define v_max KERNEL(v_max)
#define v_abs KERNEL(v_abs)
#define v_fma KERNEL(v_fma)
#define v_fnma KERNEL(v_fnma)
#define v_keep_bits KERNEL(v_keep_bits)
#define v_gather KERNEL(v_gather)
#define entry_copy KERNEL(entry_copy)
#define entry_add KERNEL(entry_add)

#define LEVEL none
#include "base/simd/plain.inc"
#undef LEVEL

#if HAVE_NEON
#include <arm_neon.h>
#define LEVEL neon
#include "base/simd/neon.inc"
#undef LEVEL
#endif

#if HAVE_SSE2
#include <immintrin.h>
#define LEVEL sse2
#include "base/simd/sse2.inc"
#undef LEVEL
#endif

#if HAVE_AVX
#define LEVEL avx2
#include "base/simd/avx2.inc"
#undef LEVEL
#define LEVEL avx512
#include "base/simd/avx512.inc"
#undef LEVEL
#endif

#define KERNELS "base/simd/vec.inc"
#include "base/simd/each.inc"

/* The kernel `name` for the instruction set `simd`. */
#if HAVE_AVX
#define DISPATCH(simd, name)                                                                       \
    ((simd) == SIMD_AVX512 ? name##_avx512                                                         \
     : (simd) == SIMD_AVX2 ? name##_avx2                                                           \
     : (simd) == SIMD_SSE2 ? name##_sse2                                                           \
                           : name##_none)
#elif HAVE_SSE2
#define DISPATCH(simd, name) ((simd) == SIMD_SSE2 ? name##_sse2 : name##_none)
#elif HAVE_NEON
#define DISPATCH(simd, name) ((simd) == SIMD_NEON ? name##_neon : name##_none)
#else
#define DISPATCH(simd, name) ((void)(simd), name##_none)
#endif

#endif
