/* The kernels of flux.h. With b they give b - A x, and otherwise A x. `sums` gets x . A x by lane.
 */

static TARGET void KERNEL(flux_rows)(const struct flux_matrix *matrix, struct span rows,
                                     const double *b, const double *x, double *y, double *sums) {
    const struct flux_matrix a = *matrix;
    const double *own_weight = a.as_flux ? a.row_sum : a.diagonal;
    double dot = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        flux_prefetch(&a, i);
        const double level = value_if(a.as_flux, x[i]);
        double sum = own_weight[i] * x[i];
        for (ptrdiff_t p = a.begin[i], end = a.end[i]; p < end; p++) {
            sum -= a.val[p] * (level - x[a.col[p]]);
        }
        y[i] = b == NULL ? sum : b[i] - sum;
        dot += x[i] * sum;
    }
    v_store(sums, v_zero());
    sums[0] = dot;
}

static TARGET void KERNEL(flux_rows_wide)(const struct flux_matrix *matrix, struct span rows,
                                          const double *b, const double *x, double *y,
                                          double *sums) {
    const struct flux_matrix a = *matrix;
    const double *own_weight = a.as_flux ? a.row_sum : a.diagonal;
    vec dot = v_zero();
    for (ptrdiff_t i = rows.begin; i < rows.end; i++) {
        flux_prefetch(&a, (int32_t)i);
        const vec own = v_load(x + i * LANES);
        const vec level = a.as_flux ? own : v_zero();
        vec sum = v_mul(v_splat(own_weight[i]), own);
        for (ptrdiff_t p = a.begin[i], end = a.end[i]; p < end; p++) {
            const double *other = x + (ptrdiff_t)a.col[p] * LANES;
            prefetch_past(other, STREAM_AHEAD / 2);
            sum = v_fnma(v_splat(a.val[p]), v_sub(level, v_load(other)), sum);
        }
        v_store(y + i * LANES, b == NULL ? sum : v_sub(v_load(b + i * LANES), sum));
        dot = v_fma(own, sum, dot);
    }
    v_store(sums, dot);
}
