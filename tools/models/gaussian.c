/* Circulant embedding. The grid is laid into a larger periodic one. There the covariance matrix is
 * H diag(spectrum) H / count, with the Hartley transform H, because it is even along each axis. So
 * H sqrt(spectrum / count) turns independent normal values into the field. */
#include "gaussian.h"

#include "hartley.h"
#include "matrix.h"
#include "random.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Twice the grid is a period that keeps every covariance. A shorter one changes only covariances
 * below this, and saves two thirds of the memory on a large cube. */
static const double NEGLIGIBLE_COVARIANCE = 1e-8;

struct torus {
    int32_t size[3];
    size_t count;
    double *values;
};

static double squared_gap(int32_t place, int32_t period) {
    const double gap = fmin(place, period - place);
    return gap * gap;
}

/* Holds the eigenvalues of the covariance matrix, for a period `margin` cells beyond the grid. */
static struct torus torus_spectrum(const int32_t grid[3], int32_t margin, double length) {
    struct torus t = {.count = 1};
    for (int32_t axis = 0; axis < 3; axis++) {
        t.size[axis] = grid[axis] > 1 ? hartley_fast_length(grid[axis] + margin) : 1;
        t.count *= (size_t)t.size[axis];
    }
    t.values = allocate_or_exit(t.count, sizeof *t.values);
    double *next = t.values;
    for (int32_t z = 0; z < t.size[2]; z++) {
        for (int32_t y = 0; y < t.size[1]; y++) {
            const double across = squared_gap(y, t.size[1]) + squared_gap(z, t.size[2]);
            for (int32_t x = 0; x < t.size[0]; x++) {
                *next++ = exp(-sqrt(across + squared_gap(x, t.size[0])) / length);
            }
        }
    }
    hartley_transform(t.values, t.size);
    return t;
}

static bool has_negative_value(const struct torus *t) {
    for (size_t i = 0; i < t->count; i++) {
        if (t->values[i] < 0) {
            return true;
        }
    }
    return false;
}

/* A period of only a few lengths has negative eigenvalues, and must grow. */
static struct torus embed_grid(const int32_t grid[3], double length) {
    const double longest = fmax(grid[0], fmax(grid[1], grid[2]));
    int32_t margin = (int32_t)fmin(longest, ceil(-log(NEGLIGIBLE_COVARIANCE) * length));
    struct torus t = torus_spectrum(grid, margin, length);
    while (has_negative_value(&t)) {
        free(t.values);
        margin += margin / 2 + 1;
        t = torus_spectrum(grid, margin, length);
    }
    return t;
}

double *gaussian_field(int32_t nx, int32_t ny, int32_t nz, double length, uint64_t seed) {
    const struct torus t = embed_grid((const int32_t[]){nx, ny, nz}, length);
    for (size_t i = 0; i < t.count; i++) {
        t.values[i] = sqrt(t.values[i] / (double)t.count) * random_normal(&seed);
    }
    hartley_transform(t.values, t.size);
    double *field = allocate_or_exit((size_t)nx * (size_t)ny * (size_t)nz, sizeof *field);
    for (size_t z = 0, line = 0; z < (size_t)nz; z++) {
        for (size_t y = 0; y < (size_t)ny; y++, line++) {
            memcpy(field + line * (size_t)nx,
                   t.values + (z * (size_t)t.size[1] + y) * (size_t)t.size[0],
                   (size_t)nx * sizeof *field);
        }
    }
    free(t.values);
    return field;
}

void gaussian_to_lognormal(double *z, size_t count, double variance) {
    for (size_t i = 0; i < count; i++) {
        z[i] = exp(sqrt(variance) * z[i]);
    }
}

static size_t count_above(const double *z, size_t count, double level) {
    size_t above = 0;
    for (size_t i = 0; i < count; i++) {
        above += z[i] > level;
    }
    return above;
}

/* A level that `wanted` values exceed, by bisection. */
static double level_below(const double *z, size_t count, size_t wanted) {
    double high = 1;
    for (size_t i = 0; i < count; i++) {
        high = fmax(high, 2 * fabs(z[i]));
    }
    for (double low = -high;;) {
        const double middle = (low + high) / 2;
        const size_t above = count_above(z, count, middle);
        if (above == wanted || middle == low || middle == high) {
            return middle;
        }
        *(above > wanted ? &low : &high) = middle;
    }
}

void gaussian_to_clipped(double *z, size_t count, double fraction, double contrast) {
    const double level = level_below(z, count, (size_t)round(fraction * (double)count));
    for (size_t i = 0; i < count; i++) {
        z[i] = z[i] > level ? contrast : 1;
    }
}
