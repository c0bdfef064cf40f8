#include "decimal.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WORD_DIGITS = 19,      /* so many always fit a uint64_t */
    EXACT_POWER = 22,      /* 10^22 is the last power of ten that is a double */
    DECISIVE_DIGITS = 800, /* no midpoint of two doubles has more than 768 */
};

/* The digits from `start` to `end`, without their point, times 10^exponent. */
struct decimal {
    const char *start, *end;
    int64_t exponent;
    int64_t significant; /* the number of digits from the first that is not 0 */
    uint64_t mantissa;   /* their value, if there are at most WORD_DIGITS */
};

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static const char *scan_digits(const char *p, struct decimal *d) {
    for (; is_digit(*p); p++) {
        d->significant += d->significant > 0 || *p != '0';
        if (d->significant <= WORD_DIGITS) {
            d->mantissa = 10 * d->mantissa + (uint64_t)(*p - '0');
        }
    }
    return p;
}

static const char *scan_exponent(const char *start, bool after_point, struct decimal *d) {
    const bool letter = *start == 'e' || *start == 'E' || *start == 'd' || *start == 'D';
    const char *sign = start + letter;
    const char *digits = sign + (*sign == '+' || *sign == '-');
    const char *p = digits;
    int64_t exponent = 0;
    for (; is_digit(*p); p++) {
        exponent = exponent < INT64_MAX / 100 ? 10 * exponent + (*p - '0') : exponent;
    }
    if (letter ? p == digits : !after_point || p - digits != 3) {
        return start;
    }
    d->exponent += *sign == '-' ? -exponent : exponent;
    return p;
}

/* Up to 2^53 both factors are doubles, and one operation rounds rightly. Above, the result is found
 * as head + tail to about 100 bits, which settles the rounding unless it is that close to a tie. */
static bool convert_quickly(const struct decimal *d, double *value) {
    static const double powers[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (FLT_EVAL_METHOD != 0 || d->significant > WORD_DIGITS ||
        imaxabs(d->exponent) > EXACT_POWER) {
        return false;
    }
    const double power = powers[imaxabs(d->exponent)];
    const uint64_t low_bits = d->mantissa >> DBL_MANT_DIG != 0 ? d->mantissa & 0x7ff : 0;
    const double high = (double)(d->mantissa - low_bits);
    const double low = (double)low_bits;
    /* Volatile, so that no compiler fuses the product into the sums below. */
    const volatile double head = d->exponent < 0 ? high / power : high * power;
    if (low_bits == 0) {
        *value = head;
        return true;
    }
    const double tail = d->exponent < 0 ? (fma(-head, power, high) + low) / power
                                        : fma(high, power, -head) + low * power;
    const double doubt = 0x1p-85 * head;
    *value = head + (tail - doubt);
    return *value == head + (tail + doubt);
}

/* strtod gets the number without a point, the one part that depends on the locale. */
static double convert_slowly(const struct decimal *d) {
    char digits[DECISIVE_DIGITS + 32] = "0";
    size_t count = 1;
    int64_t exponent = d->exponent;
    for (const char *p = d->start; p < d->end; p++) {
        if (*p == '.' || (*p == '0' && count == 1)) {
            continue;
        }
        if (count < DECISIVE_DIGITS) {
            digits[count++] = *p;
            continue;
        }
        exponent++;
        if (*p != '0') {
            digits[count - 1] = '1'; /* all that matters of the rest is that it is not zero */
        }
    }
    snprintf(digits + count, sizeof digits - count, "e%" PRId64, exponent);
    return strtod(digits, NULL);
}

const char *decimal_parse(const char *start, double *value) {
    struct decimal d = {.start = start + (*start == '-' || *start == '+')};
    d.end = scan_digits(d.start, &d);
    const bool point = *d.end == '.';
    if (point) {
        const char *fraction = d.end + 1;
        d.end = scan_digits(fraction, &d);
        d.exponent = fraction - d.end;
    }
    if (d.end == d.start + point) {
        return NULL;
    }
    const char *end = scan_exponent(d.end, point, &d);
    if (!convert_quickly(&d, value)) {
        *value = convert_slowly(&d);
    }
    *value = *start == '-' ? -*value : *value;
    return end;
}
