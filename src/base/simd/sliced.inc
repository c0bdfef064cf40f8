/* The kernels of sliced.h. */

/* sum + the weights of slice s times x at their columns. A backward sweep has `step` -1, and takes
 * the links from the last, so that it reads memory in one direction. */
WRAPPER vec KERNEL(couple)(struct couplings c, int32_t s, int32_t step, const double *x, vec sum) {
    const ptrdiff_t first = (ptrdiff_t)c.start[s] * LANES;
    const ptrdiff_t end = (ptrdiff_t)c.start[s + 1] * LANES;
    for (ptrdiff_t at = step > 0 ? first : end - LANES; step > 0 ? at < end : at >= first;
         at += step * LANES) {
        PREFETCH_AHEAD(c.links + at, step);
        sum = v_fma(v_weights(c.links + at), v_follow(x, c.links + at), sum);
    }
    return sum;
}

/* Asks for x at the rows of a slice that comes soon. */
WRAPPER void KERNEL(fetch_rows)(const struct slices *a, int32_t s, const double *x) {
    UNROLL
    for (int32_t l = 0; l < LANES; l++) {
        PREFETCH(x + a->row[(size_t)s * LANES + (size_t)l]);
    }
}

/* Stores `values` at the rows of slice s, idle lanes first. */
WRAPPER void KERNEL(scatter)(const struct slices *a, int32_t s, int32_t step, vec values,
                             double *x) {
    const uint32_t *row = a->row + (size_t)s * LANES;
    double lanes[LANES];
    v_store(lanes, values);
    PREFETCH_AHEAD(row, step);
    UNROLL
    for (int32_t l = LANES - 1; l >= 0; l--) {
        x[row[l]] = lanes[l];
    }
}

/* Multiplies by the inverse of slice s, and stores the result at its rows. */
WRAPPER vec KERNEL(settle)(const struct slices *a, int32_t s, int32_t step, vec load, double *x) {
    const double *d = a->inverse + (size_t)s * BLOCK_STORAGE;
    UNROLL
    for (int32_t k = 0; k < BLOCK_DIAGONALS; k++) {
        PREFETCH_AHEAD(d + k * LANES, step);
    }
    vec ahead = v_mul(v_load(d), load);
    vec behind = v_mul(v_load(d + LANES / 2 * LANES), v_rotate(load, LANES / 2));
    UNROLL
    for (int32_t k = 1; k < LANES / 2; k++) {
        const vec diagonal = v_load(d + k * LANES);
        ahead = v_fma(diagonal, v_rotate(load, k), ahead);
        behind = v_add(behind, v_rotate(v_mul(diagonal, load), LANES - k));
    }
    const vec result = v_add(ahead, behind);
    KERNEL(scatter)(a, s, step, result, x);
    return result;
}

static TARGET void KERNEL(sliced_forward)(const struct slices *slices, struct span span,
                                          const double *b, double *x) {
    const struct slices a = *slices;
    for (int32_t s = span.begin; s < span.end; s++) {
        KERNEL(fetch_rows)(&a, min_int(s + SLICES_AHEAD, span.end - 1), b);
        KERNEL(fetch_rows)(&a, min_int(s + SLICES_AHEAD, span.end - 1), x);
        const vec load = v_gather(b, a.row + (size_t)s * LANES);
        (void)KERNEL(settle)(&a, s, 1, KERNEL(couple)(a.earlier, s, 1, x, load), x);
    }
}

static TARGET void KERNEL(sliced_remainder)(const struct slices *slices, struct span span,
                                            const double *x, double *r) {
    const struct slices a = *slices;
    for (int32_t s = span.begin; s < span.end; s++) {
        KERNEL(fetch_rows)(&a, min_int(s + SLICES_AHEAD, span.end - 1), r);
        KERNEL(scatter)(&a, s, 1, KERNEL(couple)(a.later, s, 1, x, v_zero()), r);
    }
}

static TARGET void KERNEL(sliced_backward)(const struct slices *slices, struct span span,
                                           const double *b, double *x, double *sums) {
    const struct slices a = *slices;
    vec dot = v_zero();
    for (int32_t s = span.end - 1; s >= span.begin; s--) {
        KERNEL(fetch_rows)(&a, max_int(s - SLICES_AHEAD, span.begin), b);
        KERNEL(fetch_rows)(&a, max_int(s - SLICES_AHEAD, span.begin), x);
        const vec own = v_gather(b, a.row + (size_t)s * LANES);
        const vec load =
            KERNEL(couple)(a.later, s, -1, x, KERNEL(couple)(a.earlier, s, -1, x, own));
        dot = v_fma(own, KERNEL(settle)(&a, s, -1, load, x), dot);
    }
    v_store(sums, dot);
}

/* Idle links add their zeros to `idle`, since other threads are at work on their columns. */
static TARGET void KERNEL(sliced_gather)(const struct transfer *p, struct span span,
                                         const double *r, double *coarse) {
    const uint64_t *links = p->by_row + transfer_index(span.begin);
    const double *end = coarse + p->coarse_rows;
    double idle[LANES] = {0};
    for (int32_t i = span.begin; i < span.end; i += LANES) {
        const vec values = v_load(r + i);
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++, links += LANES) {
            double shares[LANES];
            PREFETCH_AHEAD(links, 1);
            v_store(shares, v_mul(v_weights(links), values));
            const double *share = opaque(shares);
            UNROLL
            for (int32_t l = 0; l < LANES; l++) {
                double *sum = opaque(coarse + (uint32_t)links[l]);
                double *nowhere = opaque(idle + l);
                *opaque(sum < end ? sum : nowhere) += share[l];
            }
        }
    }
}

static TARGET void KERNEL(sliced_spread)(const struct transfer *p, struct span span,
                                         const double *coarse, double *x) {
    const uint64_t *links = p->by_row + transfer_index(span.begin);
    for (int32_t i = span.begin; i < span.end; i += LANES) {
        vec sum = v_zero();
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++, links += LANES) {
            PREFETCH_AHEAD(links, 1);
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
