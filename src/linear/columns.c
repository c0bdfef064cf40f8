#include "linear/columns.h"

/* A column depends on others if they leave less than this share of its norm. On a core, a rotation
 * differs from a translation by the core's size over the body's, so it must be well below that. */
#define DEPENDENT_SHARE 1e-11

EMCS_INTERNAL double column_dot(int32_t rows, const double *x, const double *y) {
    double sum[4] = {0}; /* one would wait for each term in turn */
    int32_t i = 0;
    for (; i + 4 <= rows; i += 4) {
        UNROLL
        for (int32_t l = 0; l < 4; l++) {
            sum[l] += x[i + l] * y[i + l];
        }
    }
    for (; i < rows; i++) {
        sum[0] += x[i] * y[i];
    }
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

EMCS_INTERNAL void columns_remove(int32_t rows, int32_t count, const double *q, double *y,
                                  double *parts) {
    for (int32_t k = 0; k < count; k++, q += rows) {
        const double part = column_dot(rows, q, y);
        int32_t i = 0;
        for (; i + 2 <= rows; i += 2) { /* compilers make a vector of each pair */
            const double pair[2] = {y[i] - part * q[i], y[i + 1] - part * q[i + 1]};
            memcpy(y + i, pair, sizeof pair);
        }
        if (i < rows) {
            y[i] -= part * q[i];
        }
        if (parts != NULL) {
            parts[k] += part;
        }
    }
}

EMCS_INTERNAL int32_t columns_orthonormalize(int32_t rows, int32_t count, double *x, double *r) {
    int32_t rank = 0;
    for (int32_t k = 0; k < count; k++) {
        double *y = x + (int64_t)k * rows;
        double *parts =
            r == NULL ? NULL : memset(r + (int64_t)k * count, 0, (size_t)count * sizeof *r);
        const double before = sqrt(column_dot(rows, y, y));
        /* The second time takes out what rounding left of the first. */
        columns_remove(rows, k, x, y, parts);
        columns_remove(rows, k, x, y, parts);
        const double after = sqrt(column_dot(rows, y, y));
        const bool independent = after > DEPENDENT_SHARE * before;
        const double unit = independent ? 1 / after : 0;
        for (int32_t i = 0; i < rows; i++) {
            y[i] *= unit;
        }
        if (parts != NULL && independent) {
            parts[k] = after;
        }
        rank += independent;
    }
    return rank;
}
