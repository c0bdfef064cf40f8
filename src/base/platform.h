/* What the compiler and the C library offer. Every source file reaches this header first. */
#ifndef EMCS_PLATFORM_H
#define EMCS_PLATFORM_H

#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE /* madvise and pthread_sigmask under -std=c11 */
#endif

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "emcs.h"

/* These options let the compiler delete the tests for NaN and the corrections of compensated sums.
 * The result would be wrong answers that are called successes. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(_M_FP_FAST) ||              \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "emcs needs strict arithmetic: add -fno-fast-math after the other options for emcs.c"
#endif

/* Marks a function that other source files call. The one-file build makes it static. */
#ifndef EMCS_INTERNAL
#define EMCS_INTERNAL
#endif

/* Before version 2.34, glibc keeps threads in a library of their own, which -pthread announces. */
#if !defined(EMCS_NO_THREADS) && (defined(__unix__) || defined(__APPLE__)) &&                      \
    !defined(__STDC_NO_ATOMICS__) && !defined(__TINYC__) && !defined(__EMSCRIPTEN__) &&            \
    (!defined(__GLIBC__) || __GLIBC__ > 2 || __GLIBC_MINOR__ >= 34 || defined(_REENTRANT))
#define HAVE_THREADS 1
#else
#define HAVE_THREADS 0
#endif

#if (defined(__GNUC__) || defined(__clang__)) && !defined(__TINYC__)
#define HAVE_GNU_C 1
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define HAVE_GNU_C 0
#define PREFETCH(address) ((void)(address))
#endif

/* Without vector registers each operation of a kernel is a loop, and a build for size cannot afford
 * a copy of it at every use. */
#if !HAVE_GNU_C
#define ALWAYS_INLINE inline
#elif defined(__OPTIMIZE_SIZE__) && !defined(__x86_64__) && !defined(__aarch64__)
#define ALWAYS_INLINE inline __attribute__((unused))
#else
#define ALWAYS_INLINE inline __attribute__((always_inline, unused))
#endif

/* For a loop that reads an array upward (step 1) or downward (-1). The processor's own prefetcher
 * loses its stream in loops of irregular length. */
#define PREFETCH_AHEAD(address, step) prefetch_at((uintptr_t)(address) + (uintptr_t)((step)*2048))

/* The address may lie outside any array. The data is taken to be read once. */
static ALWAYS_INLINE void prefetch_at(uintptr_t address) {
#if HAVE_GNU_C
    __builtin_prefetch((const void *)address, 0, 0); /* NOLINT(performance-no-int-to-ptr) */
#else
    (void)address;
#endif
}

/* The cache line after the next from `address`, which may lie outside any array: for an array that
 * several slow fronts move through. */
#define PREFETCH_NEXT(address) prefetch_kept((uintptr_t)(address) + 128)

static ALWAYS_INLINE void prefetch_kept(uintptr_t address) {
    PREFETCH((const void *)address); /* NOLINT(performance-no-int-to-ptr) */
}

/* Unrolls the next loop, whose count is a small constant, so that its arrays stay in registers. */
#if defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define UNROLL
#elif defined(__clang__)
#define UNROLL _Pragma("clang loop unroll(full)")
#elif HAVE_GNU_C && __GNUC__ >= 8
#define UNROLL _Pragma("GCC unroll 32")
#else
#define UNROLL
#endif

/* Doubles in one vector of the kernels, on every instruction set. */
enum { LANES = 8 };

static ALWAYS_INLINE int32_t min_int(int32_t a, int32_t b) {
    return a < b ? a : b;
}

static ALWAYS_INLINE int32_t max_int(int32_t a, int32_t b) {
    return a > b ? a : b;
}

/* Unlike fmin and fmax, these two compile to one instruction. */
static ALWAYS_INLINE double min_real(double a, double b) {
    return a < b ? a : b;
}

static ALWAYS_INLINE double max_real(double a, double b) {
    return a > b ? a : b;
}

/* max(x, 0), which compilers otherwise turn into a branch. */
static ALWAYS_INLINE double positive_part(double x) {
    return (x + fabs(x)) / 2;
}

/* How many pieces of `size` cover `count` things. */
static ALWAYS_INLINE int32_t piece_count(int32_t count, int32_t size) {
    return count / size + (count % size != 0);
}

static ALWAYS_INLINE uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static ALWAYS_INLINE double real_of(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* x without the extra bits that the x87 keeps in its registers, for code that counts on rounding.
 * An assignment does not remove them under -std=gnu11. */
static ALWAYS_INLINE double rounded_to_double(double x) {
#if defined(FLT_EVAL_METHOD) && (FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0)
    const volatile double stored = x;
    return stored;
#else
    return x;
#endif
}

/* x or 0, without a branch. */
static ALWAYS_INLINE double value_if(bool condition, double x) {
    return real_of(bits_of(x) & (0 - (uint64_t)condition));
}

/* The same address, of which the compiler now knows nothing. What is read through it comes from
 * memory and not by shuffles from a register, and a choice between two such is not made a branch.
 */
static ALWAYS_INLINE double *opaque(double *address) {
#if HAVE_GNU_C
    __asm__("" : "+r"(address));
#endif
    return address;
}

static ALWAYS_INLINE bool is_finite(double x) {
    return (bits_of(x) >> 52 & 0x7ff) != 0x7ff;
}

/* The power of two that brings a positive, finite x near 1. */
static ALWAYS_INLINE double unit_scale(double x) {
    const int32_t exponent = (int32_t)(bits_of(x) >> 52);
    return real_of((uint64_t)max_int(2046 - exponent, 1) << 52);
}

#endif
