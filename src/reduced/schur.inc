/* The kernels of schur.h. A vector holds LANES rows, or if `wide` one row of LANES vectors. */

WRAPPER vec KERNEL(load_uppers)(bool wide, const uint32_t *upper) {
    return wide ? v_splat(real_of_half(*upper)) : v_load_halves(upper);
}

WRAPPER vec KERNEL(load_values)(enum schur_pass pass, bool wide, struct halves values,
                                ptrdiff_t at) {
    if (pass == SCHUR_DOWN || pass == SCHUR_UP) {
        return KERNEL(load_uppers)(wide, values.upper + at);
    }
    return wide ? v_splat(halves_get(values, at))
                : v_load_split(values.upper + at, values.lower + at);
}

WRAPPER vec KERNEL(black_load)(enum reach reach, struct slice_view view, int32_t slot, int32_t lane,
                               const double *x) {
    if (reach != REACH_WIDE) {
        return reach == REACH_RUN ? v_load(x + view.col[slot])
                                  : v_gather(x, view.col + slot * LANES);
    }
    x += (ptrdiff_t)link_black(view, slot, lane) * LANES;
    prefetch_past(x, WIDE_AHEAD);
    return v_load(x);
}

/* y += w value */
WRAPPER void KERNEL(black_add)(enum reach reach, struct slice_view view, int32_t slot, int32_t lane,
                               double *y, vec w, vec value) {
    if (reach != REACH_GATHER) {
        y += reach == REACH_RUN ? view.col[slot] : (ptrdiff_t)link_black(view, slot, lane) * LANES;
        if (reach == REACH_WIDE) {
            prefetch_past(y, WIDE_AHEAD);
        }
        v_store(y, v_fma(w, value, v_load(y)));
        return;
    }
    double lanes[LANES];
    v_store(lanes, v_mul(w, value));
    const double *flux = opaque(lanes);
    const int32_t *col = view.col + slot * LANES;
    UNROLL
    for (int32_t l = 0; l < LANES; l++) {
        y[col[l]] += flux[l];
    }
}

/* The stars of one vector on their way through a pass. */
typedef struct {
    vec w[MOST_SLOTS], black[MOST_SLOTS]; /* of each link */
    vec diagonal, load;
} KERNEL(star);

WRAPPER void KERNEL(link_read)(const struct schur_job *job, enum schur_pass pass, enum reach reach,
                               struct slice_view view, int32_t slot, int32_t lane,
                               KERNEL(star) * star) {
    const vec w = star->w[slot] = KERNEL(load_values)(pass, reach == REACH_WIDE, job->stars.value,
                                                      view.weights + slot * LANES + lane);
    const bool reads = pass != SCHUR_CONDENSE && pass != SCHUR_DIAGONAL;
    star->black[slot] = reads ? KERNEL(black_load)(reach, view, slot, lane, job->x) : v_zero();
    star->diagonal = v_add(star->diagonal, w);
    star->load = v_fma(w, star->black[slot], star->load);
}

WRAPPER void KERNEL(link_count_from)(vec level, int32_t slot, KERNEL(star) * star) {
    star->black[slot] = v_sub(star->black[slot], level);
    star->load = v_fma(star->w[slot], star->black[slot], star->load);
}

/* What a link adds to y, over its weight. */
WRAPPER vec KERNEL(link_drop)(enum schur_pass pass, vec w, vec black, vec red, vec inverse) {
    return pass == SCHUR_CONDENSE   ? red
           : pass == SCHUR_DIAGONAL ? v_fnma(v_splat(SCHUR_SHARE), v_mul(w, inverse), v_splat(1))
                                    : v_sub(black, red);
}

/* The stars of a slice, or if wide the one in `lane`. `own` is its place in the vectors. */
WRAPPER void KERNEL(star_pass)(const struct schur_job *job, enum schur_pass pass, enum reach reach,
                               bool is_constant, struct slice_view view, int32_t lane,
                               ptrdiff_t own) {
    const bool wide = reach == REACH_WIDE;
    const vec sum = KERNEL(load_values)(pass, wide, job->stars.value, view.sums + lane);
    const vec load =
        pass == SCHUR_CONDENSE ? v_load(job->x + own)
        : pass == SCHUR_EXTEND
            ? v_mul(v_load(job->x + own), wide ? v_load(job->factor) : v_splat(*job->factor))
            : v_zero();
    KERNEL(star) star;
    star.diagonal = sum;
    star.load = load;
    FOR_EACH_SLOT(is_constant, KERNEL(link_read)(job, pass, reach, view, slot, lane, &star))
    const vec inverse = v_div(v_splat(1), star.diagonal);
    vec red = pass == SCHUR_WHOLE ? v_load(job->x + own) : v_mul(star.load, inverse);

    /* Rounded, the star's value leaves a source of eps w x, which inside a stiff island outweighs
     * the true fluxes. So the values count from it, and what the star then lacks corrects it. */
    if (pass == SCHUR_PRODUCT || pass == SCHUR_EXTEND || pass == SCHUR_WHOLE) {
        star.load = v_fnma(sum, red, load);
        FOR_EACH_SLOT(is_constant, KERNEL(link_count_from)(red, slot, &star))
        if (pass == SCHUR_EXTEND) {
            v_store(job->y + own, v_fma(star.load, inverse, red));
            return;
        }
        if (pass == SCHUR_WHOLE) {
            v_store(job->y + own, v_sub(v_zero(), star.load));
        }
        red = pass == SCHUR_WHOLE ? v_zero() : v_mul(star.load, inverse);
    }
    FOR_EACH_SLOT(is_constant, KERNEL(black_add)(reach, view, slot, lane, job->y, star.w[slot],
                                                 KERNEL(link_drop)(pass, star.w[slot],
                                                                   star.black[slot], red, inverse)))
}

