/* NEON on 64-bit ARM. */
#define PART_LANES 2
#define VECTOR_REGISTERS 32
#define TARGET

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

WRAPPER part p_fma(part a, part b, part c) {
    return vfmaq_f64(c, a, b);
}

WRAPPER part p_fnma(part a, part b, part c) {
    return vfmsq_f64(c, a, b);
}

WRAPPER part p_keep_bits(part a, uint64_t mask) {
    return vreinterpretq_f64_u64(vandq_u64(vreinterpretq_u64_f64(a), vdupq_n_u64(mask)));
}

WRAPPER part p_gather(const double *x, const uint32_t *at) {
    return vcombine_f64(vld1_f64(x + at[0]), vld1_f64(x + at[1]));
}

WRAPPER part p_weights(const uint64_t *links) {
    return vreinterpretq_f64_u64(vandq_u64(vld1q_u64(links), vdupq_n_u64(~UINT64_C(0) << 32)));
}

WRAPPER part p_shift(part a, part b, int32_t by) {
    return by == 0 ? a : vextq_f64(a, b, 1);
}
