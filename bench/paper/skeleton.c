#include "skeleton.h"

#include <math.h>
#include <stdlib.h>

void skeleton_restrict(struct matrix *hats, int32_t ns, int32_t n) {
    const int32_t width = ns * n + 1;
    for (int32_t j = 0, p = 0, kept = 0; j < hats->rows; j++) {
        for (; p < hats->ptr[j + 1]; p++) {
            const int32_t x = hats->col[p] % width % n;
            const int32_t y = hats->col[p] / width % n;
            if (x == 0 || y == 0 || x == y) {
                hats->col[kept] = hats->col[p];
                hats->val[kept++] = hats->val[p];
            }
        }
        hats->ptr[j + 1] = kept;
    }
}

static int32_t sign_of(int32_t value) {
    return (value > 0) - (value < 0);
}

/* The value at offset (dx, dy) from the coarse node at (x, y): the share of the coarse edge's
 * resistance that lies beyond that place. */
static double edge_value(const struct square *q, int32_t n, int32_t x, int32_t y, int32_t dx,
                         int32_t dy) {
    const int32_t step_x = sign_of(dx);
    const int32_t step_y = sign_of(dy);
    const int32_t distance = abs(dx != 0 ? dx : dy);
    double whole = 0;
    double beyond = 0;
    for (int32_t k = 0; k < n; k++) {
        const int32_t lower_end = dx + dy > 0 ? k : k + 1;
        double sides[2];
        square_edge_sides(q, x + lower_end * step_x, y + lower_end * step_y, abs(step_x),
                          abs(step_y), sides);
        const double resistance = 1 / fmax(sides[0], sides[1]);
        whole += resistance;
        beyond += k >= distance ? resistance : 0;
    }
    return beyond / whole;
}

void skeleton_solve_edges(struct matrix *hats, const struct square *q, int32_t n) {
    const int32_t coarse_width = q->side / n + 1;
    for (int32_t j = 0; j < hats->rows; j++) {
        const int32_t x = j % coarse_width * n;
        const int32_t y = j / coarse_width * n;
        for (int32_t p = hats->ptr[j]; p < hats->ptr[j + 1]; p++) {
            const int32_t dx = hats->col[p] % (q->side + 1) - x;
            const int32_t dy = hats->col[p] / (q->side + 1) - y;
            hats->val[p] = dx == 0 && dy == 0 ? 1 : edge_value(q, n, x, y, dx, dy);
        }
    }
}
