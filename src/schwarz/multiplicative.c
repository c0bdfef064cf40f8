#include "schwarz/multiplicative.h"

/* Gives the sets of the window that have none the lowest colour from `first` on that no set at or
 * beside their rows has. A row notes its colours as the bits of a word, so some sets may be left
 * for another turn. Returns the colour after the last that it gave. */
static int32_t window_colour(const struct flux_matrix *a, const struct csr *sets,
                             struct span window, int32_t first, uint32_t *held, int32_t *colour) {
    int32_t end = first;
    for (int32_t j = window.begin; j < window.end; j++) {
        uint32_t barred = colour[j] < 0 ? 0 : UINT32_MAX;
        for (int32_t m = sets->ptr[j]; m < sets->ptr[j + 1] && barred != UINT32_MAX; m++) {
            barred |= held[sets->col[m]];
            for (int32_t p = a->begin[sets->col[m]]; p < a->end[sets->col[m]]; p++) {
                barred |= held[a->col[p]];
            }
        }
        if (barred != UINT32_MAX) {
            colour[j] = first + lowest_bit(~barred);
            end = max_int(end, colour[j] + 1);
            for (int32_t m = sets->ptr[j]; m < sets->ptr[j + 1]; m++) {
                held[sets->col[m]] |= UINT32_C(1) << (colour[j] - first);
            }
        }
    }
    for (int32_t m = sets->ptr[window.begin]; m < sets->ptr[window.end]; m++) {
        held[sets->col[m]] = 0;
    }
    return end;
}

EMCS_INTERNAL int32_t *schwarz_colours(struct arena *keep, const struct flux_matrix *a,
                                       const struct csr *sets, int32_t window) {
    struct arena scratch = arena_open(keep->env);
    int32_t *colour = arena_take_filled(keep, sets->rows, -1);
    uint32_t *held = NEW_ZEROED(&scratch, uint32_t, a->rows);
    for (int32_t j = 0, first = 0; held != NULL && j < sets->rows; j++) {
        if (colour[j] < 0) {
            const struct span rest = {j, piece_span(j / window, window, sets->rows).end};
            first = window_colour(a, sets, rest, first, held, colour);
        }
    }
    arena_release(&scratch);
    return failed(keep->env) ? NULL : colour;
}

EMCS_INTERNAL int32_t *colours_of_rows(struct arena *keep, const struct csr *sets,
                                       const int32_t *colour) {
    int32_t *lowest = arena_take_filled(keep, sets->cols, INT32_MAX);
    for (int32_t j = 0; lowest != NULL && j < sets->rows; j++) {
        for (int32_t m = sets->ptr[j]; m < sets->ptr[j + 1]; m++) {
            lowest[sets->col[m]] = min_int(lowest[sets->col[m]], colour[j]);
        }
    }
    return lowest;
}

struct links_job {
    const struct schwarz *s;
    const struct flux_matrix *a;
    const int32_t *colour_of_row;
    struct csr *kinds[2]; /* later and earlier */
    int32_t *batch_at;    /* for each worker and row: the last batch that held it */
};

/* Counts the links of a batch, or once there is room, stores them. Its members are not coupled. */
static void links_of_batch(void *context, int32_t b, int32_t worker) {
    const struct links_job *job = context;
    const struct schwarz *s = job->s;
    const struct flux_matrix a = *job->a;
    const struct csr kinds[2] = {*job->kinds[0], *job->kinds[1]};
    const int32_t colour = s->family.batches[b].colour;
    int32_t *batch_at = job->batch_at + (ptrdiff_t)worker * a.rows;
    for (int32_t at = s->stretch[b]; at < s->stretch[b + 1]; at++) {
        if (s->node[at] >= 0) {
            batch_at[s->node[at]] = b;
        }
    }
    for (int32_t at = s->stretch[b]; at < s->stretch[b + 1]; at++) {
        const int32_t i = s->node[at];
        int32_t count[2] = {0, 0};
        flux_prefetch_row(&a, max_int(s->node[min_int(at + LANES, s->stretch[b + 1] - 1)], 0));
        for (int32_t p = i < 0 ? 0 : a.begin[i], end = i < 0 ? 0 : a.end[i]; p < end; p++) {
            const bool leaves = batch_at[a.col[p]] != b;
            const bool earlier = job->colour_of_row[a.col[p]] < colour;
            if (kinds[0].val != NULL && leaves) {
                const int32_t to = kinds[earlier].ptr[at] + count[earlier];
                kinds[earlier].col[to] = a.col[p];
                kinds[earlier].val[to] = a.val[p];
            }
            count[earlier] += leaves;
        }
        if (kinds[0].val == NULL) {
            kinds[0].ptr[at + 1] = count[0];
            kinds[1].ptr[at + 1] = count[1];
        }
    }
}

