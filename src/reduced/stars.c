#include "reduced/stars.h"

enum { SLICES_PER_PIECE = ROWS_PER_PIECE / LANES };

EMCS_INTERNAL bool stars_number(struct arena *keep, int32_t rows, const struct colours *colours,
                                int32_t *place, struct stars *out) {
    *out = (struct stars){.blacks = star_padded(rows - colours->reds),
                          .reds = star_padded(colours->reds),
                          .used_blacks = rows - colours->reds,
                          .pair_count = colours->black_pairs};
    int32_t *row = out->row = NEW(keep, int32_t, out->blacks + out->reds);
    if (row == NULL) {
        return false;
    }
    int32_t black = 0;
    int32_t red = out->blacks;
    for (int32_t i = 0; i < rows; i++) {
        place[i] = select_int(colours->is_red[i], red, black);
        row[place[i]] = i;
        red += colours->is_red[i];
        black += !colours->is_red[i];
    }
    while (black < out->blacks) {
        row[black++] = -1;
    }
    while (red < out->blacks + out->reds) {
        row[red++] = -1;
    }
    return true;
}

struct stars_job {
    struct flux_matrix a;
    struct stars stars;
    const int32_t *place;
};

/* The couplings of the star in one lane of a slice. */
static ALWAYS_INLINE struct span star_links(const struct stars_job *job, int32_t slice,
                                            int32_t lane) {
    const int32_t i = job->stars.row[job->stars.blacks + slice * LANES + lane];
    return i < 0 ? (struct span){0, 0} : (struct span){job->a.begin[i], job->a.end[i]};
}

/* Lists in ascending order the columns that a slice needs in order to run on. Returns their number,
 * or -1 if they are more than `most` or reach outside the black rows. */
static int32_t slice_runs(const struct stars_job *job, int32_t slice, int32_t most, int32_t *runs) {
    int32_t count = 0;
    for (int32_t lane = 0; lane < LANES; lane++) {
        const struct span links = star_links(job, slice, lane);
        prefetch_past(job->a.col + links.begin, STREAM_AHEAD);
        for (int32_t p = links.begin, k = 0; p < links.end; p++, k++) {
            const int32_t col = job->place[job->a.col[p]] - lane;
            while (k < count && runs[k] < col) {
                k++;
            }
            if (k < count && runs[k] == col) {
                continue;
            }
            if (count == most || col < 0 || col + LANES > job->stars.blacks) {
                return -1;
            }
            for (int32_t moving = col, at = k; at <= count; at++) {
                const int32_t displaced = at < count ? runs[at] : 0;
                runs[at] = moving;
                moving = displaced;
            }
            count++;
        }
    }
    return count;
}

/* Leaves the size of each slice in the entry after it. */
static void arrange_count(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct stars_job *job = context;
    const struct span slices = piece_span(piece, SLICES_PER_PIECE, job->stars.reds / LANES);
    for (int32_t slice = slices.begin; slice < slices.end; slice++) {
        int32_t longest = 0;
        for (int32_t lane = 0; lane < LANES; lane++) {
            const struct span links = star_links(job, slice, lane);
            longest = max_int(longest, links.end - links.begin);
        }
        int32_t runs[MOST_SLOTS + 1];
        const int32_t count = slice_runs(job, slice, longest + SPARE_SLOTS, runs);
        job->stars.slice[slice + 1] = count >= 0
                                          ? (struct star_slice){count + 1, count}
                                          : (struct star_slice){longest + 1, longest * LANES};
    }
}

static void arrange_columns(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct stars_job *job = context;
    const struct span slices = piece_span(piece, SLICES_PER_PIECE, job->stars.reds / LANES);
    for (int32_t slice = slices.begin; slice < slices.end; slice++) {
        const struct slice_view view = slice_view(&job->stars, slice);
        int32_t *col = job->stars.col + job->stars.slice[slice].col;
        if (view.runs_on) {
            int32_t runs[MOST_SLOTS + 1];
            (void)slice_runs(job, slice, view.slots, runs);
            memcpy(col, runs, (size_t)view.slots * sizeof *col);
            continue;
        }
        /* An idle link goes to a row that the slice reaches anyway. */
        int32_t black = 0;
        for (int32_t lane = LANES - 1; lane >= 0; lane--) {
            const struct span links = star_links(job, slice, lane);
            black = links.begin < links.end ? job->place[job->a.col[links.begin]] : black;
        }
        for (int32_t lane = 0; lane < LANES; lane++) {
            const struct span links = star_links(job, slice, lane);
            for (int32_t slot = 0, p = links.begin; slot < view.slots; slot++, p++) {
                black = p < links.end ? job->place[job->a.col[p]] : black;
                col[slot * LANES + lane] = black;
            }
        }
    }
}

