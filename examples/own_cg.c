/* emcs_apply as the preconditioner in conjugate gradients of your own, for -div grad u = 1 on a
 * square with u = 0 around it. */
#include "emcs.h"
#include <stdio.h>

enum { M = 127, N = M * M, MAX_ITERATIONS = 100 };
static const double TOLERANCE = 1e-8;

static int32_t ptr[N + 1], col[5 * N];
static double val[5 * N], x[N], r[N], z[N], p[N], q[N];

static void assemble(void) {
    for (int32_t row = 0, next = 0; row < N; ptr[++row] = next) {
        const int32_t stencil[5] = {row, row - M, row + M, row % M > 0 ? row - 1 : -1,
                                    row % M < M - 1 ? row + 1 : -1};
        for (int32_t k = 0; k < 5; k++) {
            if (stencil[k] >= 0 && stencil[k] < N) {
                col[next] = stencil[k];
                val[next++] = k == 0 ? 4 : -1;
            }
        }
        r[row] = 1.0 / ((M + 1) * (M + 1)); /* the load, which is the residual of x = 0 */
    }
}

static void multiply(const double *u, double *product) {
    for (int32_t i = 0; i < N; i++) {
        product[i] = 0;
        for (int32_t k = ptr[i]; k < ptr[i + 1]; k++) {
            product[i] += val[k] * u[col[k]];
        }
    }
}

static double dot(const double *u, const double *v) {
    double sum = 0;
    for (int32_t i = 0; i < N; i++) {
        sum += u[i] * v[i];
    }
    return sum;
}

/* Returns the number of iterations, or 0 on failure. */
static int conjugate_gradients(emcs *s) {
    const double goal = TOLERANCE * TOLERANCE * dot(r, r);
    double last_rz = 1;
    for (int iteration = 1; iteration <= MAX_ITERATIONS; iteration++) {
        if (emcs_apply(s, r, z) < 0) {
            return 0;
        }
        const double rz = dot(r, z);
        for (int32_t i = 0; i < N; i++) {
            p[i] = z[i] + rz / last_rz * p[i];
        }
        multiply(p, q);
        const double step = rz / dot(p, q);
        for (int32_t i = 0; i < N; i++) {
            x[i] += step * p[i];
            r[i] -= step * q[i];
        }
        if (dot(r, r) <= goal) {
            return iteration;
        }
        last_rz = rz;
    }
    return 0;
}

int main(void) {
    assemble();
    /* Left to itself, emcs may factor so small a matrix, and one iteration would do. */
    emcs *s;
    const int ready = emcs_create(&s, NULL) >= 0 && emcs_set_choice(s, "method", "schwarz") >= 0 &&
                      emcs_set_matrix(s, N, ptr, col, val) >= 0 && emcs_build_coarse(s) >= 0;
    const int iterations = ready ? conjugate_gradients(s) : 0;
    if (iterations > 0) {
        printf("u = %.6f in the middle, after %d iterations\n", x[N / 2], iterations);
    } else {
        fprintf(stderr, "no solution. %s\n", emcs_message(s));
    }
    emcs_destroy(s);
    return iterations == 0;
}
