/* AVX2 with fused multiply-add. Plain loads beat its gather instruction on most processors. */
#define LANES_OF_avx2 4
#define REGISTERS_OF_avx2 16
#define TARGET_OF_avx2 __attribute__((target("avx2,fma")))

typedef __m256d part;

WRAPPER part p_load(const double *x) {
    return _mm256_loadu_pd(x);
}

WRAPPER void p_store(double *x, part a) {
    _mm256_storeu_pd(x, a);
}

WRAPPER part p_splat(double x) {
    return _mm256_set1_pd(x);
}

WRAPPER part p_add(part a, part b) {
    return _mm256_add_pd(a, b);
}

WRAPPER part p_sub(part a, part b) {
    return _mm256_sub_pd(a, b);
}

WRAPPER part p_mul(part a, part b) {
    return _mm256_mul_pd(a, b);
}

WRAPPER part p_div(part a, part b) {
    return _mm256_div_pd(a, b);
}

WRAPPER part p_max(part a, part b) {
    return _mm256_max_pd(a, b);
}

WRAPPER part p_fma(part a, part b, part c) {
    return _mm256_fmadd_pd(a, b, c);
}

WRAPPER part p_fnma(part a, part b, part c) {
    return _mm256_fnmadd_pd(a, b, c);
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return _mm256_and_pd(a, _mm256_set1_pd(real_of(mask)));
}

WRAPPER part p_gather(const double *x, const int32_t *at) {
    return _mm256_set_pd(x[at[3]], x[at[2]], x[at[1]], x[at[0]]);
}

WRAPPER part p_load_floats(const float *x) {
    return _mm256_cvtps_pd(_mm_loadu_ps(x));
}

WRAPPER part p_load_bytes(const uint8_t *x) {
    int32_t four;
    memcpy(&four, x, sizeof four);
    return _mm256_cvtepi32_pd(_mm_cvtepu8_epi32(_mm_cvtsi32_si128(four)));
}

WRAPPER part p_load_halves(const uint32_t *x) {
    return _mm256_castsi256_pd(
        _mm256_slli_epi64(_mm256_cvtepu32_epi64(_mm_loadu_si128((const void *)x)), 32));
}

WRAPPER part p_load_split(const uint32_t *upper, const uint32_t *lower) {
    return _mm256_or_pd(p_load_halves(upper), _mm256_castsi256_pd(_mm256_cvtepu32_epi64(
                                                  _mm_loadu_si128((const void *)lower))));
}
