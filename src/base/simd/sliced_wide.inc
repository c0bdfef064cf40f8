/* The kernels of sliced.h for LANES interleaved vectors: a lane is a vector, not a row. */

/* sum + a link's weight times the vector at its column */
WRAPPER vec KERNEL(wide_link)(uint64_t link, const double *x, vec sum) {
    return v_fma(v_splat(link_weight(link)), v_load(x + (size_t)(uint32_t)link * LANES), sum);
}

WRAPPER void KERNEL(wide_couple)(struct couplings c, int32_t s, const double *x, vec *sums) {
    const uint64_t *end = c.links + (size_t)c.start[s + 1] * LANES;
    for (const uint64_t *at = c.links + (size_t)c.start[s] * LANES; at < end; at += LANES) {
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            sums[l] = KERNEL(wide_link)(at[l], x, sums[l]);
        }
    }
}

/* Solves slice s with its couplings to earlier slices, and to later ones if `both`. Adds b . x to
 * *dot. */
static TARGET void KERNEL(wide_settle)(const struct slices *a, int32_t s, bool both,
                                       const double *b, double *x, vec *dot) {
    const double *d = a->inverse + (size_t)s * BLOCK_STORAGE;
    const uint32_t *row = a->row + (size_t)s * LANES;
    vec load[LANES];
    UNROLL
    for (int32_t l = 0; l < LANES; l++) {
        load[l] = v_load(b + (size_t)row[l] * LANES);
    }
    KERNEL(wide_couple)(a->earlier, s, x, load);
    if (both) {
        KERNEL(wide_couple)(a->later, s, x, load);
    }
    UNROLL
    for (int32_t l = LANES - 1; l >= 0; l--) {
        vec sum = v_zero();
        UNROLL
        for (int32_t k = 0; k < LANES; k++) {
            const int32_t m = (l + k) % LANES;
            const double entry =
                k < BLOCK_DIAGONALS ? d[k * LANES + l] : d[(LANES - k) * LANES + m];
            sum = v_fma(v_splat(entry), load[m], sum);
        }
        v_store(x + (size_t)row[l] * LANES, sum);
        *dot = v_fma(sum, v_load(b + (size_t)row[l] * LANES), *dot);
    }
}

static TARGET void KERNEL(wide_forward)(const struct slices *a, struct span span, const double *b,
                                        double *x) {
    for (int32_t s = span.begin; s < span.end; s++) {
        vec unused = v_zero();
        KERNEL(wide_settle)(a, s, false, b, x, &unused);
    }
}

static TARGET void KERNEL(wide_remainder)(const struct slices *a, struct span span, const double *x,
                                          double *r) {
    for (int32_t s = span.begin; s < span.end; s++) {
        vec sums[LANES];
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            sums[l] = v_zero();
        }
        KERNEL(wide_couple)(a->later, s, x, sums);
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            v_store(r + ((size_t)s * LANES + (size_t)l) * LANES, sums[l]);
        }
    }
}

static TARGET void KERNEL(wide_backward)(const struct slices *a, struct span span, const double *b,
                                         double *x, double *sums) {
    vec dot = v_zero();
    for (int32_t s = span.end - 1; s >= span.begin; s--) {
        KERNEL(wide_settle)(a, s, true, b, x, &dot);
    }
    v_store(sums, dot);
}

static TARGET void KERNEL(wide_gather)(const struct transfer *p, struct span span, const double *r,
                                       double *coarse) {
    const struct couplings c = p->by_function;
    for (int32_t j = span.begin; j < span.end; j++) {
        vec even = v_zero();
        vec odd = v_zero();
        for (size_t at = (size_t)c.start[j] * LANES; at < (size_t)c.start[j + 1] * LANES; at += 2) {
            even = KERNEL(wide_link)(c.links[at], r, even);
            odd = KERNEL(wide_link)(c.links[at + 1], r, odd);
        }
        v_store(coarse + (size_t)j * LANES, v_add(even, odd));
    }
}

static TARGET void KERNEL(wide_spread)(const struct transfer *p, struct span span,
                                       const double *coarse, double *x) {
    for (int32_t i = span.begin; i < span.end; i++) {
        const uint64_t *links = p->by_row + transfer_index(i);
        vec sum = v_load(x + (size_t)i * LANES);
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            sum = KERNEL(wide_link)(links[k * LANES], coarse, sum);
        }
        v_store(x + (size_t)i * LANES, sum);
    }
}

static void KERNEL(fill_sliced_wide)(struct sliced_kernels *kernels) {
    kernels->forward[1] = KERNEL(wide_forward);
    kernels->remainder[1] = KERNEL(wide_remainder);
    kernels->backward[1] = KERNEL(wide_backward);
    kernels->gather[1] = KERNEL(wide_gather);
    kernels->spread[1] = KERNEL(wide_spread);
}
