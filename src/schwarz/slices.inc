/* The kernels of slices.h. */

/* y = (L D L^T)^-1 y. With one vector these are the slice's LANES blocks. With LANES vectors it is
 * the block in `lane`, and the entries of y lie LANES times as far apart. */
WRAPPER void KERNEL(blocks_solve)(const struct slice *slice, int32_t width, int32_t lane,
                                  double *y) {
    vec z[BLOCK_ROWS];
    y += lane * width;
    UNROLL
    for (int32_t k = 0; k < BLOCK_ROWS; k++) {
        z[k] = v_load(y + k * LANES * width);
        UNROLL
        for (int32_t j = 0; j < k; j++) {
            const float *l = slice->lower[k * (k - 1) / 2 + j];
            z[k] = v_fnma(width == 1 ? v_load_floats(l) : v_splat(l[lane]), z[j], z[k]);
        }
    }
    UNROLL
    for (int32_t k = BLOCK_ROWS - 1; k >= 0; k--) {
        const uint32_t *d = slice->inverse_pivot + k * LANES;
        z[k] = v_mul(width == 1 ? v_load_halves(d) : v_splat(real_of_half(d[lane])), z[k]);
        UNROLL
        for (int32_t j = BLOCK_ROWS - 1; j > k; j--) {
            const float *l = slice->lower[j * (j - 1) / 2 + k];
            z[k] = v_fnma(width == 1 ? v_load_floats(l) : v_splat(l[lane]), z[j], z[k]);
        }
        v_store(y + k * LANES * width, z[k]);
    }
}

/* One link: pulls the earlier row's x into y, or pushes y to that row. */
WRAPPER void KERNEL(link_follow)(const double *link, const uint8_t *slot, bool pulls,
                                 ptrdiff_t width, double *y, double *earlier) {
    double *own = y + *slot * width;
    double *other = earlier + link_col(link) * width;
    entry_add((int32_t)width, pulls ? own : other, *link, pulls ? other : own);
}

/* Neighbouring links mostly add to the same row, and would wait for each other. So they are taken
 * from four runs in turn. */
WRAPPER void KERNEL(links_follow)(const struct chunk *a, struct span links, bool pulls,
                                  int32_t step, int32_t width, double *y, double *earlier) {
    enum { RUN = 8, TILE = 4 * RUN };
    const double *link = a->link + links.begin;
    const double *end = a->link + links.end;
    const uint8_t *slot = a->link_slot + links.begin;
    for (; end - link >= TILE; link += TILE, slot += TILE) {
        UNROLL
        for (int32_t k = 0; k < TILE; k++) {
            const int32_t at = k % 4 * RUN + k / 4;
            if (!pulls && k % RUN == 0) {
                prefetch_past(link + k, 2 * step * STREAM_AHEAD);
            }
            KERNEL(link_follow)(link + at, slot + at, pulls, width, y, earlier);
        }
        prefetch_past(slot, step * STREAM_AHEAD / 4);
    }
    for (; link < end; link++, slot++) {
        if (!pulls) {
            prefetch_past(link, 2 * step * STREAM_AHEAD);
        }
        KERNEL(link_follow)(link, slot, pulls, width, y, earlier);
    }
}

/* LANES doubles of x for the slots from m on: those of LANES slots, or the LANES vectors of one. */
WRAPPER vec KERNEL(slots_load)(const struct slice *slice, int32_t width, int32_t m,
                               const double *x) {
    return width == 1 ? v_gather(x, slice->row + m) : v_load(x + (ptrdiff_t)slice->row[m] * LANES);
}

WRAPPER vec KERNEL(slots_excess)(const struct slice *slice, int32_t width, int32_t m) {
    return width == 1 ? v_load_halves(slice->excess + m) : v_splat(real_of_half(slice->excess[m]));
}

