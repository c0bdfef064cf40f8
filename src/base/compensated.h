/* Sums that keep their rounding errors, for results that cancel. */
#ifndef EMCS_COMPENSATED_H
#define EMCS_COMPENSATED_H

#include "base/platform.h"

struct compensated {
    double head, tail;
};

static ALWAYS_INLINE void compensated_add(struct compensated *sum, double x) {
    const double head = rounded_to_double(sum->head + x);
    const double taken = head - sum->head;
    sum->tail += (sum->head - (head - taken)) + (x - taken);
    sum->head = head;
}

/* The first 26 bits, so that the product of two such numbers is exact. */
#define LEADING_HALF (~UINT64_C(0) << 27)

static ALWAYS_INLINE double leading_half(double x) {
    return real_of(bits_of(x) & LEADING_HALF);
}

/* Adds a x with an error near 2^-78 of it. This needs no fused multiply-add, and cannot overflow
 * unless a x does. */
static ALWAYS_INLINE void compensated_add_product(struct compensated *sum, double a, double x) {
    const double a_head = leading_half(a);
    const double x_head = leading_half(x);
    compensated_add(sum, a_head * x_head);
    sum->tail += a_head * (x - x_head) + (a - a_head) * x;
}

static ALWAYS_INLINE double compensated_value(struct compensated sum) {
    return sum.head + sum.tail;
}

#endif
