/* Householder reflections make the matrix tridiagonal, and shifted QR steps make it diagonal. */
#include "linear/eigen_dense.h"

/* Two or three steps settle an eigenvalue. The limit only ends the loop on a NaN. */
enum { QR_STEPS_PER_VALUE = 60 };

struct tridiagonal {
    int32_t n;
    double *diagonal;
    double *coupling; /* coupling[k] joins k - 1 and k */
    double *basis;    /* the matrix is basis^T T basis */
};

static double *basis_row(const struct tridiagonal *t, int32_t k) {
    return t->basis + (ptrdiff_t)k * t->n;
}

static double short_dot(int32_t n, const double *x, const double *y) {
    double sum = 0;
    for (int32_t i = 0; i < n; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

/* Overwrites x with u, such that (I - u u^T) x is the returned multiple of the last unit vector. */
static double make_reflector(int32_t n, double *x) {
    const double norm = sqrt(short_dot(n, x, x));
    if (norm < DBL_EPSILON * DBL_EPSILON) {
        memset(x, 0, (size_t)n * sizeof *x);
        return 0;
    }
    const double image = -copysign(norm, x[n - 1]);
    x[n - 1] -= image;
    const double scale = 1 / sqrt(norm * fabs(x[n - 1]));
    for (int32_t i = 0; i < n; i++) {
        x[i] *= scale;
    }
    return image;
}

/* The leading k x k block B becomes H B H = B - u w^T - w u^T, with H = I - u u^T. */
static void reflect_block(const struct tridiagonal *t, int32_t k, const double *u, double *w) {
    for (int32_t i = 0; i < k; i++) {
        w[i] = short_dot(k, basis_row(t, i), u);
    }
    const double half = short_dot(k, u, w) / 2;
    for (int32_t i = 0; i < k; i++) {
        w[i] -= half * u[i];
    }
    for (int32_t i = 0; i < k; i++) {
        double *row = basis_row(t, i);
        for (int32_t j = 0; j < k; j++) {
            row[j] -= u[i] * w[j] + w[i] * u[j];
        }
    }
}

/* Row k holds the reflector H_k on entry. The basis becomes H_1 H_2 ... H_{n-1}. */
static void multiply_reflectors(const struct tridiagonal *t) {
    for (int32_t k = 0; k < t->n; k++) {
        double *u = basis_row(t, k);
        for (int32_t i = 0; i < k; i++) {
            double *row = basis_row(t, i);
            const double along = short_dot(k, row, u);
            for (int32_t j = 0; j < k; j++) {
                row[j] -= along * u[j];
            }
        }
        memset(u, 0, (size_t)t->n * sizeof *u);
        u[k] = 1;
    }
}

static void rotate_basis(const struct tridiagonal *t, int32_t k, double c, double s) {
    double *x = basis_row(t, k);
    double *y = basis_row(t, k + 1);
    for (int32_t i = 0; i < t->n; i++) {
        const double first = x[i];
        x[i] = c * first + s * y[i];
        y[i] = c * y[i] - s * first;
    }
}

/* One implicit step on rows `first` to `last`, with Wilkinson's shift. */
static void shifted_qr_step(const struct tridiagonal *t, int32_t first, int32_t last) {
    double *d = t->diagonal;
    double *e = t->coupling;
    const double gap = (d[last - 1] - d[last]) / 2;
    const double square = e[last] * e[last];
    double x = d[first] - d[last] + square / (gap + copysign(sqrt(gap * gap + square), gap));
    double bulge = e[first + 1];
    for (int32_t k = first; k < last; k++) {
        const double length = sqrt(x * x + bulge * bulge);
        const double c = length > 0 ? x / length : 1;
        const double s = length > 0 ? bulge / length : 0;
        const double mixed = s * (d[k + 1] - d[k]) + 2 * c * e[k + 1];
        if (k > first) {
            e[k] = length;
        }
        d[k] += s * mixed;
        d[k + 1] -= s * mixed;
        x = e[k + 1] = c * mixed - e[k + 1];
        if (k + 1 < last) {
            bulge = s * e[k + 2];
            e[k + 2] *= c;
        }
        rotate_basis(t, k, c, s);
    }
}

static bool is_coupled(const struct tridiagonal *t, int32_t k) {
    const double beside = fabs(t->diagonal[k - 1]) + fabs(t->diagonal[k]) + DBL_EPSILON;
    return fabs(t->coupling[k]) > DBL_EPSILON * beside;
}

static void diagonalize(const struct tridiagonal *t) {
    for (int32_t last = t->n - 1; last > 0; last--) {
        for (int32_t step = 0; step < QR_STEPS_PER_VALUE && is_coupled(t, last); step++) {
            int32_t first = last - 1;
            while (first > 0 && is_coupled(t, first)) {
                first--;
            }
            shifted_qr_step(t, first, last);
        }
    }
}

static void exchange_reals(double *x, double *y) {
    const double first = *x;
    *x = *y;
    *y = first;
}

static void sort_eigenpairs(const struct tridiagonal *t) {
    for (int32_t k = 0; k < t->n; k++) {
        int32_t least = k;
        for (int32_t j = k + 1; j < t->n; j++) {
            least = t->diagonal[j] < t->diagonal[least] ? j : least;
        }
        exchange_reals(&t->diagonal[k], &t->diagonal[least]);
        for (int32_t i = 0; i < t->n; i++) {
            exchange_reals(basis_row(t, k) + i, basis_row(t, least) + i);
        }
    }
}

EMCS_INTERNAL void eigen_dense(int32_t n, double *a, double *values, double *work) {
    const struct tridiagonal t = {n, values, work, a};
    for (int32_t k = n - 1; k >= 0; k--) {
        double *row = a + (ptrdiff_t)k * n;
        values[k] = row[k];
        work[k] = make_reflector(k, row);
        reflect_block(&t, k, row, work + n);
    }
    multiply_reflectors(&t);
    diagonalize(&t);
    sort_eigenpairs(&t);
}
