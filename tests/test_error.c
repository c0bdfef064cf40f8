/* The estimate of the error in x, and the solves that it keeps going. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/random.h"
#include "tools/models/terms.h"

#include <math.h>
#include <stdlib.h>

enum { SIDE = 80, PIXELS = SIDE * SIDE };

/* Most couplings are 1e-10, as between the pixels of a noisy image, and the first line is held. */
static struct matrix weakly_held_pixels(void) {
    struct term_list list = {0};
    uint64_t seed = 7;
    for (int32_t i = 0; i < PIXELS; i++) {
        const double noise = random_normal(&seed);
        terms_put_edge(&list, i < SIDE ? 1 : 1e-10 + exp(-3000 * noise * noise), i, i - SIDE);
        terms_put_edge(&list, i % SIDE > 0 ? 1e-10 : 0, i, i - 1);
    }
    return terms_matrix(&list, PIXELS);
}

TEST(error_a_solve_goes_on_while_weakly_held_regions_move) {
    struct matrix a = weakly_held_pixels();
    double *b = vector_filled(PIXELS, 0);
    double *x = vector_filled(PIXELS, 0);
    double *ones = vector_filled(PIXELS, 1);
    for (int32_t i = 0; i < SIDE; i++) {
        b[i] = 1;
    }
    emcs *s = solver_built(&a, "");
    CHECK(solver_solves(s, &a, b, x));
    CHECK_AT_MOST(vector_distance(PIXELS, x, ones), 1e-4);

    /* The residual alone would have stopped it here. */
    CHECK(solver_options(s, "max_iterations=2"));
    CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_NOT_CONVERGED);
    CHECK(solver_says(s, "still moving") && matrix_residual(&a, b, x, NULL) < 1e-8);
    CHECK(vector_distance(PIXELS, x, ones) > 1e-3 && solver_reading(s, "error_estimate") > 1e-3);
    emcs_destroy(s);
    free(ones);
    free(x);
    free(b);
    matrix_free(&a);
}

TEST(error_tol_stops_near_the_error_that_it_names) {
    const char *names[] = {"poisson2d", "clipped2d", "lognormal3d"};
    for (int32_t k = 0; k < 3; k++) {
        struct matrix a = model_matrix(names[k], k < 2 ? 90 : 20, k == 1 ? 1e4 : 0);
        double *expected = vector_random(a.rows, 1);
        double *b = vector_product(&a, expected);
        double *x = vector_filled(a.rows, 0);
        emcs *s = solver_built(&a, "");
        for (int32_t digits = 3; digits <= 9; digits += 3) {
            const double tol = pow(10, -digits);
            check_context("%s to %g", names[k], tol);
            CHECK_STATUS(s, emcs_set_number(s, "error_tol", tol), EMCS_OK);
            CHECK_STATUS(s, emcs_solve(s, b, x), EMCS_OK);
            const double error = vector_distance(a.rows, x, expected);
            const double estimate = solver_reading(s, "error_estimate");
            CHECK_AT_MOST(estimate, tol);
            CHECK_AT_MOST(error, 10 * estimate);
            CHECK_AT_MOST(estimate, (solver_is_reduced(s) ? 15 : 10) * error);
            CHECK(error > tol / 100);
        }
        emcs_destroy(s);
        free(x);
        free(b);
        free(expected);
        matrix_free(&a);
    }
}

static int32_t note_arrival(void *context, int32_t iteration, double residual) {
    int32_t *first = context;
    *first = *first == 0 && residual <= 1e-8 ? iteration : *first;
    return 0;
}

TEST(error_watching_costs_ordinary_problems_no_iteration) {
    const char *names[] = {"poisson2d", "lognormal2d", "triangles", "poisson3d", "clipped3d"};
    for (int32_t k = 0; k < 2 * 5; k++) {
        check_context("%s, load %d", names[k / 2], k % 2);
        struct matrix a = model_matrix(names[k / 2], k < 6 ? 80 : 18, 0);
        double *b = k % 2 == 0 ? vector_filled(a.rows, 1) : vector_random(a.rows, 2);
        int32_t arrival = 0;
        emcs *s = solver_built(&a, "");
        CHECK(emcs_set_monitor(s, note_arrival, &arrival) == EMCS_OK && emcs_solve(s, b, b) >= 0);
        CHECK(solver_reading(s, "iterations") == arrival);
        emcs_destroy(s);
        free(b);
        matrix_free(&a);
    }
}
