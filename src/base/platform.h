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

/* clang announces only some of them, but lets a file overrule them. For other compilers,
 * emcs_create tests the arithmetic. */
#if defined(__clang__) && __clang_major__ >= 12
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(precise, on)
#pragma clang fp reassociate(off)
#pragma clang fp contract(off) /* which `precise` turns on, whatever the flags say */
#pragma clang diagnostic pop
#endif

/* Marks a function that other source files call. The one-file build makes it static. */
#ifndef EMCS_INTERNAL
#define EMCS_INTERNAL
#endif

/* Before version 2.34, glibc keeps threads in a library of their own, which -pthread announces. */
#if !defined(EMCS_NO_THREADS) && (defined(__unix__) || defined(__APPLE__) || defined(_WIN32)) &&   \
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
 * a copy of it at every use. It also leaves out the vector loops that have a plain twin. */
#if defined(__OPTIMIZE_SIZE__) && !defined(__x86_64__) && !defined(__aarch64__)
#define SAVES_SPACE 1
#else
#define SAVES_SPACE 0
#endif

#ifdef EMCS_AUTOMATIC_ONLY
#define HAVE_ALL_METHODS 0
#else
#define HAVE_ALL_METHODS 1
#endif

#ifdef EMCS_NO_REDUCTION
#define HAVE_REDUCTION 0
#else
#define HAVE_REDUCTION 1
#endif

#if !HAVE_GNU_C
#define ALWAYS_INLINE inline
#elif SAVES_SPACE
#define ALWAYS_INLINE inline __attribute__((unused))
#else
#define ALWAYS_INLINE inline __attribute__((always_inline, unused))
#endif

#if HAVE_GNU_C
#define NEVER_INLINE __attribute__((noinline))
#else
#define NEVER_INLINE
#endif

/* Asks for the memory that lies `bytes` past `address`, which may be outside any array. */
static ALWAYS_INLINE void prefetch_past(const void *address, intptr_t bytes) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not leave its array */
    PREFETCH((const void *)((uintptr_t)address + (uintptr_t)bytes));
}

/* How far ahead a loop asks for an array that it streams through, or for one that several slow
 * fronts move through. The processor's own prefetcher stops at each page. */
enum { CACHE_LINE = 64, STREAM_AHEAD = 32 * CACHE_LINE, FRONT_AHEAD = 2 * CACHE_LINE };

#if defined(__SANITIZE_ADDRESS__)
#define ADDRESS_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define ADDRESS_SANITIZED
#endif
#endif

/* Unrolls the next loop, whose count is a small constant, so that its arrays stay in registers.
 * UNROLL_BY_4 is for a long loop with a very short body. With a sanitizer's checks in each copy,
 * the kernels would take many minutes to compile. */
#if defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__) || defined(ADDRESS_SANITIZED)
#define UNROLL
#define UNROLL_BY_4
#elif defined(__clang__)
#define UNROLL _Pragma("clang loop unroll(full)")
#define UNROLL_BY_4 _Pragma("unroll 4")
#elif HAVE_GNU_C && __GNUC__ >= 8
#define UNROLL _Pragma("GCC unroll 32")
#define UNROLL_BY_4 _Pragma("GCC unroll 4")
#else
#define UNROLL
#define UNROLL_BY_4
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

/* The number of the lowest bit that is set, of which there must be one. */
static ALWAYS_INLINE int32_t lowest_bit(uint32_t bits) {
#if HAVE_GNU_C
    return __builtin_ctz(bits);
#else
    int32_t bit = 0;
    while ((bits >> bit & 1) == 0) {
        bit++;
    }
    return bit;
#endif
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

/* The upper half of a double has its range, and six digits. */
static ALWAYS_INLINE uint32_t upper_half(double x) {
    return (uint32_t)(bits_of(x) >> 32);
}

static ALWAYS_INLINE double real_of_half(uint32_t half) {
    return real_of((uint64_t)half << 32);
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

/* condition ? a : b, without a branch. */
static ALWAYS_INLINE int32_t select_int(bool condition, int32_t a, int32_t b) {
    return b ^ ((a ^ b) & -(int32_t)condition);
}

/* x or 0, without a branch. */
static ALWAYS_INLINE double value_if(bool condition, double x) {
    return real_of(bits_of(x) & (0 - (uint64_t)condition));
}

/* The same address, of which the compiler now knows nothing. Single lanes are then read from
 * memory, which is cheaper than shuffling them out of a register. */
static ALWAYS_INLINE double *opaque(double *address) {
#if HAVE_GNU_C
    __asm__("" : "+r"(address));
#endif
    return address;
}

static ALWAYS_INLINE bool is_finite(double x) {
    return (bits_of(x) >> 52 & 0x7ff) != 0x7ff;
}

/* A number from -1 to 1 that looks random, and depends on the index alone. */
static ALWAYS_INLINE double noise(uint64_t index) {
    index = (index + 1) * UINT64_C(0x9e3779b97f4a7c15);
    index = (index ^ index >> 32) * UINT64_C(0xd6e8feb86659fd93);
    return (double)(uint32_t)((index ^ index >> 29) >> 24) * 0x1p-31 - 1;
}

/* The power of two that brings a positive, finite x near 1. */
static ALWAYS_INLINE double unit_scale(double x) {
    const int32_t exponent = (int32_t)(bits_of(x) >> 52);
    return real_of((uint64_t)max_int(2046 - exponent, 1) << 52);
}

#endif
