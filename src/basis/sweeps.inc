/* The kernel of sweeps.c: gradient += the couplings of row i times Phi, with `block` weights an
 * entry. */
static TARGET void KERNEL(gradient_add_blocks)(const struct flux_matrix *a,
                                               const struct basis *basis, ptrdiff_t block,
                                               int32_t i, double *gradient) {
    const struct basis phi = *basis;
    for (ptrdiff_t lane = 0; lane < block; lane += LANES) {
        for (ptrdiff_t p = a->begin[i], end = a->end[i]; p < end; p++) {
            const double value = a->val[p];
            ptrdiff_t at = basis_first(&phi, false, a->col[p]);
            for (int32_t k = basis_width(&phi, false, a->col[p]); k > 0; k--, at += LANES) {
                entry_add(LANES, gradient + phi.col[at] * block + lane, value,
                          phi.weight + at * block + lane);
            }
        }
    }
}