EMCS_INTERNAL bool links_find(struct arena *keep, const struct schwarz *s,
                              const struct flux_matrix *a, const int32_t *colour_of_row,
                              struct links *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const int32_t size = schwarz_slab_size(s);
    struct links_job job = {s,
                            a,
                            colour_of_row,
                            {&out->later, &out->earlier},
                            arena_take_filled(&scratch, (int64_t)env->workers * a->rows, -1)};
    for (int32_t kind = 0; kind < 2; kind++) {
        *job.kinds[kind] =
            (struct csr){size, a->rows, NEW_ZEROED(keep, int32_t, size + INT64_C(1)), NULL, NULL};
    }
    run_pieces(env, failed(env) ? 0 : s->family.batch_count, links_of_batch, &job);
    for (int32_t kind = 0; kind < 2 && !failed(env); kind++) {
        const int64_t count = offsets_from_lengths(size, job.kinds[kind]->ptr);
        (void)csr_fits(env, count);
        job.kinds[kind]->col = NEW(keep, int32_t, count);
        job.kinds[kind]->val = NEW(keep, double, count);
    }
    run_pieces(env, failed(env) ? 0 : s->family.batch_count, links_of_batch, &job);
    arena_release(&scratch);
    return !failed(env);
}

struct turn_job {
    const struct schwarz *s;
    const struct csr *earlier, *later; /* or NULL to leave them out */
    const int32_t *batches;            /* of the colour at hand; NULL for all */
    int32_t width;
    const double *b, *x; /* without b there is no solve */
    double *out;
};

/* slab -= links times x, whose entries lie `stride` apart */
static ALWAYS_INLINE void links_subtract(const struct csr *links, struct span span,
                                         ptrdiff_t stride, const double *x, double *slab) {
    const int32_t *col = links->col;
    const double *val = links->val;
    for (int32_t at = span.begin; at < span.end; at++) {
        double sum[2] = {slab[at], 0};
        ptrdiff_t p = links->ptr[at];
        const ptrdiff_t end = links->ptr[at + 1];
        for (; p + 2 <= end; p += 2) {
            prefetch_past(val + p, STREAM_AHEAD);
            sum[0] -= val[p] * x[col[p] * stride];
            sum[1] -= val[p + 1] * x[col[p + 1] * stride];
        }
        prefetch_past(col + p, STREAM_AHEAD);
        slab[at] = sum[0] + sum[1] - (p < end ? val[p] * x[col[p] * stride] : 0);
    }
}

static void batch_turn(void *context, int32_t piece, int32_t worker) {
    const struct turn_job *job = context;
    const struct schwarz *s = job->s;
    const int32_t b = job->batches == NULL ? piece : job->batches[piece];
    const struct span span = {s->stretch[b], s->stretch[b + 1]};
    const ptrdiff_t width = job->width;
    for (int32_t k = 0; k < width; k++) {
        double *slab = slab_of_vector(s, k);
        for (int32_t at = span.begin; at < span.end; at++) {
            slab[at] = s->node[at] < 0 || job->b == NULL ? 0 : job->b[s->node[at] * width + k];
        }
        for (int32_t kind = 0; kind < 2; kind++) {
            const struct csr *links = kind == 0 ? job->earlier : job->later;
            if (links != NULL && width == 1) {
                links_subtract(links, span, 1, job->x, slab);
            } else if (links != NULL) {
                links_subtract(links, span, LANES, job->x + k, slab);
            }
        }
        if (job->b != NULL) {
            schwarz_solve_batch(s, b, k, worker);
        }
        for (int32_t at = span.begin; at < span.end; at++) {
            if (s->node[at] >= 0) {
                job->out[s->node[at] * width + k] = slab[at];
            }
        }
    }
}

EMCS_INTERNAL void schwarz_sweep(const struct schwarz *s, const struct links *links, bool ascending,
                                 int32_t width, const double *b, double *x) {
    const struct csr *colours = &s->batches_of_colour;
    struct turn_job job = {
        s, &links->earlier, ascending ? NULL : &links->later, NULL, width, b, x, NULL};
    job.out = x;
    for (int32_t k = 0; k < colours->rows; k++) {
        const int32_t colour = ascending ? k : colours->rows - 1 - k;
        job.batches = colours->col + colours->ptr[colour];
        run_pieces(s->env, csr_row_length(colours, colour), batch_turn, &job);
    }
}

EMCS_INTERNAL void schwarz_residual(const struct schwarz *s, const struct links *links,
                                    int32_t width, const double *x, double *r) {
    run_pieces(s->env, s->family.batch_count, batch_turn,
               &(struct turn_job){s, NULL, &links->later, NULL, width, NULL, x, r});
}
