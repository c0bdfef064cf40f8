#include "hartley.h"

#include "matrix.h"

#include <math.h>
#include <stdlib.h>

/* Complex lines that are transformed side by side: enough to use whole cache lines of the grid. */
enum { LANES = 8 };

/* One place of 2 LANES real lines: the first half are real parts, the second imaginary parts. */
struct bundle {
    double part[2 * LANES];
};

struct root {
    double re, im;
};

struct fourier {
    size_t length;
    struct root *roots; /* exp(-2 pi i k / length) */
    struct bundle *data, *spare;
};

static size_t smallest_factor(size_t n) {
    size_t factor = 2;
    while (n % factor != 0) {
        factor++;
    }
    return factor;
}

int32_t hartley_fast_length(int32_t least) {
    for (int32_t length = least > 1 ? least : 1;; length++) {
        size_t rest = (size_t)length;
        while (rest > 1 && smallest_factor(rest) <= 5) {
            rest /= smallest_factor(rest);
        }
        if (rest == 1) {
            return length;
        }
    }
}

static void add_rotated(struct bundle *restrict sum, const struct bundle *restrict x,
                        struct root w) {
    for (size_t lane = 0; lane < LANES; lane++) {
        sum->part[lane] += w.re * x->part[lane] - w.im * x->part[LANES + lane];
        sum->part[LANES + lane] += w.re * x->part[LANES + lane] + w.im * x->part[lane];
    }
}

/* Splits each of `stride` interleaved transforms into `radix` shorter ones, from data to spare.
 * This is Stockham's form, which needs no reordering at the end. */
static void fourier_pass(const struct fourier *f, size_t stride, size_t radix) {
    const size_t step = f->length / radix;
    for (size_t first = 0; first < step; first += stride) {
        for (size_t j = 0; j < radix; j++) {
            struct bundle *out = f->spare + radix * first + stride * j;
            for (size_t k = 0; k < stride; k++) {
                out[k] = (struct bundle){{0}};
            }
            for (size_t in = first; in < f->length; in += step) {
                const struct root w = f->roots[in * j % f->length];
                for (size_t k = 0; k < stride; k++) {
                    add_rotated(&out[k], &f->data[in + k], w);
                }
            }
        }
    }
}

static void fourier_transform(struct fourier *f) {
    for (size_t stride = 1; stride < f->length;) {
        const size_t radix = smallest_factor(f->length / stride);
        fourier_pass(f, stride, radix);
        struct bundle *result = f->spare;
        f->spare = f->data;
        f->data = result;
        stride *= radix;
    }
}

/* The Hartley transforms of a and b at k, from the Fourier transform of a + i b at k and -k. */
static struct bundle separate_lines(const struct fourier *f, size_t k) {
    const double *plus = f->data[k].part;
    const double *minus = f->data[k == 0 ? 0 : f->length - k].part;
    struct bundle out;
    for (size_t re = 0, im = LANES; re < LANES; re++, im++) {
        out.part[re] = (plus[re] + minus[re] - plus[im] + minus[im]) / 2;
        out.part[im] = (plus[im] + minus[im] + plus[re] - minus[re]) / 2;
    }
    return out;
}

/* Transforms `count` lines from number `first` on, whose values lie `stride` apart. */
static void transform_lines(struct fourier *f, double *values, size_t stride, size_t first,
                            size_t count) {
    double *start[2 * LANES];
    for (size_t line = 0; line < count; line++) {
        const size_t number = first + line;
        start[line] = values + number / stride * stride * f->length + number % stride;
    }
    for (size_t k = 0; k < f->length; k++) {
        f->data[k] = (struct bundle){{0}};
        for (size_t line = 0; line < count; line++) {
            f->data[k].part[line] = start[line][k * stride];
        }
    }
    fourier_transform(f);
    for (size_t k = 0; k < f->length; k++) {
        const struct bundle result = separate_lines(f, k);
        for (size_t line = 0; line < count; line++) {
            start[line][k * stride] = result.part[line];
        }
    }
}

static void transform_axis(double *values, size_t length, size_t stride, size_t lines) {
    struct fourier f = {length, allocate_or_exit(length, sizeof *f.roots),
                        allocate_or_exit(length, sizeof *f.data),
                        allocate_or_exit(length, sizeof *f.spare)};
    for (size_t k = 0; k < length; k++) {
        const double angle = -2 * acos(-1) * (double)k / (double)length;
        f.roots[k] = (struct root){cos(angle), sin(angle)};
    }
    const size_t batch = 2 * LANES;
    for (size_t first = 0; first < lines; first += batch) {
        transform_lines(&f, values, stride, first, lines - first < batch ? lines - first : batch);
    }
    free(f.roots);
    free(f.data);
    free(f.spare);
}

void hartley_transform(double *values, const int32_t size[3]) {
    const size_t count = (size_t)size[0] * (size_t)size[1] * (size_t)size[2];
    size_t stride = 1;
    for (int32_t axis = 0; axis < 3; axis++) {
        const size_t length = (size_t)size[axis];
        if (length > 1) {
            transform_axis(values, length, stride, count / length);
        }
        stride *= length;
    }
}
