/* Plain C: the twin of the vector code, for every machine. */
#define LANES_OF_none 1
#define REGISTERS_OF_none 16
#define TARGET_OF_none

typedef double part;

WRAPPER part p_load(const double *x) {
    return *x;
}

WRAPPER void p_store(double *x, part a) {
    *x = a;
}

WRAPPER part p_splat(double x) {
    return x;
}

WRAPPER part p_add(part a, part b) {
    return rounded_to_double(a + b); /* compensated sums take its error */
}

WRAPPER part p_sub(part a, part b) {
    return a - b;
}

WRAPPER part p_mul(part a, part b) {
    return a * b;
}

WRAPPER part p_div(part a, part b) {
    return a / b;
}

WRAPPER part p_max(part a, part b) {
    return max_real(a, b);
}

WRAPPER part p_fma(part a, part b, part c) {
    return c + a * b;
}

WRAPPER part p_fnma(part a, part b, part c) {
    return c - a * b;
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return real_of(bits_of(a) & mask);
}

WRAPPER part p_gather(const double *x, const int32_t *at) {
    return x[at[0]];
}

WRAPPER part p_load_floats(const float *x) {
    return *x;
}

WRAPPER part p_load_bytes(const uint8_t *x) {
    return *x;
}

WRAPPER part p_load_halves(const uint32_t *x) {
    return real_of((uint64_t)*x << 32);
}

WRAPPER part p_load_split(const uint32_t *upper, const uint32_t *lower) {
    return real_of((uint64_t)*upper << 32 | *lower);
}
