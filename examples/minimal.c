#include "emcs.h"
#include <stdio.h>

int main(void) {
    /* A in compressed sparse rows: (2 -1 0), (-1 2 -1), (0 -1 2). */
    const int32_t row_ptr[] = {0, 2, 5, 7};
    const int32_t col[] = {0, 1, 0, 1, 2, 1, 2};
    const double val[] = {2, -1, -1, 2, -1, -1, 2};
    const double b[] = {0, 0, 4};
    double x[3];

    emcs *s;
    if (emcs_create(&s, NULL) < 0 || emcs_set_matrix(s, 3, row_ptr, col, val) < 0 ||
        emcs_build_coarse(s) < 0 || emcs_solve(s, b, x) < 0) {
        fprintf(stderr, "%s\n", emcs_message(s));
    } else {
        printf("x = %g %g %g\n", x[0], x[1], x[2]);
    }
    emcs_destroy(s);
}
