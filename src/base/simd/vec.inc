/* Vectors of LANES doubles, over the native ones. Memory needs no alignment. */
typedef struct {
    part p[PARTS];
} vec;

/* Defines an operation on vectors by what it does to part k. */
#define BY_PARTS(name, parameters, of_part)                                                        \
    VECTOR_WRAPPER vec name parameters {                                                           \
        vec r;                                                                                     \
        UNROLL                                                                                     \
        for (int32_t k = 0; k < PARTS; k++) {                                                      \
            r.p[k] = of_part;                                                                      \
        }                                                                                          \
        return r;                                                                                  \
    }

BY_PARTS(v_zero, (void), p_splat(0))
BY_PARTS(v_splat, (double x), p_splat(x))
BY_PARTS(v_add, (vec a, vec b), p_add(a.p[k], b.p[k]))
BY_PARTS(v_sub, (vec a, vec b), p_sub(a.p[k], b.p[k]))
BY_PARTS(v_mul, (vec a, vec b), p_mul(a.p[k], b.p[k]))
BY_PARTS(v_div, (vec a, vec b), p_div(a.p[k], b.p[k]))
BY_PARTS(v_max, (vec a, vec b), p_max(a.p[k], b.p[k]))
BY_PARTS(v_abs, (vec a), p_keep_bits(a.p[k], INT64_MAX))
BY_PARTS(v_fma, (vec a, vec b, vec c), p_fma(a.p[k], b.p[k], c.p[k]))   /* c + a b */
BY_PARTS(v_fnma, (vec a, vec b, vec c), p_fnma(a.p[k], b.p[k], c.p[k])) /* c - a b */
BY_PARTS(v_keep_bits, (vec a, uint64_t mask), p_keep_bits(a.p[k], mask))
BY_PARTS(v_load, (const double *x), p_load(&x[k * PART_LANES]))
BY_PARTS(v_load_floats, (const float *x), p_load_floats(&x[k * PART_LANES]))
BY_PARTS(v_load_bytes, (const uint8_t *x), p_load_bytes(&x[k * PART_LANES]))
/* The doubles with those upper halves. */
BY_PARTS(v_load_halves, (const uint32_t *x), p_load_halves(&x[k * PART_LANES]))
/* The doubles with those upper and lower halves. */
BY_PARTS(v_load_split, (const uint32_t *upper, const uint32_t *lower),
         p_load_split(&upper[k * PART_LANES], &lower[k * PART_LANES]))
/* Lane l is x[at[l]]. */
BY_PARTS(v_gather, (const double *x, const int32_t *at), p_gather(x, &at[k * PART_LANES]))
#undef BY_PARTS

WRAPPER void v_store(double *x, vec a) {
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        p_store(x + k * PART_LANES, a.p[k]);
    }
}

/* Entry i of `width` interleaved vectors is the double, or the LANES doubles, at i * width. These
 * two work on one such entry, for a constant width. */
WRAPPER void entry_copy(int32_t width, double *to, const double *from) {
    if (width == 1) {
        *to = *from;
    } else {
        v_store(to, v_load(from));
    }
}

/* to += factor from */
WRAPPER void entry_add(int32_t width, double *to, double factor, const double *from) {
    if (width == 1) {
        *to += factor * *from;
    } else {
        UNROLL
        for (int32_t l = 0; l < LANES; l += PART_LANES) {
            p_store(to + l, p_fma(p_splat(factor), p_load(from + l), p_load(to + l)));
        }
    }
}
