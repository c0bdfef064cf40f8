/* with_emcs FILE SETTING, where the setting is a thread count, "plain" for no vector code,
 * "schwarz", "direct", "direct2" for that on two threads, "elastic" for an elastic body, or
 * "supports" if the file holds Example 4 on its interior nodes. */
#include "contestant.h"
#include "parts.h"
#include "tools/models/elasticity.h"
#include "tools/models/square.h"

#include <stdlib.h>
#include <string.h>

static void solve_and_print(emcs *s, const struct matrix *a, const double *coordinates) {
    double *b = constant_vector(a->rows, 1);
    double *x = constant_vector(a->rows, 0);
    double moments[3] = {seconds_now()};
    succeed(s, emcs_set_matrix(s, a->rows, a->ptr, a->col, a->val));
    succeed(s, coordinates == NULL ? EMCS_OK : emcs_set_coordinates(s, 3, coordinates));
    succeed(s, emcs_build_coarse(s));
    moments[1] = seconds_now();
    succeed(s, emcs_solve(s, b, x));
    moments[2] = seconds_now();
    result_print(a, x, moments, reading(s, "iterations"), reading(s, "peak_bytes"));
    free(b);
    free(x);
}

/* Solves the same system as `interior`, from the natural matrix and the paper's supports. */
static void solve_on_supports(emcs *s, const struct matrix *interior) {
    const int32_t side = EXAMPLE_SQUARES * EXAMPLE_CELLS;
    struct square example = square_example(4, EXAMPLE_SQUARES, EXAMPLE_CELLS, EXAMPLE_CONTRAST);
    struct matrix a = square_natural_matrix(&example);
    struct matrix supports = square_supports(EXAMPLE_SQUARES, EXAMPLE_CELLS);
    int32_t *boundary = square_boundary_nodes(side);
    double *b = constant_vector(a.rows, 1);
    double *x = constant_vector(a.rows, 0);
    for (int32_t k = 0; k < 4 * side; k++) {
        b[boundary[k]] = 0;
    }
    double moments[3] = {seconds_now()};
    succeed(s, emcs_set_matrix(s, a.rows, a.ptr, a.col, a.val));
    succeed(s, emcs_set_dirichlet(s, 4 * side, boundary));
    succeed(s, emcs_set_supports(s, supports.rows, supports.ptr, supports.col));
    succeed(s, emcs_build_coarse(s));
    moments[1] = seconds_now();
    succeed(s, emcs_solve(s, b, x));
    moments[2] = seconds_now();
    for (int32_t node = 0, row = 0; node < a.rows; node++) {
        x[row] = x[node];
        row += !square_on_boundary(side, node);
    }
    result_print(interior, x, moments, reading(s, "iterations"), reading(s, "peak_bytes"));
    free(b);
    free(x);
    free(boundary);
    matrix_free(&supports);
    matrix_free(&a);
    square_free(&example);
}

static void setting_apply(emcs *s, const char *setting) {
    if (strcmp(setting, "direct") == 0) {
        succeed(s, emcs_set_choice(s, "method", "direct"));
    } else if (strcmp(setting, "direct2") == 0) {
        succeed(s, emcs_set_choice(s, "method", "direct"));
        succeed(s, emcs_set_number(s, "threads", 2));
    } else if (strcmp(setting, "schwarz") == 0) {
        succeed(s, emcs_set_choice(s, "method", "schwarz"));
    } else if (strcmp(setting, "plain") == 0) {
        succeed(s, emcs_set_choice(s, "simd", "none"));
    } else {
        succeed(s, emcs_set_number(s, "threads", strtod(setting, NULL)));
    }
}

int main(int argc, char **argv) {
    require(argc == 3, "usage: with_emcs FILE SETTING");
    struct matrix a = matrix_load(argv[1]);
    const char *setting = argv[2];
    emcs *s = NULL;
    require(emcs_create(&s, NULL) == EMCS_OK, "no handle");
    if (strcmp(setting, "supports") == 0) {
        solve_on_supports(s, &a);
    } else if (strcmp(setting, "elastic") == 0) {
        double *coordinates = elasticity_coordinates(a.rows);
        solve_and_print(s, &a, coordinates);
        free(coordinates);
    } else {
        setting_apply(s, setting);
        solve_and_print(s, &a, NULL);
    }
    emcs_destroy(s);
    matrix_free(&a);
    return 0;
}
