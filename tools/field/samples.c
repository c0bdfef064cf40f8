#include "samples.h"

#include <math.h>

static const char KINDS[SAMPLE_UNKNOWN + 1] = "fffuuuuiiii";
static const uint8_t BYTES[SAMPLE_UNKNOWN] = {8, 4, 2, 1, 2, 4, 8, 1, 2, 4, 8};

enum sample_type sample_type_of(char kind, int64_t bytes) {
    enum sample_type type = 0;
    while (type < SAMPLE_UNKNOWN && (KINDS[type] != kind || BYTES[type] != bytes)) {
        type++;
    }
    return type;
}

char sample_kind(enum sample_type type) {
    return KINDS[type];
}

size_t sample_bytes(enum sample_type type) {
    return BYTES[type];
}

/* IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction. */
static double from_half(uint16_t bits) {
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    const double size = exponent == 31  ? (fraction == 0 ? HUGE_VAL : (double)NAN)
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

double sample_converted(struct samples s, int64_t index) {
    switch (s.type) {
    case SAMPLE_F32:
        return ((const float *)s.values)[index];
    case SAMPLE_F16:
        return from_half(((const uint16_t *)s.values)[index]);
    case SAMPLE_U8:
        return ((const uint8_t *)s.values)[index];
    case SAMPLE_U16:
        return ((const uint16_t *)s.values)[index];
    case SAMPLE_U32:
        return ((const uint32_t *)s.values)[index];
    case SAMPLE_U64:
        return (double)((const uint64_t *)s.values)[index];
    case SAMPLE_I8:
        return ((const int8_t *)s.values)[index];
    case SAMPLE_I16:
        return ((const int16_t *)s.values)[index];
    case SAMPLE_I32:
        return ((const int32_t *)s.values)[index];
    case SAMPLE_I64:
        return (double)((const int64_t *)s.values)[index];
    default:
        return ((const double *)s.values)[index];
    }
}