/* A slice whose lanes reach the black rows by plain loads. */
WRAPPER void KERNEL(plain_pass)(const struct schur_job *job, enum schur_pass pass, bool wide,
                                bool is_constant, struct slice_view view, ptrdiff_t own) {
    for (int32_t lane = 0; lane < (wide ? LANES : 1); lane++) {
        KERNEL(star_pass)
        (job, pass, wide ? REACH_WIDE : REACH_RUN, is_constant, view, lane,
         wide ? (own + lane) * LANES : own);
    }
}

/* With `is_hot`, the slices of a full grid get code of their own, where there are registers for it.
 */
WRAPPER void KERNEL(slice_pass)(const struct schur_job *job, enum schur_pass pass, bool is_hot,
                                bool wide, int32_t slice) {
    struct slice_view view = slice_view(&job->stars, slice);
    const ptrdiff_t own = job->stars.blacks + (ptrdiff_t)slice * LANES;
    for (int32_t slot = 0; slot <= view.slots; slot += 2) { /* a cache line */
        prefetch_past(job->stars.value.upper + view.sums + slot * LANES, STREAM_AHEAD);
        if (pass != SCHUR_DOWN && pass != SCHUR_UP) {
            prefetch_past(job->stars.value.lower + view.sums + slot * LANES, STREAM_AHEAD);
        }
        if (!view.runs_on) {
            prefetch_past(view.col + slot * LANES, STREAM_AHEAD);
        }
    }
    is_hot = is_hot && PARTS <= (wide ? 1 : 2) && view.runs_on;
    if (is_hot && view.slots == PLANE_SLOTS) {
        view.slots = PLANE_SLOTS;
        KERNEL(plain_pass)(job, pass, wide, true, view, own);
    } else if (is_hot && view.slots == SPACE_SLOTS) {
        view.slots = SPACE_SLOTS;
        KERNEL(plain_pass)(job, pass, wide, true, view, own);
    } else if (wide || view.runs_on) {
        KERNEL(plain_pass)(job, pass, wide, false, view, own);
    } else {
        KERNEL(star_pass)(job, pass, REACH_GATHER, false, view, 0, own);
    }
}

/* Starts y with the row sums' part. */
WRAPPER void KERNEL(block_open)(const struct schur_job *job, enum schur_pass pass, bool wide,
                                int32_t block) {
    const bool smooths = pass == SCHUR_DOWN || pass == SCHUR_UP;
    const ptrdiff_t first = (ptrdiff_t)block * STAR_BLOCK;
    for (ptrdiff_t k = first; k < first + STAR_BLOCK; k += wide ? 1 : LANES) {
        const ptrdiff_t at = wide ? k * LANES : k;
        const vec sum = KERNEL(load_values)(pass, wide, job->stars.black_sum, k);
        prefetch_past(job->y + at, STREAM_AHEAD);
        prefetch_past(job->stars.black_sum.upper + k, STREAM_AHEAD / 2);
        prefetch_past((smooths ? job->schur.inverse_diagonal : job->stars.black_sum.lower) + k,
                      STREAM_AHEAD / 2);
        if (pass == SCHUR_DIAGONAL) {
            v_store(job->y + at, sum);
            continue;
        }
        prefetch_past(job->x + at, STREAM_AHEAD);
        vec x = pass == SCHUR_DOWN
                    ? v_mul(KERNEL(load_uppers)(wide, job->schur.inverse_diagonal + k),
                            v_load(job->b + at))
                    : v_load(job->x + at);
        if (pass == SCHUR_UP) {
            const int32_t *aggregate = job->schur.aggregate + k;
            x = v_add(x, wide ? v_load(job->coarse + (ptrdiff_t)*aggregate * LANES)
                              : v_gather(job->coarse, aggregate));
        }
        if (smooths) {
            prefetch_past(job->b + at, STREAM_AHEAD);
            prefetch_past(job->schur.aggregate + k, STREAM_AHEAD / 2);
            v_store(job->smoothed + at, x);
        }
        v_store(job->y + at, pass == SCHUR_CONDENSE ? x : v_mul(sum, x));
    }
}

