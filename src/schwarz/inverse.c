/* Solves for LANES unit vectors at a time. Entry (r, c) of the inverse depends only on the columns
 * of L on the paths from r and c to the root of the elimination tree, and symmetry gives r < c: so
 * under the simplicial kernels most columns are never visited. */
#include "schwarz/inverse.h"

EMCS_INTERNAL struct inverse_desk *inverse_desks(struct arena *keep, const struct family *family) {
    struct env *env = keep->env;
    const int64_t rows = family->max_rows;
    struct inverse_desk *desks = NEW(keep, struct inverse_desk, env->workers);
    for (int32_t worker = 0; worker < env->workers && !failed(env); worker++) {
        struct inverse_desk *desk = &desks[worker];
        desk->kernels = &env->kernels;
        desk->family = family;
        desk->row = NEW(keep, int32_t, rows);
        desk->target = NEW(keep, int32_t, rows);
        desk->target_at = NEW(keep, int32_t, rows);
        desk->visit = NEW(keep, int32_t, rows);
        desk->wanted = NEW(keep, int32_t, rows);
        desk->forward = NEW(keep, int32_t, rows);
        desk->backward = NEW(keep, int32_t, rows);
        desk->x = NEW(keep, double, rows *LANES);
        desk->work = NEW(keep, double, family->solve_work *LANES);
    }
    return failed(env) ? NULL : desks;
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
static int32_t inverse_plan(const struct inverse_desk *desk, const struct shape *shape,
                            int32_t count) {
    const size_t bytes = (size_t)shape->rows * sizeof(int32_t);
    memset(desk->target_at, -1, bytes);
    memset(desk->visit, shape->plan == NULL ? -1 : 0, bytes);
    for (int32_t a = 0; a < count; a++) {
        const int32_t c = shape->position[desk->row[a]];
        desk->target_at[c] = desk->target[a];
        visit_path(&shape->columns, c, 0, desk->visit);
    }
    int32_t length = 0;
    for (int32_t c = 0, found = 0; c < shape->rows; c++) {
        desk->backward[length] = c;
        length += desk->visit[c] == 0;
        desk->wanted[found] = c;
        found += desk->target_at[c] >= 0;
    }
    return length;
}

/* Fills x with the columns of member j's inverse at the positions wanted[chunk], valid in the rows
 * of walk->backward, which it first cuts to those from the chunk on. */
static void inverse_solve(const struct inverse_desk *desk, int32_t j, struct span chunk,
                          struct column_walk *walk) {
    const struct batch *batch = family_batch(desk->family, j);
    const struct shape *shape = batch->shape;
    while (shape->plan == NULL && walk->backward[0] < desk->wanted[chunk.begin]) {
        walk->backward++;
        walk->backward_count--;
    }
    for (int32_t k = 0; k < walk->backward_count; k++) {
        memset(desk->x + (int64_t)walk->backward[k] * LANES, 0, LANES * sizeof *desk->x);
    }
    for (int32_t a = chunk.begin; a < chunk.end; a++) {
        desk->x[(int64_t)desk->wanted[a] * LANES + a - chunk.begin] = 1;
    }
    if (shape->plan != NULL) {
        factor_solve(desk->kernels, shape->plan, batch->values, LANES, desk->x, desk->work);
        return;
    }
    for (int32_t a = chunk.begin; a < chunk.end; a++) {
        visit_path(&shape->columns, desk->wanted[a], chunk.end, desk->visit);
    }
    walk->forward_count = 0;
    for (int32_t k = 0; k < walk->backward_count; k++) {
        desk->forward[walk->forward_count] = walk->backward[k];
        walk->forward_count += desk->visit[walk->backward[k]] == chunk.end;
    }
    int32_t lane = 0;
    while (batch->member[lane] != j) {
        lane++;
    }
    desk->kernels->simplicial.solve_block(&shape->columns, batch->width, batch->values + lane, walk,
                                          desk->x);
}

EMCS_INTERNAL void inverse_add_block(const struct inverse_desk *desk, int32_t j, int32_t count,
                                     int64_t stride, double *block) {
    const struct shape *shape = family_batch(desk->family, j)->shape;
    struct column_walk walk = {0, inverse_plan(desk, shape, count), desk->forward, desk->backward};
    for (int32_t piece = 0; piece < piece_count(count, LANES); piece++) {
        const struct span chunk = piece_span(piece, LANES, count);
        inverse_solve(desk, j, chunk, &walk);
        for (int32_t a = chunk.begin; a < chunk.end; a++) {
            const double *column = desk->x + (a - chunk.begin);
            const int64_t col = desk->target_at[desk->wanted[a]];
            block[col * stride + col] += column[(int64_t)desk->wanted[a] * LANES];
            for (int32_t b = a + 1; b < count; b++) {
                const int64_t row = desk->target_at[desk->wanted[b]];
                const double entry = column[(int64_t)desk->wanted[b] * LANES];
                block[row * stride + col] += entry;
                block[col * stride + row] += entry;
            }
        }
    }
}
