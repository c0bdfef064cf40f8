#include "box.h"

#include <stdlib.h>
#include <string.h>

int64_t box_place(const int32_t size[3], struct box b, int64_t cell) {
    int64_t place = 0;
    int64_t stride = 1;
    for (int32_t axis = 0; axis < 3; axis++) {
        const int64_t at = cell % size[axis];
        if (at < b.low[axis] || at >= b.high[axis]) {
            return -1;
        }
        place += stride * (at - b.low[axis]);
        stride *= b.high[axis] - b.low[axis];
        cell /= size[axis];
    }
    return place;
}

void *copy_box(const void *array, const int32_t size[3], size_t bytes, struct box box,
               bool *copied) {
    if (array == NULL) {
        return NULL;
    }
    const size_t line = (size_t)(box.high[0] - box.low[0]) * bytes;
    char *copy = malloc((size_t)box_cells(box) * bytes);
    *copied = *copied && copy != NULL;
    char *to = copy;
    for (int64_t k = box.low[2]; k < box.high[2] && copy != NULL; k++) {
        for (int64_t j = box.low[1]; j < box.high[1]; j++, to += line) {
            const int64_t first = (k * size[1] + j) * size[0] + box.low[0];
            memcpy(to, (const char *)array + (size_t)first * bytes, line);
        }
    }
    return copy;
}
