/* -div(k grad u) = 1 on a square with u = 0 around it, where k is 1e6 on islands and 1 between. */
#include "emcs.h"
#include <stdio.h>

enum { M = 200, N = M * M };
static int32_t ptr[N + 1], col[5 * N];
static double val[5 * N], b[N], x[N];

static double k(int i, int j) {
    return i % 10 / 4 == 1 && j % 10 / 4 == 1 ? 1e6 : 1;
}

int main(void) {
    for (int row = 0, p = 0; row < N; ptr[++row] = p) {
        const int i = row % M, j = row / M, diagonal = p++;
        col[diagonal] = row;
        b[row] = 1.0 / N;
        for (int side = 0; side < 4; side++) {
            const int ni = i + (side == 0) - (side == 1), nj = j + (side == 2) - (side == 3);
            const double coupling = 2 / (1 / k(i, j) + 1 / k(ni, nj));
            val[diagonal] += coupling;
            if (ni >= 0 && ni < M && nj >= 0 && nj < M) {
                col[p] = nj * M + ni;
                val[p++] = -coupling;
            }
        }
    }
    emcs *s;
    const int failed = emcs_create(&s, NULL) < 0 || emcs_set_matrix(s, N, ptr, col, val) < 0 ||
                       emcs_build_coarse(s) < 0 || emcs_solve(s, b, x) < 0;
    if (failed) {
        fprintf(stderr, "%s\n", emcs_message(s));
    } else {
        double iterations = 0;
        emcs_get_number(s, "iterations", &iterations);
        printf("%.0f iterations, u = %.12f in the middle\n", iterations, x[N / 2 + M / 2]);
    }
    emcs_destroy(s);
    return failed;
}
