/* AVX-512. Plain loads beat its gather instruction on most processors. */
#define LANES_OF_avx512 8
#define REGISTERS_OF_avx512 32
#define TARGET_OF_avx512 __attribute__((target("avx512f,avx2,fma")))

typedef __m512d part;

WRAPPER part p_load(const double *x) {
    return _mm512_loadu_pd(x);
}

WRAPPER void p_store(double *x, part a) {
    _mm512_storeu_pd(x, a);
}

WRAPPER part p_splat(double x) {
    return _mm512_set1_pd(x);
}

WRAPPER part p_add(part a, part b) {
    return _mm512_add_pd(a, b);
}

WRAPPER part p_sub(part a, part b) {
    return _mm512_sub_pd(a, b);
}

WRAPPER part p_mul(part a, part b) {
    return _mm512_mul_pd(a, b);
}

WRAPPER part p_div(part a, part b) {
    return _mm512_div_pd(a, b);
}

WRAPPER part p_max(part a, part b) {
    return _mm512_max_pd(a, b);
}

WRAPPER part p_fma(part a, part b, part c) {
    return _mm512_fmadd_pd(a, b, c);
}

WRAPPER part p_fnma(part a, part b, part c) {
    return _mm512_fnmadd_pd(a, b, c);
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return _mm512_castsi512_pd(
        _mm512_and_si512(_mm512_castpd_si512(a), _mm512_set1_epi64((int64_t)mask)));
}

WRAPPER part p_gather(const double *x, const int32_t *at) {
    return _mm512_set_pd(x[at[7]], x[at[6]], x[at[5]], x[at[4]], x[at[3]], x[at[2]], x[at[1]],
                         x[at[0]]);
}

WRAPPER part p_load_floats(const float *x) {
    return _mm512_cvtps_pd(_mm256_loadu_ps(x));
}

WRAPPER part p_load_bytes(const uint8_t *x) {
    return _mm512_cvtepi32_pd(_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)x)));
}

WRAPPER part p_load_halves(const uint32_t *x) {
    return _mm512_castsi512_pd(
        _mm512_slli_epi64(_mm512_cvtepu32_epi64(_mm256_loadu_si256((const void *)x)), 32));
}

WRAPPER part p_load_split(const uint32_t *upper, const uint32_t *lower) {
    const __m512i in_turn =
        _mm512_set_epi32(23, 7, 22, 6, 21, 5, 20, 4, 19, 3, 18, 2, 17, 1, 16, 0);
    return _mm512_castsi512_pd(_mm512_permutex2var_epi32(
        _mm512_castsi256_si512(_mm256_loadu_si256((const void *)lower)), in_turn,
        _mm512_castsi256_si512(_mm256_loadu_si256((const void *)upper))));
}
