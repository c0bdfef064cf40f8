/* The kernels of flux.h. */
static TARGET void KERNEL(flux_multiply)(const struct network *a, bool as_flux, struct span rows,
                                         const double *x, double *y, double *sums) {
    const int32_t *col = a->col;
    const double *val = a->val;
    double dot = 0;
    for (int32_t i = rows.begin; i < rows.end; i++) {
        network_stream(a, i);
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
        network_stream(a, i);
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

static TARGET void KERNEL(flux_residual_wide)(int32_t count, const int32_t *col, const double *val,
                                              const double *x, double *r, double *size) {
    vec head = v_load(r);
    vec tail = v_zero();
    vec total = v_zero();
    for (int32_t p = 0; p < count; p++) {
        const vec value = v_load(x + (size_t)col[p] * LANES);
        const vec value_head = v_keep_bits(value, LEADING_HALF);
        const vec a_head = v_splat(leading_half(-val[p]));
        const vec product = v_mul(a_head, value_head);
        const vec sum = v_add(head, product);
        const vec taken = v_sub(sum, head);
        tail = v_add(tail, v_add(v_sub(head, v_sub(sum, taken)), v_sub(product, taken)));
        tail = v_fma(a_head, v_sub(value, value_head),
                     v_fma(v_sub(v_splat(-val[p]), a_head), value, tail));
        total = v_add(total, v_keep_bits(v_mul(v_splat(val[p]), value), INT64_MAX));
        head = sum;
    }
    v_store(r, v_add(head, tail));
    v_store(size, total);
}

static void KERNEL(fill_flux)(struct flux_kernels *kernels) {
    kernels->multiply[0] = KERNEL(flux_multiply);
    kernels->residual_wide = KERNEL(flux_residual_wide);
    kernels->multiply[1] = KERNEL(flux_multiply_wide);
}
