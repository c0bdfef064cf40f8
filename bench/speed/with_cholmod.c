/* with_cholmod FILE: analyse, factor and solve at CHOLMOD's defaults. */
#include "contestant.h"

#include <stdlib.h>
#include <suitesparse/cholmod.h>

int main(int argc, char **argv) {
    require(argc >= 2, "usage: with_cholmod FILE");
    struct matrix a = matrix_load(argv[1]);
    const size_t n = (size_t)a.rows;
    double *b = constant_vector(a.rows, 1);
    cholmod_common common;
    cholmod_start(&common);
    /* The rows of a symmetric matrix are its columns, so nothing is copied. */
    cholmod_sparse matrix = {.nrow = n,
                             .ncol = n,
                             .nzmax = (size_t)a.ptr[n],
                             .p = a.ptr,
                             .i = a.col,
                             .x = a.val,
                             .stype = 1,
                             .itype = CHOLMOD_INT,
                             .xtype = CHOLMOD_REAL,
                             .dtype = CHOLMOD_DOUBLE,
                             .sorted = 1,
                             .packed = 1};
    cholmod_dense load = {.nrow = n,
                          .ncol = 1,
                          .nzmax = n,
                          .d = n,
                          .x = b,
                          .xtype = CHOLMOD_REAL,
                          .dtype = CHOLMOD_DOUBLE};
    double moments[3] = {seconds_now()};
    cholmod_factor *factor = cholmod_analyze(&matrix, &common);
    require(factor != NULL && cholmod_factorize(&matrix, factor, &common) &&
                common.status == CHOLMOD_OK,
            "CHOLMOD did not factor the matrix");
    moments[1] = seconds_now();
    cholmod_dense *x = cholmod_solve(CHOLMOD_A, factor, &load, &common);
    moments[2] = seconds_now();
    require(x != NULL, "CHOLMOD did not solve");
    result_print(&a, x->x, moments, 1, 0);
    cholmod_free_dense(&x, &common);
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
    free(b);
    matrix_free(&a);
    return 0;
}
