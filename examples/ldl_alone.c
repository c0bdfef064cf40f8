/* sparse_ldl.c without emcs: -u'' = 1 on a line with u = 0 at both ends, whose solution is x (1 -
 * x) / 2. */
#include "sparse_ldl.c" /* NOLINT(bugprone-suspicious-include): it is its own header */

#include <stdio.h>
#include <stdlib.h>

enum { N = 999 };
static int32_t ptr[N + 1], col[3 * N];
static double val[3 * N], u[N];

int main(void) {
    for (int32_t i = 0, p = 0; i < N; ptr[++i] = p) {
        for (int32_t j = i > 0 ? i - 1 : 0; j <= i + 1 && j < N; j++) {
            col[p] = j;
            val[p++] = j == i ? 2 : -1;
        }
        u[i] = 1.0 / (N + 1) / (N + 1);
    }
    struct sparse_ldl_solver solver;
    if (!sparse_ldl_open(&solver, N, ptr, col, val, malloc, free)) {
        fprintf(stderr, "%s\n", solver.message);
        return 1;
    }
    sparse_ldl_apply(&solver, u);
    free(solver.memory);
    printf("u = %.6f in the middle\n", u[N / 2]);
    return 0;
}
