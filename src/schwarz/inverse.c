/* Solves for LANES unit vectors at a time. Entry (r, c) of the inverse depends only on the columns
 * of L on the paths from r and c to the root of the elimination tree, and symmetry gives r < c: so
 * under the simplicial kernels most columns are never visited. */
#include "schwarz/inverse.h"

EMCS_INTERNAL struct inverse_scratch *inverse_scratch_create(struct arena *keep,
                                                             const struct family *family) {
    struct env *env = keep->env;
    const int64_t rows = family->max_rows;
    struct inverse_scratch *scratches = NEW_RECORDS(keep, struct inverse_scratch, env->workers);
    for (int32_t worker = 0; worker < env->workers && !failed(env); worker++) {
        struct inverse_scratch *own = &scratches[worker];
        own->simd = env->simd;
        own->family = family;
        own->row = NEW(keep, int32_t, rows);
        own->target = NEW(keep, int32_t, rows);
        own->target_at = NEW(keep, int32_t, rows);
        own->visit = NEW(keep, int32_t, rows);
        own->wanted = NEW(keep, int32_t, rows);
        own->forward = NEW(keep, int32_t, rows);
        own->backward = NEW(keep, int32_t, rows);
        own->x = NEW(keep, double, rows *LANES);
        own->work = NEW(keep, double, family->solve_work *LANES);
    }
    return failed(env) ? NULL : scratches;
}

/* Sets visit[] to `stamp` on the path from column c to the root. */
static void visit_path(const struct columns *l, int32_t c, int32_t stamp, int32_t *visit) {
    while (visit[c] != stamp) {
        visit[c] = stamp;
        c = l->start[c] + 1 < l->start[c + 1] ? l->row[l->start[c] + 1] : c;
    }
}

/* Lists the requested positions in `wanted`, and all that they depend on in `backward`, both
 * ascending. Returns the length of the second list. */
static int32_t inverse_plan(const struct inverse_scratch *own, const struct shape *shape,
                            int32_t count) {
    const size_t bytes = (size_t)shape->rows * sizeof(int32_t);
    memset(own->target_at, -1, bytes);
    memset(own->visit, shape->plan == NULL ? -1 : 0, bytes);
    for (int32_t a = 0; a < count; a++) {
        const int32_t c = shape->position[own->row[a]];
        own->target_at[c] = own->target[a];
        visit_path(&shape->columns, c, 0, own->visit);
    }
    int32_t length = 0;
    for (int32_t c = 0, found = 0; c < shape->rows; c++) {
        own->backward[length] = c;
        length += own->visit[c] == 0;
        own->wanted[found] = c;
        found += own->target_at[c] >= 0;
    }
    return length;
}

/* Fills x with the columns of member j's inverse at the positions wanted[chunk], valid in the rows
 * of walk->backward, which it first cuts to those from the chunk on. */
static void inverse_solve(const struct inverse_scratch *own, int32_t j, struct span chunk,
                          struct column_walk *walk) {
    const struct batch *batch = family_batch(own->family, j);
    const struct shape *shape = batch->shape;
    while (shape->plan == NULL && walk->backward[0] < own->wanted[chunk.begin]) {
        walk->backward++;
        walk->backward_count--;
    }
    for (int32_t k = 0; k < walk->backward_count; k++) {
        memset(own->x + (int64_t)walk->backward[k] * LANES, 0, LANES * sizeof *own->x);
    }
    for (int32_t a = chunk.begin; a < chunk.end; a++) {
        own->x[(int64_t)own->wanted[a] * LANES + a - chunk.begin] = 1;
    }
    if (shape->plan != NULL) {
        factor_solve(own->simd, shape->plan, batch->values, LANES, own->x, own->work);
        return;
    }
    for (int32_t a = chunk.begin; a < chunk.end; a++) {
        visit_path(&shape->columns, own->wanted[a], chunk.end, own->visit);
    }
    walk->forward_count = 0;
    for (int32_t k = 0; k < walk->backward_count; k++) {
        own->forward[walk->forward_count] = walk->backward[k];
        walk->forward_count += own->visit[walk->backward[k]] == chunk.end;
    }
    int32_t lane = 0;
    while (batch->member[lane] != j) {
        lane++;
    }
    simplicial_solve_block(own->simd, &shape->columns, batch->width, batch->values + lane, walk,
                           own->x);
}

EMCS_INTERNAL void inverse_add_block(const struct inverse_scratch *own, int32_t j, int32_t count,
                                     int64_t stride, double *block) {
    const struct shape *shape = family_batch(own->family, j)->shape;
    struct column_walk walk = {0, inverse_plan(own, shape, count), own->forward, own->backward};
    for (int32_t piece = 0; piece < piece_count(count, LANES); piece++) {
        const struct span chunk = piece_span(piece, LANES, count);
        inverse_solve(own, j, chunk, &walk);
        for (int32_t a = chunk.begin; a < chunk.end; a++) {
            const double *column = own->x + (a - chunk.begin);
            const int64_t col = own->target_at[own->wanted[a]];
            block[col * stride + col] += column[(int64_t)own->wanted[a] * LANES];
            for (int32_t b = a + 1; b < count; b++) {
                const int64_t row = own->target_at[own->wanted[b]];
                const double entry = column[(int64_t)own->wanted[b] * LANES];
                block[row * stride + col] += entry;
                block[col * stride + row] += entry;
            }
        }
    }
}
