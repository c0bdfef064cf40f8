/* SSE2, which every x86-64 processor has. */
#define LANES_OF_sse2 2
#define REGISTERS_OF_sse2 16
#define TARGET_OF_sse2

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

WRAPPER part p_max(part a, part b) {
    return _mm_max_pd(a, b);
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

WRAPPER part p_gather(const double *x, const int32_t *at) {
    return _mm_set_pd(x[at[1]], x[at[0]]);
}

WRAPPER part p_load_floats(const float *x) {
    return _mm_cvtps_pd(_mm_castsi128_ps(_mm_loadl_epi64((const void *)x)));
}

WRAPPER part p_load_bytes(const uint8_t *x) {
    return _mm_set_pd(x[1], x[0]);
}

WRAPPER part p_load_halves(const uint32_t *x) {
    return _mm_castsi128_pd(
        _mm_unpacklo_epi32(_mm_setzero_si128(), _mm_loadl_epi64((const void *)x)));
}

WRAPPER part p_load_split(const uint32_t *upper, const uint32_t *lower) {
    return _mm_castsi128_pd(_mm_unpacklo_epi32(_mm_loadl_epi64((const void *)lower),
                                               _mm_loadl_epi64((const void *)upper)));
}
