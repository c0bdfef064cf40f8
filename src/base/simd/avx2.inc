/* AVX2 with fused multiply-add. Plain loads beat its gather instruction on most processors. */
#define PART_LANES 4
#define VECTOR_REGISTERS 16
#define TARGET __attribute__((target("avx2,fma")))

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

WRAPPER part p_fma(part a, part b, part c) {
    return _mm256_fmadd_pd(a, b, c);
}

WRAPPER part p_fnma(part a, part b, part c) {
    return _mm256_fnmadd_pd(a, b, c);
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return _mm256_and_pd(a, _mm256_set1_pd(real_of(mask)));
}

WRAPPER part p_gather(const double *x, const uint32_t *at) {
    return _mm256_set_pd(x[at[3]], x[at[2]], x[at[1]], x[at[0]]);
}

WRAPPER part p_weights(const uint64_t *links) {
    const __m256i bits = _mm256_loadu_si256((const void *)links);
    return _mm256_castsi256_pd(_mm256_and_si256(bits, _mm256_set1_epi64x(-0x100000000)));
}

WRAPPER part p_shift(part a, part b, int32_t by) {
    const part middle = _mm256_permute2f128_pd(a, b, 0x21);
    switch (by) {
    case 1:
        return _mm256_shuffle_pd(a, middle, 5);
    case 2:
        return middle;
    case 3:
        return _mm256_shuffle_pd(middle, b, 5);
    default:
        return a;
    }
}
