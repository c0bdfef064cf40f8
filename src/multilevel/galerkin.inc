/* The kernel of galerkin.c, for the functions of one node. */

WRAPPER void KERNEL(accumulate_lanes)(struct accumulator *sum, ptrdiff_t index, double factor,
                                      vec values) {
    double *to = sum->value + index * LANES;
    accumulator_see(sum, index);
    v_store(to, v_fma(v_splat(factor), values, v_load(to)));
}

/* Takes the entry of that index out of the sum. */
WRAPPER vec KERNEL(take_lanes)(const struct accumulator *sum, ptrdiff_t index) {
    const vec values = v_load(sum->value + index * LANES);
    v_store(sum->value + index * LANES, v_zero());
    sum->unseen[index] = 1;
    return values;
}

/* work->product = Phi^T (A Phi_J) for the functions J of work->functions, up to their own columns.
 */
static TARGET void KERNEL(node_product)(const struct galerkin_job *job, struct node_work *work) {
    const struct flux_matrix a = *job->a;
    const struct basis phi = *job->phi;
    const struct span functions = work->functions;
    struct accumulator image = work->image;
    struct accumulator product = work->product;
    for (; product.count > 0; product.count--) {
        (void)KERNEL(take_lanes)(&product, product.list[product.count - 1]);
    }
    work->turn++;
    for (int32_t m = job->supports.ptr[functions.begin]; m < job->supports.ptr[functions.end];
         m++) {
        const int32_t i = job->supports.col[m];
        if (work->visit[i] == work->turn) {
            continue;
        }
        work->visit[i] = work->turn;
        double lane[LANES + 1] = {0}; /* the last takes the other functions */
        ptrdiff_t at = basis_first(&phi, false, i);
        for (int32_t k = basis_width(&phi, false, i); k > 0; k--, at += LANES) {
            const bool own = phi.col[at] >= functions.begin && phi.col[at] < functions.end;
            lane[own ? phi.col[at] - functions.begin : LANES] += phi.weight[at];
        }
        const vec values = v_load(lane);
        KERNEL(accumulate_lanes)(&image, i, a.diagonal[i], values);
        for (ptrdiff_t p = a.begin[i], end = a.end[i]; p < end; p++) {
            KERNEL(accumulate_lanes)(&image, a.col[p], a.val[p], values);
        }
    }
    for (ptrdiff_t t = 0; t < image.count; t++) {
        const int32_t i = image.list[t];
        const vec values = KERNEL(take_lanes)(&image, i);
        ptrdiff_t at = basis_first(&phi, false, i);
        for (int32_t k = basis_width(&phi, false, i); k > 0 && phi.col[at] < functions.end;
             k--, at += LANES) {
            KERNEL(accumulate_lanes)(&product, phi.col[at], phi.weight[at], values);
        }
    }
    work->product = product;
}
