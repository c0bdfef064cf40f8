/* The kernels of simplicial.h. Where `lanes` is the constant 1, only the first lane is kept, and
 * the compiler drops the work on the others. */
WRAPPER vec KERNEL(lanes_load)(int32_t lanes, const double *x) {
    return lanes == 1 ? v_splat(*x) : v_load(x);
}

WRAPPER void KERNEL(lanes_store)(int32_t lanes, double *x, vec a) {
    if (lanes == 1) {
        memcpy(x, &a, sizeof *x);
    } else {
        v_store(x, a);
    }
}

/* x(row) -= L(row, c) t, for entries `p` to `end` of a column c. L has `lanes` matrices, with
 * `step` doubles from one entry to the next, and x has `width` vectors. */
WRAPPER void KERNEL(column_subtract)(const int32_t *row, int64_t p, int64_t end, int32_t lanes,
                                     int64_t step, const double *values, vec t, int32_t width,
                                     double *x) {
    for (; p < end; p++) {
        double *to = x + (int64_t)row[p] * width;
        const vec entry = KERNEL(lanes_load)(lanes, values + p * step);
        KERNEL(lanes_store)(width, to, v_fnma(entry, t, KERNEL(lanes_load)(width, to)));
    }
}

/* One column of L y = x. */
WRAPPER void KERNEL(column_forward)(struct columns l, int32_t c, int32_t lanes, int64_t step,
                                    const double *values, int32_t width, double *x) {
    const vec t = KERNEL(lanes_load)(width, x + (int64_t)c * width);
    KERNEL(column_subtract)
    (l.row, l.start[c] + 1, l.start[c + 1], lanes, step, values, t, width, x);
}

/* One column of D L^T x = y. The nearest row was solved last, so it comes last. */
WRAPPER void KERNEL(column_backward)(struct columns l, int32_t c, int32_t lanes, int64_t step,
                                     const double *values, int32_t width, double *x) {
    const int64_t first = l.start[c];
    double *own = x + (int64_t)c * width;
    vec sum =
        v_mul(KERNEL(lanes_load)(width, own), KERNEL(lanes_load)(lanes, values + first * step));
    for (int64_t p = l.start[c + 1] - 1; p > first; p--) {
        const vec known = KERNEL(lanes_load)(width, x + (int64_t)l.row[p] * width);
        sum = v_fnma(KERNEL(lanes_load)(lanes, values + p * step), known, sum);
    }
    KERNEL(lanes_store)(width, own, sum);
}

/* Left-looking. A finished column k waits in the list of the next row that it has an entry in:
 * that entry is cursor[k], and the list runs from head[row] through next[]. */
WRAPPER void KERNEL(columns_factor)(struct columns l, int32_t width, double *values, double *x,
                                    int32_t *links) {
    int32_t *head = links;
    int32_t *next = head + l.count;
    int32_t *cursor = next + l.count;
    memset(head, -1, (size_t)l.count * sizeof *head);
    for (int32_t c = 0; c < l.count; c++) {
        for (int64_t p = l.start[c]; p < l.start[c + 1]; p++) {
            const vec entry = KERNEL(lanes_load)(width, values + p * width);
            KERNEL(lanes_store)(width, x + (int64_t)l.row[p] * width, entry);
        }
        cursor[c] = l.start[c];
        next[c] = head[c];
        for (int32_t k = c, later = 0; k >= 0; k = later) {
            later = next[k];
            const int64_t p = cursor[k]++;
            if (k != c) {
                const vec t = v_mul(KERNEL(lanes_load)(width, values + p * width),
                                    KERNEL(lanes_load)(width, x + (int64_t)k * width));
                KERNEL(column_subtract)
                (l.row, p, l.start[k + 1], width, width, values, t, width, x);
            }
            if (p + 1 < l.start[k + 1]) {
                next[k] = head[l.row[p + 1]];
                head[l.row[p + 1]] = k;
            }
        }
        const vec inverse = v_div(v_splat(1), KERNEL(lanes_load)(width, x + (int64_t)c * width));
        KERNEL(lanes_store)(width, values + (int64_t)l.start[c] * width, inverse);
        for (int64_t p = l.start[c] + 1; p < l.start[c + 1]; p++) {
            const vec entry = KERNEL(lanes_load)(width, x + (int64_t)l.row[p] * width);
            KERNEL(lanes_store)(width, values + p * width, v_mul(entry, inverse));
        }
    }
}

WRAPPER void KERNEL(columns_solve)(struct columns l, int32_t width, const double *values,
                                   double *x) {
    for (int32_t c = 0; c < l.count; c++) {
        KERNEL(column_forward)(l, c, width, width, values, width, x);
    }
    for (int32_t c = l.count - 1; c >= 0; c--) {
        KERNEL(column_backward)(l, c, width, width, values, width, x);
    }
}

static TARGET void KERNEL(simplicial_factor)(const struct columns *l, int32_t width, double *values,
                                             double *pivots, int32_t *links) {
    if (width == 1) {
        KERNEL(columns_factor)(*l, 1, values, pivots, links);
    } else {
        KERNEL(columns_factor)(*l, LANES, values, pivots, links);
    }
}

static TARGET void KERNEL(simplicial_solve)(const struct columns *l, int32_t width,
                                            const double *values, double *x) {
    if (width == 1) {
        KERNEL(columns_solve)(*l, 1, values, x);
    } else {
        KERNEL(columns_solve)(*l, LANES, values, x);
    }
}

static TARGET void KERNEL(simplicial_solve_block)(const struct columns *l, int32_t width,
                                                  const double *values,
                                                  const struct column_walk *walk, double *x) {
    const struct columns columns = *l;
    for (int32_t k = 0; k < walk->forward_count; k++) {
        KERNEL(column_forward)(columns, walk->forward[k], 1, width, values, LANES, x);
    }
    for (int32_t k = walk->backward_count - 1; k >= 0; k--) {
        KERNEL(column_backward)(columns, walk->backward[k], 1, width, values, LANES, x);
    }
}
