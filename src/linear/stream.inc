/* The kernels of stream.h. */
static TARGET void KERNEL(stream_dot)(int32_t count, const double *x, const double *y,
                                      double *sums) {
    vec sum = v_zero();
    int32_t i = 0;
    for (; !SAVES_SPACE && i + LANES <= count; i += LANES) {
        sum = v_fma(v_load(x + i), v_load(y + i), sum);
    }
    v_store(sums, sum);
    for (; i < count; i++) {
        sums[i % LANES] += x[i] * y[i];
    }
}

static TARGET void KERNEL(stream_descend)(int32_t count, const double *alpha, const double *q,
                                          double *r, double *sums) {
    const vec step = v_load(alpha);
    vec sum = v_zero();
    int32_t i = 0;
    for (; !SAVES_SPACE && i + LANES <= count; i += LANES) {
        prefetch_past(q + i, STREAM_AHEAD);
        prefetch_past(r + i, STREAM_AHEAD);
        const vec next = v_fnma(step, v_load(q + i), v_load(r + i));
        v_store(r + i, next);
        sum = v_fma(next, next, sum);
    }
    v_store(sums, sum);
    for (; i < count; i++) {
        r[i] -= alpha[i % LANES] * q[i];
        sums[i % LANES] += r[i] * r[i];
    }
}

static TARGET void KERNEL(stream_turn)(int32_t count, const double *alpha, const double *beta,
                                       const double *z, double *p, double *x, double *largest) {
    const vec step = v_load(alpha);
    const vec keep = v_load(beta);
    vec largest_p = v_zero();
    vec largest_x = v_zero();
    int32_t i = 0;
    for (; !SAVES_SPACE && i + LANES <= count; i += LANES) {
        prefetch_past(z + i, STREAM_AHEAD);
        prefetch_past(p + i, STREAM_AHEAD);
        prefetch_past(x + i, STREAM_AHEAD);
        const vec moved = v_fma(step, v_load(p + i), v_load(x + i));
        const vec turned = v_fma(keep, v_load(p + i), v_load(z + i));
        v_store(x + i, moved);
        v_store(p + i, turned);
        largest_p = v_max(largest_p, v_abs(turned));
        largest_x = v_max(largest_x, v_abs(moved));
    }
    v_store(largest, largest_p);
    v_store(largest + LANES, largest_x);
    for (; i < count; i++) {
        x[i] += alpha[i % LANES] * p[i];
        p[i] = z[i] + beta[i % LANES] * p[i];
        largest[i % LANES] = max_real(largest[i % LANES], fabs(p[i]));
        largest[LANES + i % LANES] = max_real(largest[LANES + i % LANES], fabs(x[i]));
    }
}
