/* with_ldl FILE: sparse_ldl.c alone, by its short way. */
#include "contestant.h"

#include "sparse_ldl.c" /* NOLINT(bugprone-suspicious-include): it is its own header */

#include <stdlib.h>

int main(int argc, char **argv) {
    require(argc >= 2, "usage: with_ldl FILE");
    struct matrix a = matrix_load(argv[1]);
    double *x = constant_vector(a.rows, 1);
    struct sparse_ldl_solver solver;
    double moments[3] = {seconds_now()};
    const bool opened = sparse_ldl_open(&solver, a.rows, a.ptr, a.col, a.val, malloc, free);
    require(opened, solver.message);
    moments[1] = seconds_now();
    sparse_ldl_apply(&solver, x);
    moments[2] = seconds_now();
    result_print(&a, x, moments, 1, 0);
    free(solver.memory);
    free(x);
    matrix_free(&a);
    return 0;
}
