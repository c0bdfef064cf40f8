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
#define ALWAYS_INLINE inline __attribute__((always_inline, unused))
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define HAVE_GNU_C 0
#define ALWAYS_INLINE inline
#define PREFETCH(address) ((void)(address))
#endif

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

#ifdef TUNING
#include <stdio.h>
#include <stdlib.h>
#define KNOB(name, value) (getenv(name) ? atof(getenv(name)) : (value))
#else
#define KNOB(name, value) (value)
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

static ALWAYS_INLINE bool is_finite(double x) {
    return (bits_of(x) >> 52 & 0x7ff) != 0x7ff;
}

/* The power of two that brings a positive, finite x near 1. */
static ALWAYS_INLINE double unit_scale(double x) {
    const int32_t exponent = (int32_t)(bits_of(x) >> 52);
    return real_of((uint64_t)max_int(2046 - exponent, 1) << 52);
}

#endif
