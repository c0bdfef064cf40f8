#include "schwarz/schwarz.h"

#include "linear/sets.h"

static bool schwarz_lay_out(struct arena *keep, const struct csr *sets, struct schwarz *s) {
    const struct family *family = &s->family;
    int64_t size = 0;
    for (int32_t b = 0; b < family->batch_count; b++) {
        const struct batch *batch = &family->batches[b];
        size = batch->width == 1 ? size : (size + LANES - 1) / LANES * LANES;
        s->stretch[b] = (int32_t)(size & INT32_MAX);
        size += (int64_t)batch->shape->rows * batch->width;
    }
    s->stretch[family->batch_count] = (int32_t)(size & INT32_MAX);
    (void)csr_fits(s->env, size);
    s->slab = NEW(keep, double, size);
    s->node = arena_take_filled(keep, size, -1);
    for (int32_t b = 0; b < family->batch_count && !failed(s->env); b++) {
        const struct batch *batch = &family->batches[b];
        for (int32_t lane = 0; lane < batch->count; lane++) {
            const int32_t *nodes = sets->col + sets->ptr[batch->member[lane]];
            for (int32_t i = 0; i < batch->shape->rows; i++) {
                s->node[slab_entry(s, b, lane, i)] = nodes[i];
            }
        }
    }
    return !failed(s->env);
}

EMCS_INTERNAL bool schwarz_create(struct arena *keep, const struct family *family,
                                  const struct csr *sets, struct schwarz *out) {
    struct env *env = keep->env;
    const int32_t batches = family->batch_count;
    *out = (struct schwarz){.env = env, .family = *family};
    out->stretch = NEW(keep, int32_t, (int64_t)batches + 1);
    out->work = NEW(keep, double, env->workers * family->solve_work);
    int32_t *colour = NEW(keep, int32_t, batches);
    if (failed(env) || !schwarz_lay_out(keep, sets, out)) {
        return false;
    }
    int32_t colours = 0;
    for (int32_t b = 0; b < batches; b++) {
        colour[b] = family->batches[b].colour;
        colours = max_int(colours, colour[b] + 1);
    }
    sets_from_labels(keep, batches, colour, colours, &out->batches_of_colour);
    arena_drop(keep, colour);
    return sets_from_labels(keep, out->stretch[batches], out->node, sets->cols,
                            &out->entries_of_node);
}

struct schwarz_job {
    const struct schwarz *s;
    int32_t width;
    const double *base, *x;
    double *y;
};

EMCS_INTERNAL void schwarz_solve_batch(const struct schwarz *s, int32_t b, int32_t k,
                                       int32_t worker) {
    batch_solve(s->env->simd, &s->family.batches[b], slab_of_vector(s, k) + s->stretch[b],
                s->work + worker * s->family.solve_work);
}

static void schwarz_solve_piece(void *self, int32_t b, int32_t worker) {
    const struct schwarz_job *job = self;
    const struct schwarz *s = job->s;
    for (int32_t k = 0; k < job->width; k++) {
        double *slab = slab_of_vector(s, k);
        for (int32_t at = s->stretch[b]; at < s->stretch[b + 1]; at++) {
            slab[at] = s->node[at] < 0 ? 0 : job->x[(ptrdiff_t)s->node[at] * job->width + k];
        }
        schwarz_solve_batch(s, b, k, worker);
    }
}

static void schwarz_sum_piece(void *self, int32_t piece, int32_t worker) {
    const struct schwarz_job *job = self;
    const struct csr *entries = &job->s->entries_of_node;
    const struct span nodes = piece_span(piece, ROWS_PER_PIECE, entries->rows);
    (void)worker;
    for (int32_t k = 0; k < job->width; k++) {
        const double *slab = slab_of_vector(job->s, k);
        for (ptrdiff_t i = nodes.begin; i < nodes.end; i++) {
            double sum = job->base == NULL ? 0 : job->base[i * job->width + k];
            for (int32_t p = entries->ptr[i]; p < entries->ptr[i + 1]; p++) {
                sum += slab[entries->col[p]];
            }
            job->y[i * job->width + k] = sum;
        }
    }
}

EMCS_INTERNAL void schwarz_add(const struct schwarz *s, int32_t width, const double *base,
                               const double *x, double *y) {
    struct schwarz_job job = {.s = s, .width = width, .base = base, .x = x};
    job.y = y;
    run_pieces(s->env, s->family.batch_count, schwarz_solve_piece, &job);
    run_pieces(s->env, piece_count(s->entries_of_node.rows, ROWS_PER_PIECE), schwarz_sum_piece,
               &job);
}

EMCS_INTERNAL void schwarz_local_solutions(const struct schwarz *s, const struct csr *sets,
                                           const double *x, double *solutions) {
    struct schwarz_job job = {.s = s, .width = 1, .x = x};
    run_pieces(s->env, s->family.batch_count, schwarz_solve_piece, &job);
    for (int32_t b = 0; b < s->family.batch_count; b++) {
        const struct batch *batch = &s->family.batches[b];
        for (int32_t lane = 0; lane < batch->count; lane++) {
            double *solution = solutions + sets->ptr[batch->member[lane]];
            for (int32_t i = 0; i < batch->shape->rows; i++) {
                solution[i] = s->slab[slab_entry(s, b, lane, i)];
            }
        }
    }
}
