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
WRAPPER vec v_gather(const double *x, const uint32_t *at) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_gather(x, at + k * PART_LANES);
    }
    return r;
}

/* Lane l is x at the lower half of links[l]. */
WRAPPER vec v_follow(const double *x, const uint64_t *links) {
    uint32_t at[LANES];
    UNROLL
    for (int32_t l = 0; l < LANES; l++) {
        at[l] = (uint32_t)links[l];
    }
    return v_gather(x, at);
}

/* Lane l is the double whose upper half is that of links[l]. */
WRAPPER vec v_weights(const uint64_t *links) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_weights(links + k * PART_LANES);
    }
    return r;
}

/* Lane l is lane (l + by) mod LANES of a, for a constant `by`. */
WRAPPER vec v_rotate(vec a, int32_t by) {
    vec r;
    UNROLL
    for (int32_t k = 0; k < PARTS; k++) {
        r.p[k] = p_shift(a.p[(k + by / PART_LANES) % PARTS], a.p[(k + by / PART_LANES + 1) % PARTS],
                         by % PART_LANES);
    }
    return r;
}

WRAPPER double v_sum(vec a) {
    double x[LANES];
    v_store(x, a);
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}
