/* The kernels of sliced.h for LANES interleaved vectors: a lane is a vector, not a row. */

/* sum + a link's weight times the vector at its column */
WRAPPER vec KERNEL(wide_link)(uint64_t link, const double *x, vec sum) {
    return v_fma(v_splat(link_weight(link)), v_load(x + (size_t)(uint32_t)link * LANES), sum);
}

WRAPPER void KERNEL(wide_couple)(struct couplings c, int32_t s, const double *x, vec *sums) {
    double unpacked[LANES];
    const uint64_t *end = c.links + (size_t)c.start[s + 1] * LANES;
    for (const uint64_t *at = c.links + (size_t)c.start[s] * LANES; at < end; at += LANES) {
        v_store(unpacked, v_weights(at));
        const double *weight = opaque(unpacked);
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            sums[l] =
                v_fma(v_splat(weight[l]), v_load(x + (size_t)(uint32_t)at[l] * LANES), sums[l]);
        }
    }
}

/* Each entry of these vectors is a cache line, mostly one that must come from memory. */
WRAPPER void KERNEL(wide_fetch_links)(struct couplings c, int32_t s, int32_t step,
                                      const double *x) {
    const uint64_t *end = c.links + (size_t)c.start[s + 1] * LANES;
    for (const uint64_t *at = c.links + (size_t)c.start[s] * LANES; at < end; at += LANES) {
        PREFETCH_AHEAD(at, step);
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            PREFETCH(x + (size_t)(uint32_t)at[l] * LANES);
        }
    }
}

WRAPPER void KERNEL(wide_fetch_rows)(const struct slices *a, int32_t s, const double *x) {
    UNROLL
    for (int32_t l = 0; l < LANES; l++) {
        PREFETCH(x + (size_t)a->row[s * LANES + l] * LANES);
    }
}

WRAPPER void KERNEL(wide_fetch)(const struct slices *a, int32_t s, int32_t step, const double *b,
                                const double *x) {
    KERNEL(wide_fetch_rows)(a, s, b);
    KERNEL(wide_fetch_rows)(a, s, x);
    KERNEL(wide_fetch_links)(a->earlier, s, step, x);
    if (step < 0) {
        KERNEL(wide_fetch_links)(a->later, s, step, x);
    }
    for (int32_t k = 0; k < BLOCK_DIAGONALS; k++) {
        PREFETCH(a->inverse + (size_t)s * BLOCK_STORAGE + (size_t)k * LANES);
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
        KERNEL(wide_fetch)(a, min_int(s + WIDE_SLICES_AHEAD, span.end - 1), 1, b, x);
        KERNEL(wide_settle)(a, s, false, b, x, &unused);
    }
}

static TARGET void KERNEL(wide_remainder)(const struct slices *a, struct span span, const double *x,
                                          double *r) {
    for (int32_t s = span.begin; s < span.end; s++) {
        const int32_t soon = min_int(s + WIDE_SLICES_AHEAD, span.end - 1);
        KERNEL(wide_fetch_rows)(a, soon, r);
        KERNEL(wide_fetch_links)(a->later, soon, 1, x);
        vec sums[LANES];
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            sums[l] = v_zero();
        }
        KERNEL(wide_couple)(a->later, s, x, sums);
        UNROLL
        for (int32_t l = LANES - 1; l >= 0; l--) {
            v_store(r + (size_t)a->row[s * LANES + l] * LANES, sums[l]);
        }
    }
}

static TARGET void KERNEL(wide_backward)(const struct slices *a, struct span span, const double *b,
                                         double *x, double *sums) {
    vec dot = v_zero();
    for (int32_t s = span.end - 1; s >= span.begin; s--) {
        KERNEL(wide_fetch)(a, max_int(s - WIDE_SLICES_AHEAD, span.begin), -1, b, x);
        KERNEL(wide_settle)(a, s, true, b, x, &dot);
    }
    v_store(sums, dot);
}

static TARGET void KERNEL(wide_gather)(const struct transfer *p, struct span span, const double *r,
                                       double *coarse) {
    double idle[ROW_SUPPORTS][LANES] = {{0}};
    for (int32_t i = span.begin; i < span.end; i++) {
        const uint64_t *links = p->by_row + transfer_index(i);
        const vec value = v_load(r + (size_t)i * LANES);
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            const int32_t j = link_col(links[k * LANES]);
            double *const sums[2] = {idle[k], coarse + (size_t)j * LANES};
            double *sum = sums[j < p->coarse_rows];
            v_store(sum, v_fma(v_splat(link_weight(links[k * LANES])), value, v_load(sum)));
        }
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