WRAPPER void KERNEL(restrict_rows)(const struct schur_job *job, bool wide, ptrdiff_t k, vec rest) {
    const int32_t *aggregate = job->schur.aggregate + k;
    const int32_t none = job->schur.aggregates;
    if (wide && *aggregate != none) {
        double *coarse = job->coarse + (ptrdiff_t)*aggregate * LANES;
        v_store(coarse, v_add(v_load(coarse), rest));
    } else if (!wide) {
        double lanes[LANES];
        v_store(lanes, rest);
        const double *value = opaque(lanes);
        UNROLL
        for (int32_t l = 0; l < LANES; l++) {
            if (aggregate[l] != none) {
                job->coarse[aggregate[l]] += value[l];
            }
        }
    }
}

/* Uses the finished rows of y, and returns `dots` with their part of the pass's inner product. */
WRAPPER vec KERNEL(block_close)(const struct schur_job *job, enum schur_pass pass, bool wide,
                                int32_t block, vec dots) {
    const ptrdiff_t first = (ptrdiff_t)block * STAR_BLOCK;
    for (ptrdiff_t k = first; k < first + STAR_BLOCK; k += wide ? 1 : LANES) {
        const ptrdiff_t at = wide ? k * LANES : k;
        const vec y = v_load(job->y + at);
        if (pass == SCHUR_DOWN) {
            KERNEL(restrict_rows)(job, wide, k, v_sub(v_load(job->b + at), y));
        } else if (pass == SCHUR_UP) {
            const vec b = v_load(job->b + at);
            const vec x = v_fma(KERNEL(load_uppers)(wide, job->schur.inverse_diagonal + k),
                                v_sub(b, y), v_load(job->x + at));
            v_store(job->smoothed + at, x);
            dots = v_fma(b, x, dots);
        } else if (pass == SCHUR_PRODUCT) {
            dots = v_fma(v_load(job->x + at), y, dots);
        } else if (pass == SCHUR_DIAGONAL) {
            for (ptrdiff_t l = k; l < k + LANES; l++) {
                job->schur.inverse_diagonal[l] = upper_half(1 / job->y[l]);
            }
        }
    }
    return dots;
}

WRAPPER void KERNEL(steps_pass)(const struct schur_job *shared, enum schur_pass pass, bool is_hot,
                                bool wide, struct span steps, double *partial) {
    const struct schur_job job = *shared;
    const struct csr opens = job.schur.schedule.opens;
    const struct csr closes = job.schur.schedule.closes;
    vec dots = v_zero();
    for (int32_t step = steps.begin; step < steps.end; step++) {
        for (int32_t m = opens.ptr[step]; m < opens.ptr[step + 1]; m++) {
            KERNEL(block_open)(&job, pass, wide, opens.col[m]);
        }
        for (int32_t m = 0; m < STAR_BLOCK / LANES; m++) {
            KERNEL(slice_pass)(&job, pass, is_hot, wide, step * (STAR_BLOCK / LANES) + m);
        }
        for (int32_t m = closes.ptr[step]; m < closes.ptr[step + 1]; m++) {
            dots = KERNEL(block_close)(&job, pass, wide, closes.col[m], dots);
        }
    }
    v_store(partial, dots);
}

/* The three passes of an iteration each get code of their own. */
WRAPPER void KERNEL(steps_of_width)(const struct schur_job *job, bool wide, struct span steps,
                                    double *partial) {
    if (job->pass == SCHUR_DOWN) {
        KERNEL(steps_pass)(job, SCHUR_DOWN, true, wide, steps, partial);
    } else if (job->pass == SCHUR_UP) {
        KERNEL(steps_pass)(job, SCHUR_UP, true, wide, steps, partial);
    } else if (job->pass == SCHUR_PRODUCT) {
        KERNEL(steps_pass)(job, SCHUR_PRODUCT, true, wide, steps, partial);
    } else {
        KERNEL(steps_pass)(job, job->pass, false, wide, steps, partial);
    }
}

static TARGET void KERNEL(run_steps)(const struct schur_job *job, struct span steps,
                                     double *partial) {
    if (job->width == 1) {
        KERNEL(steps_of_width)(job, false, steps, partial);
    } else {
        KERNEL(steps_of_width)(job, true, steps, partial);
    }
}

static TARGET void KERNEL(open_blocks)(const struct schur_job *job, int32_t count,
                                       const int32_t *blocks) {
    for (int32_t m = 0; m < count; m++) {
        KERNEL(block_open)(job, job->pass, job->width > 1, blocks[m]);
    }
}

static TARGET void KERNEL(extend_slices)(const struct schur_job *job, struct span slices) {
    for (int32_t slice = slices.begin; slice < slices.end; slice++) {
        KERNEL(slice_pass)(job, SCHUR_EXTEND, false, job->width > 1, slice);
    }
}
