/* The kernels of flux.h. */
static TARGET void KERNEL(flux_multiply)(const struct network *a, bool as_flux, struct span rows,
                                         const double *x, double *y, double *sums) {
    const int32_t *col = a->col;
    const double *val = a->val;
    double dot = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const double own = as_flux ? x[i] : 0;
        double sum = a->row_sum[i] * own;
        for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
            sum += val[p] * (x[col[p]] - own);
        }
        y[i] = sum;
        dot += x[i] * sum;
    }
    v_store(sums, v_zero());
    sums[0] = dot;
}

static TARGET void KERNEL(flux_multiply_wide)(const struct network *a, bool as_flux,
                                              struct span rows, const double *x, double *y,
                                              double *sums) {
    const int32_t *col = a->col;
    const double *val = a->val;
    vec dot = v_zero();
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const vec here = v_load(x + (size_t)i * LANES);
        const vec own = as_flux ? here : v_zero();
        vec sum = v_mul(v_splat(a->row_sum[i]), own);
        for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
            sum = v_fma(v_splat(val[p]), v_sub(v_load(x + (size_t)col[p] * LANES), own), sum);
        }
        v_store(y + (size_t)i * LANES, sum);
        dot = v_fma(here, sum, dot);
    }
    v_store(sums, dot);
}

static void KERNEL(fill_flux)(struct flux_kernels *kernels) {
    kernels->multiply[0] = KERNEL(flux_multiply);
    kernels->multiply[1] = KERNEL(flux_multiply_wide);
}