/* The turn of slice s. y and `kept` are scratch for its slots. Adds b . x to *dot. */
WRAPPER void KERNEL(slice_turn)(const struct chunk *a, int32_t s, enum sweep sweep, int32_t width,
                                struct sweep_vectors v, double *y, double *kept, vec *dot) {
    const struct slice *slice = &a->slice[s];
    const struct span links = sweep == SWEEP_ADD
                                  ? (struct span){0, 0}
                                  : (struct span){a->first_link[s], a->first_link[s + 1]};
    const ptrdiff_t stride = width;
    const int32_t step = sweep == SWEEP_UP ? -1 : 1;
    const int32_t *soon = a->slice[min_int(max_int(s + step, 0), a->count - 1)].row;
    for (int32_t m = 0; m < SLOTS; m += LANES / width) {
        UNROLL
        for (int32_t k = 0; k < LANES / width; k += 2) {
            prefetch_past(slice, (3 * step * SLOTS + m + k) * (int32_t)(sizeof *slice / SLOTS));
        }
        vec load = KERNEL(slots_load)(slice, width, m, v.b);
        if (sweep == SWEEP_UP) {
            v_store(kept + m * width, load);
            load = v_add(load, KERNEL(slots_load)(slice, width, m, v.pushed));
            load = v_fma(KERNEL(slots_excess)(slice, width, m),
                         KERNEL(slots_load)(slice, width, m, v.x), load);
        }
        v_store(y + m * width, load);
    }
    KERNEL(links_follow)(a, links, true, step, width, y, v.x);
    for (int32_t lane = 0; lane < width; lane++) {
        KERNEL(blocks_solve)(slice, width, lane, y);
    }
    for (int32_t m = 0; m < SLOTS; m += LANES / width) {
        if (sweep == SWEEP_DOWN) {
            v_store(kept + m * width,
                    v_mul(KERNEL(slots_excess)(slice, width, m), v_load(y + m * width)));
        } else if (sweep == SWEEP_UP) {
            *dot = v_fma(v_load(kept + m * width), v_load(y + m * width), *dot);
        }
    }
    /* The first slot comes last, and so overwrites what the idle ones have stored. */
    UNROLL_BY_4
    for (int32_t m = SLOTS - 1; m >= 0; m--) {
        const ptrdiff_t at = slice->row[m] * stride;
        PREFETCH(v.b + soon[m] * stride);
        PREFETCH(v.x + soon[m] * stride);
        PREFETCH(v.pushed + soon[m] * stride);

        if (sweep == SWEEP_ADD) {
            entry_add(width, v.x + at, 1, y + m * width);
        } else {
            entry_copy(width, v.x + at, y + m * width);
        }
        if (sweep == SWEEP_DOWN) {
            entry_copy(width, v.pushed + at, kept + m * width);
        }
    }
    KERNEL(links_follow)(a, links, false, step, width, y, v.pushed);
}

WRAPPER void KERNEL(chunk_turns)(const struct chunk *a, enum sweep sweep, int32_t width,
                                 struct sweep_vectors v, double *y, double *sums) {
    vec dot = v_zero();
    for (int32_t turn = 0; turn < a->count; turn++) {
        const int32_t s = sweep == SWEEP_UP ? a->count - 1 - turn : turn;
        KERNEL(slice_turn)(a, s, sweep, width, v, y, y + SLOTS * width, &dot);
    }
    v_store(sums, dot);
}

static TARGET void KERNEL(chunk_sweep)(struct chunk a, enum sweep sweep,
                                       const struct sweep_vectors *v, double *sums) {
    _Alignas(CACHE_LINE) double y[2 * SLOTS];
    if (sweep == SWEEP_DOWN) {
        KERNEL(chunk_turns)(&a, SWEEP_DOWN, 1, *v, y, sums);
    } else if (sweep == SWEEP_UP) {
        KERNEL(chunk_turns)(&a, SWEEP_UP, 1, *v, y, sums);
    } else {
        KERNEL(chunk_turns)(&a, SWEEP_ADD, 1, *v, y, sums);
    }
}