static void arrange_pairs(const struct stars_job *job) {
    const struct stars *stars = &job->stars;
    for (int32_t k = 0, count = 0; count < stars->pair_count; k++) {
        const int32_t begin = job->a.begin[stars->row[k]];
        for (int32_t p = begin; p < job->a.end[stars->row[k]]; p++) {
            const int32_t other = job->place[job->a.col[p]];
            if (other < k) {
                stars->pair[count++] = (struct black_pair){{k, other}, p - begin, 0};
            }
        }
    }
}

static struct halves halves_create(struct arena *keep, int64_t count) {
    struct halves values;
    values.upper = NEW(keep, uint32_t, count);
    values.lower = NEW(keep, uint32_t, count);
    return values;
}

EMCS_INTERNAL bool stars_arrange(struct arena *keep, const struct flux_matrix *a,
                                 const int32_t *place, struct stars *stars) {
    const int32_t slices = stars->reds / LANES;
    const int32_t pieces = piece_count(slices, SLICES_PER_PIECE);
    stars->slice = NEW(keep, struct star_slice, slices + 1);
    if (stars->slice == NULL) {
        return false;
    }
    run_pieces(keep->env, pieces, arrange_count, &(struct stars_job){*a, *stars, place});
    int64_t vectors = 0;
    int64_t cols = 0;
    stars->slice[0] = (struct star_slice){0, 0};
    for (int32_t slice = 1; slice <= slices && csr_fits(keep->env, cols + MOST_SLOTS * LANES);
         slice++) {
        vectors += stars->slice[slice].vector;
        cols += stars->slice[slice].col;
        stars->slice[slice] = (struct star_slice){(int32_t)vectors, (int32_t)cols};
    }
    stars->col = NEW(keep, int32_t, cols);
    stars->value = halves_create(keep, vectors * LANES);
    stars->black_sum = halves_create(keep, stars->blacks);
    stars->pair = NEW(keep, struct black_pair, stars->pair_count);
    if (failed(keep->env)) {
        return false;
    }
    struct stars_job job = {*a, *stars, place};
    run_pieces(keep->env, pieces, arrange_columns, &job);
    arrange_pairs(&job);
    return true;
}

static ALWAYS_INLINE void halves_set(struct halves values, ptrdiff_t at, double x) {
    values.upper[at] = upper_half(x);
    values.lower[at] = (uint32_t)bits_of(x);
}

static void fill_slices(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct stars_job job = *(const struct stars_job *)context;
    const struct stars *stars = &job.stars;
    const struct span slices = piece_span(piece, SLICES_PER_PIECE, stars->reds / LANES);
    for (int32_t slice = slices.begin; slice < slices.end; slice++) {
        const struct slice_view view = slice_view(stars, slice);
        for (int32_t lane = 0; lane < LANES; lane++) {
            const int32_t i = stars->row[stars->blacks + slice * LANES + lane];
            const struct span links = star_links(&job, slice, lane);
            const bool is_full = links.end - links.begin == view.slots;
            prefetch_past(job.a.val + links.begin, 2 * STREAM_AHEAD);
            halves_set(stars->value, view.sums + lane, i < 0 ? 1 : job.a.row_sum[i]);
            for (int32_t slot = 0, p = links.begin; slot < view.slots; slot++) {
                const bool is_used =
                    is_full ||
                    (p < links.end && stars->row[link_black(view, slot, lane)] == job.a.col[p]);
                halves_set(stars->value, view.weights + slot * LANES + lane,
                           is_used ? -job.a.val[p++] : 0);
            }
        }
    }
}

static void fill_black_sums(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct stars_job job = *(const struct stars_job *)context;
    const struct span blacks = piece_span(piece, ROWS_PER_PIECE, job.stars.blacks);
    for (int32_t k = blacks.begin; k < blacks.end; k++) {
        const int32_t i = job.stars.row[k];
        halves_set(job.stars.black_sum, k, i < 0 ? 1 : job.a.row_sum[i]);
    }
}

