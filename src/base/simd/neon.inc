/* NEON on 64-bit ARM. */
#define LANES_OF_neon 2
#define REGISTERS_OF_neon 32
#define TARGET_OF_neon

typedef float64x2_t part;

WRAPPER part p_load(const double *x) {
    return vld1q_f64(x);
}

WRAPPER void p_store(double *x, part a) {
    vst1q_f64(x, a);
}

WRAPPER part p_splat(double x) {
    return vdupq_n_f64(x);
}

WRAPPER part p_add(part a, part b) {
    return vaddq_f64(a, b);
}

WRAPPER part p_sub(part a, part b) {
    return vsubq_f64(a, b);
}

WRAPPER part p_mul(part a, part b) {
    return vmulq_f64(a, b);
}

WRAPPER part p_div(part a, part b) {
    return vdivq_f64(a, b);
}

WRAPPER part p_max(part a, part b) {
    return vmaxq_f64(a, b);
}

WRAPPER part p_fma(part a, part b, part c) {
    return vfmaq_f64(c, a, b);
}

WRAPPER part p_fnma(part a, part b, part c) {
    return vfmsq_f64(c, a, b);
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return vreinterpretq_f64_u64(vandq_u64(vreinterpretq_u64_f64(a), vdupq_n_u64(mask)));
}

WRAPPER part p_gather(const double *x, const int32_t *at) {
    return vcombine_f64(vld1_f64(x + at[0]), vld1_f64(x + at[1]));
}

WRAPPER part p_load_floats(const float *x) {
    return vcvt_f64_f32(vld1_f32(x));
}

WRAPPER part p_load_bytes(const uint8_t *x) {
    return vcombine_f64(vdup_n_f64(x[0]), vdup_n_f64(x[1]));
}

WRAPPER part p_load_halves(const uint32_t *x) {
    return vreinterpretq_f64_u64(vshll_n_u32(vld1_u32(x), 32));
}

WRAPPER part p_load_split(const uint32_t *upper, const uint32_t *lower) {
    return vreinterpretq_f64_u64(vaddw_u32(vshll_n_u32(vld1_u32(upper), 32), vld1_u32(lower)));
}
