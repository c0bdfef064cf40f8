/* A box within a grid of cells, which are numbered with x fastest. */
#ifndef FIELD_BOX_H
#define FIELD_BOX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The cells from `low` up to, not including, `high`. */
struct box {
    int32_t low[3], high[3];
};

static inline int64_t box_cells(struct box b) {
    return (int64_t)(b.high[0] - b.low[0]) * (b.high[1] - b.low[1]) * (b.high[2] - b.low[2]);
}

/* The grid's number for cell n of the box. */
static inline int64_t box_cell(const int32_t size[3], struct box b, int64_t n) {
    const int64_t nx = b.high[0] - b.low[0];
    const int64_t ny = b.high[1] - b.low[1];
    return nx == size[0] && ny == size[1]
               ? n + b.low[2] * nx * ny
               : ((b.low[2] + n / nx / ny) * size[1] + b.low[1] + n / nx % ny) * size[0] +
                     b.low[0] + n % nx;
}

/* The box's number for a cell of the grid, or -1 if that lies outside. */
int64_t box_place(const int32_t size[3], struct box b, int64_t cell);

/* On malloc, of an array whose items take `bytes` each. NULL stays NULL. Clears *copied if there is
 * no memory. */
void *copy_box(const void *array, const int32_t size[3], size_t bytes, struct box box,
               bool *copied);

#endif
