/* The kernels of dense.h. Loads may run past the end of a column, into lanes that are not used. */
#define TILE_COLUMNS (VECTOR_REGISTERS / 4)
#define PANEL_COLUMNS (PART_LANES > 1 ? DENSE_PANEL : 1)

/* Subtracts `parts` vectors of rows from i on, times the tile of columns from j on. */
WRAPPER void KERNEL(dense_tile)(const struct dense_update *u, int32_t i, int32_t j, int32_t parts) {
    part sum[TILE_COLUMNS][DENSE_TILE_PARTS];
    UNROLL
    for (int32_t c = 0; c < TILE_COLUMNS; c++) {
        UNROLL
        for (int32_t p = 0; p < parts; p++) {
            sum[c][p] = p_splat(0);
        }
    }
    const double *left = u->t + i;
    const double *right = u->scaled + j * u->width;
    for (ptrdiff_t step = u->height - 1; step >= u->height - u->width; step--) {
        part factor[DENSE_TILE_PARTS];
        UNROLL
        for (int32_t p = 0; p < parts; p++) {
            factor[p] = p_load(left + p * PART_LANES);
        }
        UNROLL
        for (int32_t c = 0; c < TILE_COLUMNS; c++) {
            UNROLL
            for (int32_t p = 0; p < parts; p++) {
                sum[c][p] = p_fma(factor[p], p_splat(right[c]), sum[c][p]);
            }
        }
        if (PART_LANES > 1) {
            dense_prefetch_operands(left, step, right, parts * PART_LANES, j / TILE_COLUMNS);
        }
        left += step;
        right += TILE_COLUMNS;
    }
    UNROLL
    for (int32_t c = 0; c < TILE_COLUMNS; c++) {
        UNROLL
        for (int32_t p = 0; p < parts; p++) {
            p_store(u->tile + (p * TILE_COLUMNS + c) * PART_LANES, sum[c][p]);
        }
    }
}

/* Subtracts one vector of rows of a tile from the target: whole, if the rows are adjacent there. */
WRAPPER void KERNEL(dense_scatter)(const struct dense_update *u, int32_t i, int32_t j,
                                   const double *sums) {
    const int32_t *place = u->place + i;
    const int32_t rows = min_int(PART_LANES, u->rows - i);
    const int32_t columns = min_int(TILE_COLUMNS, u->columns - j);
    const bool adjacent = place[rows - 1] - place[0] == PART_LANES - 1 && rows == PART_LANES;
    for (int32_t c = 0; c < columns; c++, sums += PART_LANES) {
        double *out = u->target + trapezoid_column(u->target_height, u->place[j + c]);
        if (adjacent && j + c <= i) {
            p_store(out + place[0], p_sub(p_load(out + place[0]), p_load(sums)));
        } else {
            for (int32_t r = max_int(0, j + c - i); r < rows; r++) {
                out[place[r]] -= sums[r];
            }
        }
    }
}

/* Asks for the entries of the target that a tile will change, to arrive while it is computed. */
WRAPPER void KERNEL(dense_prefetch_target)(const struct dense_update *u, int32_t i, int32_t j,
                                           int32_t parts) {
    for (int32_t c = j; c < min_int(j + TILE_COLUMNS, u->columns); c++) {
        const double *out = u->target + trapezoid_column(u->target_height, u->place[c]);
        UNROLL
        for (int32_t p = 1; p <= parts; p++) {
            PREFETCH(out + u->place[min_int(i + p * PART_LANES, u->rows) - 1]);
        }
    }
}

/* All tiles of `parts` vectors of rows from i on, up to the diagonal. */
WRAPPER void KERNEL(dense_strip)(const struct dense_update *u, int32_t i, int32_t parts) {
    const int32_t end = min_int(u->columns, i + parts * PART_LANES);
    for (int32_t j = 0; j < end; j += TILE_COLUMNS) {
        if (PART_LANES > 1 && u->width >= DENSE_PREFETCH_WIDTH) {
            KERNEL(dense_prefetch_target)(u, i, j, parts);
        }
        KERNEL(dense_tile)(u, i, j, parts);
        for (int32_t p = 0; p < parts; p++) {
            KERNEL(dense_scatter)
            (u, i + p * PART_LANES, j, u->tile + p * TILE_COLUMNS * PART_LANES);
        }
    }
}