EMCS_INTERNAL void stars_fill(struct env *env, const struct flux_matrix *a,
                              const struct stars *stars) {
    struct stars_job job = {*a, *stars, NULL};
    run_pieces(env, piece_count(stars->reds / LANES, SLICES_PER_PIECE), fill_slices, &job);
    run_pieces(env, piece_count(stars->blacks, ROWS_PER_PIECE), fill_black_sums, &job);
    for (int32_t k = 0; k < stars->pair_count; k++) {
        struct black_pair *pair = &stars->pair[k];
        pair->weight = -a->val[a->begin[stars->row[pair->black[0]]] + pair->offset];
    }
}

static ALWAYS_INLINE void expand_coupling(const struct csr *out, int32_t *next, int32_t i,
                                          int32_t j, double value) {
    out->col[next[i]] = j;
    out->val[next[i]++] = value;
    out->col[next[j]] = i;
    out->val[next[j]++] = value;
}

EMCS_INTERNAL void stars_expand(const struct stars *stars, double scale, const struct csr *out,
                                int32_t *next) {
    const double factor = -1 / scale;
    memcpy(next, out->ptr, (size_t)out->rows * sizeof *next);
    for (int32_t slice = 0; slice < stars->reds / LANES; slice++) {
        const struct slice_view view = slice_view(stars, slice);
        for (int32_t lane = 0; lane < LANES; lane++) {
            const int32_t i = stars->row[stars->blacks + slice * LANES + lane];
            for (int32_t slot = 0; slot < view.slots; slot++) {
                const double weight = halves_get(stars->value, view.weights + slot * LANES + lane);
                if (weight != 0) {
                    expand_coupling(out, next, i, stars->row[link_black(view, slot, lane)],
                                    factor * weight);
                }
            }
        }
    }
    for (int32_t k = 0; k < stars->pair_count; k++) {
        const struct black_pair *pair = &stars->pair[k];
        expand_coupling(out, next, stars->row[pair->black[0]], stars->row[pair->black[1]],
                        factor * pair->weight);
    }
    for (int64_t end = 0; end < 2 * (int64_t)stars->pair_count; end++) {
        const int32_t i = stars->row[stars->pair[end / 2].black[end % 2]];
        sort_entries(next[i] - out->ptr[i], out->col + out->ptr[i], out->val + out->ptr[i]);
        next[i] = out->ptr[i]; /* sorted once */
    }
}

EMCS_INTERNAL void stars_row_sums(const struct stars *stars, double *row_sum) {
    for (int32_t k = 0; k < stars->used_blacks; k++) {
        row_sum[stars->row[k]] = halves_get(stars->black_sum, k);
    }
    for (int32_t m = 0; m < stars->reds && stars->row[stars->blacks + m] >= 0; m++) {
        row_sum[stars->row[stars->blacks + m]] =
            halves_get(stars->value, slice_view(stars, m / LANES).sums + m % LANES);
    }
}

struct move_job {
    const int32_t *row;
    enum move move;
    struct span rows;
    struct move_vectors vectors;
};

static ALWAYS_INLINE void move_rows(const struct move_job *job, enum move move, ptrdiff_t width,
                                    struct span rows) {
    const struct move_vectors vectors = job->vectors;
    for (ptrdiff_t k = rows.begin; k < rows.end; k++) {
        const ptrdiff_t i = job->row[k];
        double *v = vectors.v + k * width;
        for (ptrdiff_t l = 0, at = i * width; l < width; l++, at++) {
            if (move == MOVE_IN) {
                v[l] = i < 0 ? 0 : vectors.from[at];
            } else if (i >= 0) {
                const double before = move == MOVE_OUT ? 0 : vectors.x[at];
                vectors.x[at] = move == MOVE_ADD ? before + v[l] : v[l];
                if (move == MOVE_EXCHANGE) {
                    v[l] -= before;
                }
            }
        }
    }
}

static void move_piece(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct move_job *job = context;
    struct span rows = piece_span(piece, ROWS_PER_PIECE, job->rows.end - job->rows.begin);
    rows = (struct span){job->rows.begin + rows.begin, job->rows.begin + rows.end};
    if (job->vectors.width == 1) {
        move_rows(job, job->move, 1, rows);
    } else {
        move_rows(job, job->move, LANES, rows);
    }
}

EMCS_INTERNAL void stars_move(struct env *env, const struct stars *stars, enum move move,
                              enum shade shade, struct move_vectors vectors) {
    const struct span rows = {shade & BLACK_ROWS ? 0 : stars->blacks,
                              stars->blacks + (shade & RED_ROWS ? stars->reds : 0)};
    run_pieces(env, piece_count(rows.end - rows.begin, ROWS_PER_PIECE), move_piece,
               &(struct move_job){stars->row, move, rows, vectors});
}
