/* The kernels of flux.h. */

/* (A x)_i. A long row goes by vectors, since one sum would wait for each term in turn. */
WRAPPER double KERNEL(row_times)(const struct flux_matrix *a, bool may_be_long, ptrdiff_t i,
                                 const double *x) {
    const double level = value_if(a->as_flux, x[i]);
    double sum = (a->as_flux ? a->row_sum : a->diagonal)[i] * x[i];
    ptrdiff_t p = a->begin[i];
    const ptrdiff_t end = a->end[i];
    if (!SAVES_SPACE && may_be_long && end - p >= LONG_ROW) {
        vec sums = v_zero();
        for (; p + LANES <= end; p += LANES) {
            prefetch_past(a->col + p, STREAM_AHEAD / 2);
            prefetch_past(a->val + p, STREAM_AHEAD);
            sums = v_fma(v_load(a->val + p), v_sub(v_gather(x, a->col + p), v_splat(level)), sums);
        }
        double lane[LANES];
        v_store(lane, sums);
        sum += ((lane[0] + lane[1]) + (lane[2] + lane[3])) +
               ((lane[4] + lane[5]) + (lane[6] + lane[7]));
    }
    for (; p < end; p++) {
        sum -= a->val[p] * (level - x[a->col[p]]);
    }
    return sum;
}

WRAPPER vec KERNEL(row_times_wide)(const struct flux_matrix *a, ptrdiff_t i, const double *x) {
    const vec own = v_load(x + i * LANES);
    const vec level = a->as_flux ? own : v_zero();
    vec sum = v_mul(v_splat((a->as_flux ? a->row_sum : a->diagonal)[i]), own);
    for (ptrdiff_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        const double *other = x + (ptrdiff_t)a->col[p] * LANES;
        prefetch_past(other, STREAM_AHEAD / 2);
        sum = v_fnma(v_splat(a->val[p]), v_sub(level, v_load(other)), sum);
    }
    return sum;
}

WRAPPER double KERNEL(span_times)(const struct flux_matrix *a, bool may_be_long, struct span rows,
                                  struct flux_vectors v) {
    double dot = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        flux_prefetch(a, i);
        const double sum = KERNEL(row_times)(a, may_be_long, i, v.x);
        v.y[i] = v.b == NULL ? v.sign * sum : v.b[i] - sum;
        dot += v.x[i] * sum;
    }
    return dot;
}

/* In these two, `sums` gets x . A x by lane. */
static TARGET void KERNEL(flux_rows)(const struct flux_matrix *matrix, struct span rows,
                                     const struct flux_vectors *v, double *sums) {
    const struct flux_matrix a = *matrix;
    v_store(sums, v_zero());
    sums[0] = a.couplings > (int64_t)LONG_ROW * a.rows ? KERNEL(span_times)(&a, true, rows, *v)
                                                       : KERNEL(span_times)(&a, false, rows, *v);
}

static TARGET void KERNEL(flux_rows_wide)(const struct flux_matrix *matrix, struct span rows,
                                          const struct flux_vectors *vectors, double *sums) {
    const struct flux_vectors v = *vectors;
    const struct flux_matrix a = *matrix;
    vec dot = v_zero();
    for (ptrdiff_t i = rows.begin; i < rows.end; i++) {
        flux_prefetch(&a, (int32_t)i);
        const vec sum = KERNEL(row_times_wide)(&a, i, v.x);
        v_store(v.y + i * LANES,
                v.b == NULL ? v_mul(v_splat(v.sign), sum) : v_sub(v_load(v.b + i * LANES), sum));
        dot = v_fma(v_load(v.x + i * LANES), sum, dot);
    }
    v_store(sums, dot);
}