WRAPPER void KERNEL(dense_scale)(const double *t, int32_t height, int32_t width, int32_t top,
                                 int32_t columns, double *scaled) {
    for (int32_t k = 0; k < width; t += height - ++k) {
        const part inverse_pivot = p_splat(t[k]);
        for (int32_t j = 0; j < columns; j += TILE_COLUMNS) {
            UNROLL
            for (int32_t c = 0; c < TILE_COLUMNS; c += PART_LANES) {
                p_store(scaled + j * width + k * TILE_COLUMNS + c,
                        p_mul(inverse_pivot, p_load(t + top + j + c)));
            }
        }
    }
}

/* Most updates come from one short column, and are over before a tile would be set up. */
WRAPPER void KERNEL(dense_rank_one)(const struct dense_update *u, int32_t begin,
                                    double inverse_pivot) {
    for (int32_t j = 0; j < u->columns; j++) {
        double *out = u->target + trapezoid_column(u->target_height, u->place[j]);
        const double scaled = inverse_pivot * u->t[j];
        for (int32_t i = max_int(begin, j); i < u->rows; i++) {
            out[u->place[i]] -= u->t[i] * scaled;
        }
    }
}

/* NOLINTBEGIN(readability-non-const-parameter): `target` is written through the struct */
/* Rows `begin` to `end` - 1 of an update. No entry's arithmetic depends on those two. */
static TARGET void KERNEL(dense_update_rows)(const double *t, int32_t height, int32_t width,
                                             int32_t top, int32_t columns, int32_t begin,
                                             int32_t end, const int32_t *place, double *target,
                                             int32_t target_height, double *scratch) {
    double *scaled = scratch + DENSE_TILE_SIZE;
    const struct dense_update u = {t + top, height, width,         end,     columns,
                                   place,   target, target_height, scratch, scaled};
    if (width == 1 && height - top <= DENSE_SHORT_COLUMN) {
        KERNEL(dense_rank_one)(&u, begin, t[0]);
        return;
    }
    KERNEL(dense_scale)(t, height, width, top, columns, scaled);
    int32_t i = begin;
    for (; u.rows - i > (DENSE_TILE_PARTS - 1) * PART_LANES; i += DENSE_TILE_PARTS * PART_LANES) {
        KERNEL(dense_strip)(&u, i, DENSE_TILE_PARTS);
    }
    for (; i < u.rows; i += PART_LANES) {
        KERNEL(dense_strip)(&u, i, 1);
    }
}
/* NOLINTEND(readability-non-const-parameter) */

static TARGET void KERNEL(dense_update)(const double *t, int32_t height, int32_t width, int32_t top,
                                        int32_t columns, const int32_t *place, double *target,
                                        int32_t target_height, double *scratch) {
    KERNEL(dense_update_rows)
    (t, height, width, top, columns, 0, height - top, place, target, target_height, scratch);
}

/* A row of x. A single vector stands in every lane, so that one code serves both widths; the
 * compiler drops the parts that are never stored. */
WRAPPER vec KERNEL(dense_get)(const double *x, int32_t row, bool wide) {
    return wide ? v_load(x + (ptrdiff_t)row * LANES) : v_splat(x[row]);
}

WRAPPER void KERNEL(dense_put)(double *x, int32_t row, bool wide, vec value) {
    if (wide) {
        v_store(x + (ptrdiff_t)row * LANES, value);
    } else {
        double lanes[PART_LANES];
        p_store(lanes, value.p[0]);
        x[row] = lanes[0];
    }
}

