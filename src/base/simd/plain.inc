/* Plain C: the twin of the vector code, for every machine. */
#define PART_LANES 1
#define VECTOR_REGISTERS 16
#define TARGET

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

WRAPPER part p_fma(part a, part b, part c) {
    return c + a * b;
}

WRAPPER part p_fnma(part a, part b, part c) {
    return c - a * b;
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return real_of(bits_of(a) & mask);
}

WRAPPER part p_gather(const double *x, const uint32_t *at) {
    return x[at[0]];
}

WRAPPER part p_weights(const uint64_t *links) {
    return real_of(links[0] >> 32 << 32);
}

WRAPPER part p_shift(part a, part b, int32_t by) {
    return by == 0 ? a : b;
}
