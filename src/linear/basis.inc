/* The kernels of basis.h, on a span of rows that starts at a multiple of LANES. */

WRAPPER vec KERNEL(basis_weights)(const struct basis *phi, bool is_short, ptrdiff_t at) {
    prefetch_past(phi->col + at, STREAM_AHEAD);
    if (is_short) {
        prefetch_past(phi->short_weight + at, STREAM_AHEAD);
        return v_load_bytes(phi->short_weight + at);
    }
    prefetch_past(phi->weight + at, STREAM_AHEAD);
    return v_load(phi->weight + at);
}

/* One vector: a lane is a row. Returns where the whole slices end. */
WRAPPER int32_t KERNEL(transfer_slices)(const struct basis *phi, bool is_short, bool restricts,
                                        struct span rows, const double *from, double *to) {
    const vec unit = v_splat(basis_unit(is_short));
    const bool is_plain = is_short && phi->is_plain;
    int32_t i = rows.begin;
    for (; !SAVES_SPACE && i + LANES <= rows.end; i += LANES) {
        ptrdiff_t at = basis_first(phi, is_short, i);
        prefetch_past((restricts ? from : to) + i, STREAM_AHEAD);
        vec values = restricts ? v_mul(unit, v_load(from + i)) : v_zero();
        for (int32_t k = is_plain ? 1 : basis_width(phi, is_short, i); k > 0; k--, at += LANES) {
            const vec weights = KERNEL(basis_weights)(phi, is_short, at);
            if (!restricts) {
                values = v_fma(weights, v_gather(from, phi->col + at), values);
                continue;
            }
            double lanes[LANES];
            v_store(lanes, v_mul(weights, values));
            const double *share = opaque(lanes);
            const int32_t *col = phi->col + at;
            UNROLL
            for (int32_t l = 0; l < LANES; l++) {
                to[col[l]] += share[l];
            }
        }
        if (!restricts) {
            v_store(to + i, v_fma(unit, values, v_load(to + i)));
        }
    }
    return i;
}

/* Row by row: a lane is one of the interleaved vectors. */
WRAPPER void KERNEL(transfer_rows)(const struct basis *phi, bool restricts, int32_t width,
                                   struct span rows, const double *from, double *to) {
    const bool is_short = basis_is_short(phi);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        const ptrdiff_t fine = (ptrdiff_t)i * width;
        ptrdiff_t at = basis_first(phi, is_short, i);
        prefetch_past((restricts ? from : to) + fine, STREAM_AHEAD);
        for (int32_t k = basis_width(phi, is_short, i); k > 0; k--, at += LANES) {
            const ptrdiff_t coarse = (ptrdiff_t)phi->col[at] * width;
            entry_add(width, to + (restricts ? coarse : fine),
                      basis_unit(is_short) * basis_weight(phi, is_short, at),
                      from + (restricts ? fine : coarse));
        }
    }
}

static TARGET void KERNEL(basis_transfer)(const struct basis *basis, bool restricts, int32_t width,
                                          struct span rows, const double *from, double *to) {
    const struct basis phi = *basis;
    if (width > 1) {
        KERNEL(transfer_rows)(&phi, restricts, LANES, rows, from, to);
        return;
    }
    if (basis_is_short(&phi)) {
        rows.begin = restricts ? KERNEL(transfer_slices)(&phi, true, true, rows, from, to)
                               : KERNEL(transfer_slices)(&phi, true, false, rows, from, to);
    } else {
        rows.begin = KERNEL(transfer_slices)(&phi, false, restricts, rows, from, to);
    }
    KERNEL(transfer_rows)(&phi, restricts, 1, rows, from, to);
}
