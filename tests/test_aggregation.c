/* Aggregation against dense algebra and the 2004 paper, and on problems given through the API. */
#include "method_fixture.h"

#include "bench/paper/published_2004.h"
#include "check.h"
#include "dense.h"
#include "linear/sets.h"
#include "solver_fixture.h"

#include <stdlib.h>

enum { SIDE = 9, WIDTH = 3, AGGREGATES = 16 };

/* The supports are disjoint squares, Dirichlet nodes included; seven hold no other node. */
static void open_squares(struct method_case *c) {
    const int32_t nodes = (SIDE + 1) * (SIDE + 1);
    method_open(c, speckled_square(SIDE, 1e3), SIDE / WIDTH);
    int32_t *label = NEW(&c->f.keep, int32_t, nodes);
    for (int32_t i = 0; i < nodes; i++) {
        label[c->number[i]] = i / (SIDE + 1) / WIDTH * (SIDE / WIDTH + 1) + i % (SIDE + 1) / WIDTH;
    }
    sets_from_labels(&c->f.keep, nodes, label, AGGREGATES, &c->input.supports);
    c->settings.coarse = COARSE_AGGREGATION;
}

/* I - W A, with the weight given or the documented one. */
static struct dense dense_smoother(struct arena *arena, const struct csr *matrix, double weight) {
    const struct dense a = dense_from_csr(arena, matrix);
    const struct dense w = dense_zero(arena, a.rows, a.rows);
    for (int32_t i = 0; i < a.rows; i++) {
        double size = 0;
        for (int32_t k = 0; k < a.rows; k++) {
            size += fabs(*dense_at(a, i, k));
        }
        *dense_at(w, i, i) = weight > 0 ? weight : 1.5 / size;
    }
    return dense_plus(arena, dense_identity(arena, a.rows), -1, dense_times(arena, w, a));
}

static void check_smoothed_bases(double weight) {
    struct method_case c;
    open_squares(&c);
    struct arena *arena = &c.f.keep;
    const struct dense step = dense_smoother(arena, &c.matrix, weight);
    struct csr sets;
    csr_select(arena, &c.input.supports, c.matrix.rows, NULL, &sets);
    struct dense expected = dense_zero(arena, c.matrix.rows, AGGREGATES);
    for (int32_t j = 0; j < AGGREGATES; j++) {
        for (int32_t p = sets.ptr[j]; p < sets.ptr[j + 1]; p++) {
            *dense_at(expected, sets.col[p], j) = 1;
        }
    }
    /* The weight is for the caller's matrix, which is a quarter of this one. */
    c.input.scale = 4;
    c.settings.smoothing_weight = 4 * weight;
    for (; c.settings.smoothing_degree < 4 && CHECK(method_build(&c));
         c.settings.smoothing_degree++) {
        struct dense phi = dense_transposed(arena, dense_from_csr(arena, &c.hierarchy.functions));
        phi.rows = c.matrix.rows;
        CHECK_AT_MOST(dense_distance(phi, expected), 1e-13);
        CHECK(c.hierarchy.summary.coarse_size == 9);
        expected = dense_times(arena, step, expected);
    }
    fixture_close(&c.f);
}

TEST(aggregation_basis_matches_its_formula) {
    check_smoothed_bases(0);
    check_smoothed_bases(2e-4);
}

TEST(aggregation_gives_each_shared_node_to_one_support) {
    struct method_case c;
    method_open(&c, speckled_square(16, 1e6), 4);
    c.settings.coarse = COARSE_AGGREGATION;
    if (CHECK(method_build(&c))) {
        const struct csr *basis = &c.hierarchy.functions;
        int32_t *holders = NEW_ZEROED(&c.f.keep, int32_t, basis->cols);
        CHECK(csr_entries(basis) == c.matrix.rows);
        for (int32_t j = 0; j < basis->rows; j++) {
            for (int32_t p = basis->ptr[j]; p < basis->ptr[j + 1]; p++) {
                CHECK(basis->val[p] == 1 && holders[basis->col[p]]++ == 0);
                CHECK(csr_find(&c.input.supports, j, basis->col[p]) >= 0);
            }
        }
        CHECK_AT_MOST(method_solve(&c, 1e-8).excess, 1);
    }
    fixture_close(&c.f);
}

TEST(aggregation_reproduces_the_2004_tables) {
    for (int32_t number = 1; number <= SALA_TABLES; number++) {
        const struct sala_table *table = sala_table(number);
        const double published = table->rows[0].conditions[1];
        check_context("Table %d", number);
        CHECK_NEAR(sala_condition(table, table->rows, 1), published, 0.03 * published);
    }
}

/* Solves with ones for the load, and returns the solution on malloc. */
static double *checked_solution(emcs *s, const struct matrix *a) {
    double *b = vector_filled(a->rows, 1);
    double *x = vector_filled(a->rows, 0);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, a, b, x));
    free(b);
    return x;
}

TAGGED_TEST(aggregation_needs_no_supports, "threads") {
    static const char *const cycles[] = {"cycle=additive", "cycle=hybrid", "cycle=multiplicative"};
    struct matrix a = model_matrix("clipped2d", 64, 1e6);
    for (int32_t k = 0; k < 6; k++) {
        const int32_t levels = 2 + k / 3;
        check_context("%s, %d levels", cycles[k % 3], levels);
        emcs *s = solver_open(&a, "coarse=aggregation");
        CHECK(solver_options(s, cycles[k % 3]) && emcs_set_number(s, "levels", levels) == EMCS_OK);
        double *x = checked_solution(s, &a);
        CHECK(solver_reading(s, "level_count") == levels);
        CHECK_AT_MOST(solver_reading(s, "iterations"), 100);
        CHECK(solver_options(s, "threads=3"));
        double *y = checked_solution(s, &a);
        CHECK(vectors_have_equal_bits(a.rows, x, y));
        free(x);
        free(y);
        emcs_destroy(s);
    }
    matrix_free(&a);
}

TEST(aggregation_solves_a_floating_system) {
    struct matrix a = unit_grid(64, 64, 0);
    double *x = vector_random(a.rows, 3);
    double *b = vector_product(&a, x);
    emcs *s = solver_built(&a, "coarse=aggregation levels=3 cycle=hybrid");
    CHECK(solver_solves(s, &a, b, x));
    CHECK(solver_reading(s, "level_count") == 3);
    emcs_destroy(s);
    free(b);
    free(x);
    matrix_free(&a);
}

TEST(aggregation_refuses_a_weight_that_overflows) {
    struct matrix a = unit_grid(12, 12, 1);
    emcs *s = solver_open(&a, "coarse=aggregation smoothing_weight=1e200 smoothing_degree=2");
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_BAD_INPUT);
    CHECK(solver_says(s, "smoothing_weight"));
    emcs_destroy(s);
    matrix_free(&a);
}
