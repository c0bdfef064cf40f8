/* The kernels of sliced.h. */

/* sum + the weights of slice s times x at their columns */
WRAPPER vec KERNEL(couple)(struct couplings c, int32_t s, const double *x, vec sum) {
    const uint64_t *end = c.links + (size_t)c.start[s + 1] * LANES;
    for (const uint64_t *at = c.links + (size_t)c.start[s] * LANES; at < end; at += LANES) {
        sum = v_fma(v_weights(at), v_follow(x, at), sum);
    }
    return sum;
}

/* Multiplies by the inverse of slice s, and stores the result at its rows, idle lanes first. */
WRAPPER vec KERNEL(settle)(const struct slices *a, int32_t s, vec load, double *x) {
    const double *d = a->inverse + (size_t)s * BLOCK_STORAGE;
    const uint32_t *row = a->row + (size_t)s * LANES;
    vec ahead = v_mul(v_load(d), load);
    vec behind = v_mul(v_load(d + LANES / 2 * LANES), v_rotate(load, LANES / 2));
    UNROLL
    for (int32_t k = 1; k < LANES / 2; k++) {
        const vec diagonal = v_load(d + k * LANES);
        ahead = v_fma(diagonal, v_rotate(load, k), ahead);
        behind = v_add(behind, v_rotate(v_mul(diagonal, load), LANES - k));
    }
    const vec result = v_add(ahead, behind);
    double lanes[LANES];
    v_store(lanes, result);
    UNROLL
    for (int32_t l = LANES - 1; l >= 0; l--) {
        x[row[l]] = lanes[l];
    }
    return result;
}

static TARGET void KERNEL(sliced_forward)(const struct slices *slices, struct span span,
                                          const double *b, double *x) {
    const struct slices a = *slices;
    for (int32_t s = span.begin; s < span.end; s++) {
        const vec load = v_gather(b, a.row + (size_t)s * LANES);
        (void)KERNEL(settle)(&a, s, KERNEL(couple)(a.earlier, s, x, load), x);
    }
}

static TARGET void KERNEL(sliced_remainder)(const struct slices *a, struct span span,
                                            const double *x, double *r) {
    const struct couplings later = a->later;
    for (int32_t s = span.begin; s < span.end; s++) {
        v_store(r + (size_t)s * LANES, KERNEL(couple)(later, s, x, v_zero()));
    }
}

static TARGET void KERNEL(sliced_backward)(const struct slices *slices, struct span span,
                                           const double *b, double *x, double *sums) {
    const struct slices a = *slices;
    vec dot = v_zero();
    for (int32_t s = span.end - 1; s >= span.begin; s--) {
        const vec own = v_gather(b, a.row + (size_t)s * LANES);
        const vec load = KERNEL(couple)(a.later, s, x, KERNEL(couple)(a.earlier, s, x, own));
        dot = v_fma(own, KERNEL(settle)(&a, s, load, x), dot);
    }
    v_store(sums, dot);
}

static TARGET void KERNEL(sliced_gather)(const struct transfer *p, struct span span,
                                         const double *r, double *coarse) {
    const struct couplings functions = p->by_function;
    for (int32_t j = span.begin; j < span.end; j++) {
        coarse[j] = v_sum(KERNEL(couple)(functions, j, r, v_zero()));
    }
}

static TARGET void KERNEL(sliced_spread)(const struct transfer *p, struct span span,
                                         const double *coarse, double *x) {
    const uint64_t *links = p->by_row + transfer_index(span.begin);
    for (int32_t i = span.begin; i < span.end; i += LANES) {
        vec sum = v_zero();
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++, links += LANES) {
            sum = v_fma(v_weights(links), v_follow(coarse, links), sum);
        }
        if (i + LANES <= span.end) {
            v_store(x + i, v_add(v_load(x + i), sum));
            continue;
        }
        double lanes[LANES];
        v_store(lanes, sum);
        for (int32_t l = 0; i + l < span.end; l++) {
            x[i + l] += lanes[l];
        }
    }
}

static TARGET void KERNEL(sliced_eliminate)(double *blocks, int32_t k) {
    vec column[LANES];
    for (int32_t i = 0; i < LANES; i++) {
        column[i] = v_load(blocks + (max_int(i, k) * LANES + min_int(i, k)) * LANES);
    }
    const vec reciprocal = v_div(v_splat(1), column[k]);
    column[k] = v_zero();
    for (int32_t i = 0; i < LANES; i++) {
        const vec ratio = v_mul(column[i], reciprocal);
        for (int32_t j = 0; j <= i; j++) {
            double *entry = blocks + (i * LANES + j) * LANES;
            v_store(entry, v_fnma(ratio, column[j], v_load(entry)));
        }
        v_store(blocks + (max_int(i, k) * LANES + min_int(i, k)) * LANES, ratio);
    }
    v_store(blocks + (k * LANES + k) * LANES, v_sub(v_zero(), reciprocal));
}

static void KERNEL(fill_sliced)(struct sliced_kernels *kernels) {
    kernels->forward[0] = KERNEL(sliced_forward);
    kernels->remainder[0] = KERNEL(sliced_remainder);
    kernels->backward[0] = KERNEL(sliced_backward);
    kernels->gather[0] = KERNEL(sliced_gather);
    kernels->spread[0] = KERNEL(sliced_spread);
    kernels->eliminate = KERNEL(sliced_eliminate);
}
