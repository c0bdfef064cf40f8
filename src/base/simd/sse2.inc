/* SSE2, which every x86-64 processor has. */
#define PART_LANES 2
#define VECTOR_REGISTERS 16
#define TARGET

typedef __m128d part;

WRAPPER part p_load(const double *x) {
    return _mm_loadu_pd(x);
}

WRAPPER void p_store(double *x, part a) {
    _mm_storeu_pd(x, a);
}

WRAPPER part p_splat(double x) {
    return _mm_set1_pd(x);
}

WRAPPER part p_add(part a, part b) {
    return _mm_add_pd(a, b);
}

WRAPPER part p_sub(part a, part b) {
    return _mm_sub_pd(a, b);
}

WRAPPER part p_mul(part a, part b) {
    return _mm_mul_pd(a, b);
}

WRAPPER part p_div(part a, part b) {
    return _mm_div_pd(a, b);
}

WRAPPER part p_fma(part a, part b, part c) {
    return _mm_add_pd(c, _mm_mul_pd(a, b));
}

WRAPPER part p_fnma(part a, part b, part c) {
    return _mm_sub_pd(c, _mm_mul_pd(a, b));
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return _mm_and_pd(a, _mm_set1_pd(real_of(mask)));
}

WRAPPER part p_gather(const double *x, const uint32_t *at) {
    return _mm_set_pd(x[at[1]], x[at[0]]);
}

WRAPPER part p_weights(const uint64_t *links) {
    const __m128i bits = _mm_loadu_si128((const void *)links);
    return _mm_castsi128_pd(_mm_and_si128(bits, _mm_set1_epi64x(-0x100000000)));
}

WRAPPER part p_shift(part a, part b, int32_t by) {
    return by == 0 ? a : _mm_shuffle_pd(a, b, 1);
}