/* `y` is scratch for 2 SLOTS entries, which would be much for the stack. */
static TARGET void KERNEL(chunk_sweep_wide)(struct chunk a, enum sweep sweep,
                                            const struct sweep_vectors *v, double *y,
                                            double *sums) {
    KERNEL(chunk_turns)(&a, sweep, LANES, *v, y, sums);
}

/* Sets the excess of the rows of M = L D L^T, as the slice holds it, over `row_sum`. */
WRAPPER void KERNEL(blocks_excess)(const double *row_sum, struct slice *slice) {
    vec scaled[BLOCK_ROWS]; /* D L^T 1 */
    for (int32_t k = 0; k < BLOCK_ROWS; k++) {
        vec sum = v_splat(1);
        for (int32_t j = k + 1; j < BLOCK_ROWS; j++) {
            sum = v_add(sum, v_load_floats(slice->lower[j * (j - 1) / 2 + k]));
        }
        sum = scaled[k] = v_div(sum, v_load_halves(slice->inverse_pivot + k * LANES));
        for (int32_t j = 0; j < k; j++) {
            sum = v_fma(v_load_floats(slice->lower[k * (k - 1) / 2 + j]), scaled[j], sum);
        }
        double excess[LANES];
        v_store(excess, v_sub(sum, v_load(row_sum + k * LANES)));
        for (int32_t l = 0; l < LANES; l++) {
            slice->excess[k * LANES + l] = upper_half(excess[l]);
        }
    }
}

/* Factors LANES dense blocks into the slice, and overwrites them. Returns -1, or a slot whose pivot
 * is clearly not positive. */
static TARGET int32_t KERNEL(blocks_factor)(struct dense_blocks *blocks, struct slice *slice) {
    double(*block)[BLOCK_ROWS][LANES] = blocks->entry;
    double *row_sum = blocks->row_sum;
    double *diagonal = blocks->diagonal;
    int32_t bad_slot = -1;
    for (int32_t k = 0; k < BLOCK_ROWS; k++) {
        vec sum = v_zero();
        for (int32_t j = 0; j < BLOCK_ROWS; j++) {
            sum = v_add(sum, v_load(block[k][j]));
        }
        v_store(row_sum + k * LANES, sum);
        v_store(diagonal + k * LANES, v_load(block[k][k]));
        v_store(block[k][k], v_mul(v_load(block[k][k]), v_splat(1 + FLOAT_ROUNDING)));
    }
    for (int32_t k = 0; k < BLOCK_ROWS; k++) {
        double *pivot = block[k][k];
        for (int32_t l = 0; l < LANES; l++) {
            const double size = diagonal[k * LANES + l];
            if (!(pivot[l] > FLOAT_ROUNDING * fabs(size))) {
                bad_slot = bad_slot < 0 && !(size > 0 && pivot[l] > -PIVOT_REFUTES * size)
                               ? k * LANES + l
                               : bad_slot;
                pivot[l] = max_real(-pivot[l], FLOAT_ROUNDING * size);
            }
        }
        const vec reciprocal = v_div(v_splat(1), v_load(pivot));
        v_store(pivot, reciprocal);
        for (int32_t l = 0; l < LANES; l++) {
            slice->inverse_pivot[k * LANES + l] = upper_half(pivot[l]);
        }
        for (int32_t i = BLOCK_ROWS - 1; i > k; i--) {
            const vec ratio = v_mul(v_load(block[i][k]), reciprocal);
            for (int32_t j = k + 1; j <= i; j++) {
                v_store(block[i][j], v_fnma(ratio, v_load(block[j][k]), v_load(block[i][j])));
            }
            v_store(block[i][k], ratio);
            for (int32_t l = 0; l < LANES; l++) {
                slice->lower[i * (i - 1) / 2 + k][l] = (float)block[i][k][l];
            }
        }
    }
    KERNEL(blocks_excess)(row_sum, slice);
    return bad_slot;
}
