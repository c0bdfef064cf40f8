/* Vectors of LANES doubles, over the native ones. Memory needs no alignment. */
typedef struct {
    part p[PARTS];
} vec;

WRAPPER vec v_load(const double *x) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_load(x + k * PART_LANES);
    }
    return r;
}

WRAPPER void v_store(double *x, vec a) {
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        p_store(x + k * PART_LANES, a.p[k]);
    }
}

WRAPPER vec v_splat(double x) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_splat(x);
    }
    return r;
}

WRAPPER vec v_zero(void) {
    return v_splat(0);
}

WRAPPER vec v_add(vec a, vec b) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_add(a.p[k], b.p[k]);
    }
    return r;
}

WRAPPER vec v_sub(vec a, vec b) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_sub(a.p[k], b.p[k]);
    }
    return r;
}

WRAPPER vec v_mul(vec a, vec b) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_mul(a.p[k], b.p[k]);
    }
    return r;
}

WRAPPER vec v_div(vec a, vec b) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_div(a.p[k], b.p[k]);
    }
    return r;
}

/* c + a b */
WRAPPER vec v_fma(vec a, vec b, vec c) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_fma(a.p[k], b.p[k], c.p[k]);
    }
    return r;
}

/* c - a b */
WRAPPER vec v_fnma(vec a, vec b, vec c) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_fnma(a.p[k], b.p[k], c.p[k]);
    }
    return r;
}

WRAPPER vec v_keep_bits(vec a, uint64_t mask) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_keep_bits(a.p[k], mask);
    }
    return r;
}

/* Lane l is x[at[l]]. */
WRAPPER vec v_gather(const double *x, const int32_t *at) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_gather(x, at + k * PART_LANES);
    }
    return r;
}

WRAPPER vec v_load_floats(const float *x) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_load_floats(x + k * PART_LANES);
    }
    return r;
}

WRAPPER vec v_load_bytes(const uint8_t *x) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_load_bytes(x + k * PART_LANES);
    }
    return r;
}

/* The doubles with those upper halves. */
WRAPPER vec v_load_halves(const uint32_t *x) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_load_halves(x + k * PART_LANES);
    }
    return r;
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
        v_store(to, v_fma(v_splat(factor), v_load(from), v_load(to)));
    }
}