WRAPPER void KERNEL(dense_forward_panel)(const double *t, int32_t height, int32_t width,
                                         const int32_t *rows, bool wide, double *x) {
    vec solved[DENSE_PANEL];
    UNROLL
    for (int32_t i = 0; i < width; i++) {
        vec value = KERNEL(dense_get)(x, rows[0] + i, wide);
        UNROLL
        for (int32_t k = 0; k < i; k++) {
            value = v_fnma(v_splat(t[trapezoid_column(height, k) + i]), solved[k], value);
        }
        solved[i] = v_mul(value, v_splat(t[trapezoid_column(height, i) + i]));
        KERNEL(dense_put)(x, rows[0] + i, wide, solved[i]);
    }
    for (ptrdiff_t i = width; i < height; i++) {
        vec value = KERNEL(dense_get)(x, rows[i], wide);
        UNROLL
        for (int32_t k = 0; k < width; k++) {
            value = v_fnma(v_splat(t[trapezoid_column(height, k) + i]), solved[k], value);
        }
        KERNEL(dense_put)(x, rows[i], wide, value);
    }
}

WRAPPER void KERNEL(dense_backward_panel)(const double *t, int32_t height, int32_t width,
                                          const int32_t *rows, bool wide, double *x) {
    vec sum[DENSE_PANEL];
    UNROLL
    for (int32_t k = 0; k < width; k++) {
        sum[k] = v_zero();
    }
    for (ptrdiff_t i = height - 1; i >= width; i--) {
        const vec value = KERNEL(dense_get)(x, rows[i], wide);
        UNROLL
        for (int32_t k = 0; k < width; k++) {
            sum[k] = v_fma(v_splat(t[trapezoid_column(height, k) + i]), value, sum[k]);
        }
    }
    UNROLL
    for (int32_t i = width - 1; i >= 0; i--) {
        const vec value = v_fnma(v_splat(t[trapezoid_column(height, i) + i]), sum[i],
                                 KERNEL(dense_get)(x, rows[0] + i, wide));
        KERNEL(dense_put)(x, rows[0] + i, wide, value);
        UNROLL
        for (int32_t k = 0; k < i; k++) {
            sum[k] = v_fma(v_splat(t[trapezoid_column(height, k) + i]), value, sum[k]);
        }
    }
}

/* Solves with `width` columns from column k on, which are a trapezoid in their own right. */
WRAPPER void KERNEL(dense_panel)(const double *t, int32_t height, int32_t k, int32_t width,
                                 const int32_t *rows, bool forward, bool wide, double *x) {
    t += trapezoid_column(height, k) + k;
    if (forward) {
        KERNEL(dense_forward_panel)(t, height - k, width, rows + k, wide, x);
    } else {
        KERNEL(dense_backward_panel)(t, height - k, width, rows + k, wide, x);
    }
}

/* Cuts a trapezoid into panels whose widths the compiler knows. */
WRAPPER void KERNEL(dense_sweep)(const double *t, int32_t height, int32_t width,
                                 const int32_t *rows, bool forward, bool wide, double *x) {
    for (int32_t done = 0; done < width; done += PANEL_COLUMNS) {
        const int32_t size = PANEL_COLUMNS == 1 ? 1 : min_int(PANEL_COLUMNS, width - done);
        const int32_t k = forward ? done : width - done - size;
        if (size == 1) {
            KERNEL(dense_panel)(t, height, k, 1, rows, forward, wide, x);
        } else if (size == 2) {
            KERNEL(dense_panel)(t, height, k, 2, rows, forward, wide, x);
        } else if (size == 3) {
            KERNEL(dense_panel)(t, height, k, 3, rows, forward, wide, x);
        } else {
            KERNEL(dense_panel)(t, height, k, DENSE_PANEL, rows, forward, wide, x);
        }
    }
}

static TARGET void KERNEL(dense_forward)(const double *t, int32_t height, int32_t width,
                                         const int32_t *rows, int32_t vectors, double *x) {
    if (vectors == 1) {
        KERNEL(dense_sweep)(t, height, width, rows, true, false, x);
    } else {
        KERNEL(dense_sweep)(t, height, width, rows, true, true, x);
    }
}

static TARGET void KERNEL(dense_backward)(const double *t, int32_t height, int32_t width,
                                          const int32_t *rows, int32_t vectors, double *x) {
    if (vectors == 1) {
        KERNEL(dense_sweep)(t, height, width, rows, false, false, x);
    } else {
        KERNEL(dense_sweep)(t, height, width, rows, false, true, x);
    }
}

#undef PANEL_COLUMNS
#undef TILE_COLUMNS
