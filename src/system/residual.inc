/* r -= a x in the arithmetic of compensated.h, and size += |a x|, in every lane. */
WRAPPER void KERNEL(subtract_exactly)(vec a, vec x, vec *head, vec *tail, vec *size) {
    const vec a_head = v_keep_bits(a, LEADING_HALF);
    const vec x_head = v_keep_bits(x, LEADING_HALF);
    const vec product = v_mul(v_sub(v_zero(), a_head), x_head);
    const vec sum = v_add(*head, product);
    const vec taken = v_sub(sum, *head);
    *tail = v_add(*tail, v_add(v_sub(*head, v_sub(sum, taken)), v_sub(product, taken)));
    *tail = v_fnma(a_head, v_sub(x, x_head), v_fnma(v_sub(a, a_head), x, *tail));
    *size = v_add(*size, v_abs(v_mul(a, x)));
    *head = sum;
}

/* r = b - A x and size = |A| |x| in LANES lanes, where r holds b at first. With LANES vectors those
 * are the entries of row i. With one vector they are the rows from i on, which must all be as long.
 */
static TARGET void KERNEL(exact_residual)(const struct system *system, int32_t width, int32_t i,
                                          const double *x, double *r, double *size) {
    const struct csr *a = &system->input->couplings;
    const int32_t length = csr_row_length(a, i);
    vec head = v_load(r);
    vec tail = v_zero();
    vec total = v_zero();
    KERNEL(subtract_exactly)
    (width > 1 ? v_splat(system->diagonal[i]) : v_load(system->diagonal + i),
     v_load(x + (ptrdiff_t)i * width), &head, &tail, &total);
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        int32_t at[LANES];
        int32_t col[LANES];
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            at[l] = p + (width > 1 ? 0 : l * length);
            col[l] = a->col[at[l]];
        }
        prefetch_past(a->col + at[(p - a->ptr[i]) % LANES], STREAM_AHEAD);
        prefetch_past(a->val + at[(p - a->ptr[i]) % LANES], STREAM_AHEAD);
        KERNEL(subtract_exactly)
        (width > 1 ? v_splat(a->val[p]) : v_gather(a->val, at),
         width > 1 ? v_load(x + (ptrdiff_t)col[0] * LANES) : v_gather(x, col), &head, &tail,
         &total);
    }
    v_store(r, v_add(head, tail));
    v_store(size, total);
}
