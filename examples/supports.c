/* The two-level method on supports of your own, for -(k u')' = 1 on (0, 1) with u = 0 at both ends.
 * The coarse functions that emcs finds are flat where k is large. */
#include "emcs.h"
#include <stdio.h>

/* A coarse node every WIDTH fine ones. Its support reaches to just short of its neighbours. */
enum { WIDTH = 8, SUPPORTS = 65, N = (SUPPORTS - 1) * WIDTH + 1, ENTRIES = 2 * N };

static int32_t ptr[N + 1], col[3 * N], support_ptr[SUPPORTS + 1], support_nodes[ENTRIES];
static int32_t basis_ptr[SUPPORTS + 1], basis_nodes[ENTRIES];
static double val[3 * N], b[N], x[N], basis_values[ENTRIES];

/* Between nodes e and e + 1. */
static double k(int32_t e) {
    return e % WIDTH >= 2 && e % WIDTH < 6 ? 1e4 : 1;
}

/* With natural boundary conditions: the ends are named apart, and b holds their values. */
static void assemble(void) {
    const double h = 1.0 / (N - 1);
    for (int32_t i = 0, p = 0; i < N; ptr[++i] = p) {
        const int32_t diagonal = p++;
        col[diagonal] = i;
        for (int32_t j = i - 1; j <= i + 1; j += 2) {
            if (j >= 0 && j < N) {
                const double coupling = k(j < i ? j : i) / h;
                val[diagonal] += coupling;
                col[p] = j;
                val[p++] = -coupling;
            }
        }
        b[i] = i == 0 || i == N - 1 ? 0 : h;
    }
}

static void list_supports(void) {
    for (int32_t j = 0, p = 0; j < SUPPORTS; support_ptr[++j] = p) {
        for (int32_t i = (j - 1) * WIDTH + 1; i < (j + 1) * WIDTH; i++) {
            if (i >= 0 && i < N) {
                support_nodes[p++] = i;
            }
        }
    }
}

int main(void) {
    const int32_t ends[2] = {0, N - 1};
    assemble();
    list_supports();

    emcs *s;
    double iterations;
    if (emcs_create(&s, NULL) < 0 || emcs_set_matrix(s, N, ptr, col, val) < 0 ||
        emcs_set_dirichlet(s, 2, ends) < 0 ||
        emcs_set_supports(s, SUPPORTS, support_ptr, support_nodes) < 0 ||
        emcs_build_coarse(s) < 0 || emcs_solve(s, b, x) < 0 ||
        emcs_get_number(s, "iterations", &iterations) < 0 ||
        emcs_get_basis(s, ENTRIES, basis_ptr, basis_nodes, basis_values) < 0) {
        fprintf(stderr, "%s\n", emcs_message(s));
        emcs_destroy(s);
        return 1;
    }
    printf("u = %.6f in the middle, after %g iterations\n", x[N / 2], iterations);
    printf("one coarse function:");
    for (int32_t p = basis_ptr[SUPPORTS / 2]; p < basis_ptr[SUPPORTS / 2 + 1]; p++) {
        printf(" %.2f", basis_values[p]);
    }
    printf("\n");
    emcs_destroy(s);
    return 0;
}
