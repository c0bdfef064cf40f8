/* Gives each instruction set its own copy of every wrapper and kernel, by a suffix.
 *
 * A set's file defines `part`, its native vector of PART_LANES doubles, the p_ operations on it,
 * VECTOR_REGISTERS and TARGET. vec.inc builds `vec`, of LANES doubles, from those. */
#ifndef EMCS_SIMD_NAMES_H
#define EMCS_SIMD_NAMES_H

#define KERNEL_JOIN(name, level) name##_##level
#define KERNEL_EXPAND(name, level) KERNEL_JOIN(name, level)
#define KERNEL(name) KERNEL_EXPAND(name, LEVEL)

#define WRAPPER static ALWAYS_INLINE TARGET
#define PARTS (LANES / PART_LANES)

#define part KERNEL(part)
#define p_load KERNEL(p_load)
#define p_store KERNEL(p_store)
#define p_splat KERNEL(p_splat)
#define p_add KERNEL(p_add)
#define p_sub KERNEL(p_sub)
#define p_mul KERNEL(p_mul)
#define p_div KERNEL(p_div)
#define p_fma KERNEL(p_fma)
#define p_fnma KERNEL(p_fnma)
#define p_keep_bits KERNEL(p_keep_bits)
#define p_gather KERNEL(p_gather)
#define p_weights KERNEL(p_weights)
#define p_shift KERNEL(p_shift)
#define vec KERNEL(vec)
#define v_load KERNEL(v_load)
#define v_store KERNEL(v_store)
#define v_splat KERNEL(v_splat)
#define v_zero KERNEL(v_zero)
#define v_add KERNEL(v_add)
#define v_sub KERNEL(v_sub)
#define v_mul KERNEL(v_mul)
#define v_div KERNEL(v_div)
#define v_fma KERNEL(v_fma)
#define v_fnma KERNEL(v_fnma)
#define v_keep_bits KERNEL(v_keep_bits)
#define v_gather KERNEL(v_gather)
#define v_follow KERNEL(v_follow)
#define v_weights KERNEL(v_weights)
#define v_rotate KERNEL(v_rotate)
#define v_sum KERNEL(v_sum)

#endif
