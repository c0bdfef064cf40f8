/* Linear elasticity with stiff inclusions, under method=schwarz and with the six modes. */
#include "parts.h"

#include "emcs.h"
#include "tools/models/elasticity.h"

#include <math.h>
#include <stdlib.h>

enum { CELLS = 40, MOST_ITERATIONS = 40, COMPONENTS = 3 };
static const double CONTRAST = 1e4;

static double reading(const emcs *s, const char *name) {
    double value = NAN;
    return emcs_get_number(s, name, &value) == EMCS_OK ? value : NAN;
}

/* The load is the body's weight. */
static bool solve_body(emcs *s, const struct elastic_body *body) {
    struct matrix a = elasticity_matrix(body);
    double *modes = elasticity_modes(body->cells);
    double *x = allocate_or_exit((size_t)a.rows, sizeof *x);
    for (int32_t i = COMPONENTS - 1; i < a.rows; i += COMPONENTS) {
        x[i] = -1;
    }
    const bool solved = emcs_set_matrix(s, a.rows, a.ptr, a.col, a.val) == EMCS_OK &&
                        emcs_set_near_null(s, RIGID_MODES, modes) == EMCS_OK &&
                        emcs_build_coarse(s) == EMCS_OK && emcs_solve(s, x, x) == EMCS_OK;
    free(x);
    free(modes);
    matrix_free(&a);
    return solved;
}

static void print_body(struct tally *tally, enum inclusions inclusions, int32_t width,
                       int32_t block_size) {
    const struct elastic_body body = {CELLS, inclusions, width, CONTRAST};
    emcs *s = NULL;
    const bool solved =
        emcs_create(&s, NULL) == EMCS_OK && emcs_set_choice(s, "method", "schwarz") == EMCS_OK &&
        emcs_set_number(s, "block_size", block_size) == EMCS_OK && solve_body(s, &body);
    table_row("%s %d, block_size=%d", inclusions == INCLUSIONS_REGULAR ? "regular" : "random to",
              (int)width, (int)block_size);
    table_bounded(tally, solved ? reading(s, "iterations") : NAN, MOST_ITERATIONS);
    table_bounded(tally, reading(s, "condition"), INFINITY);
    table_bounded(tally, reading(s, "level_count"), INFINITY);
    table_bounded(tally, reading(s, "complexity"), INFINITY);
    table_row_end();
    emcs_destroy(s);
}

static void print_elasticity(struct tally *tally, int32_t number) {
    static const char *const columns[] = {"iterations", "condition", "levels", "complexity"};
    (void)number;
    table_heading("Elasticity on 40^3 cells, with inclusions 1e4 times as stiff",
                  "inclusions, by width", columns, sizeof columns / sizeof columns[0]);
    print_body(tally, INCLUSIONS_REGULAR, 2, COMPONENTS);
    print_body(tally, INCLUSIONS_REGULAR, 5, 1);
    print_body(tally, INCLUSIONS_RANDOM, 4, 1);
    print_body(tally, INCLUSIONS_RANDOM, 8, COMPONENTS);
}

const struct part ELASTICITY_PARTS[] = {{"elasticity", print_elasticity, 0}, {NULL, NULL, 0}};
