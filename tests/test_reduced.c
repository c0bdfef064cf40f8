/* The reduced level. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/models/random.h"
#include "tools/models/terms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REDUCED "method=schwarz reduction=auto "

/* Boxes of cells whose coefficients are powers of two, so that every row sum is exact. */
struct box {
    int32_t size[3];
    double contrast; /* of the blocks of 3^3 cells that are stiff */
    double closed;   /* the share of cells without couplings */
    bool periodic, floats;
    int32_t well_cells, faults;
};

static double box_coefficient(const struct box *box, int32_t cell) {
    const int32_t x = cell % box->size[0];
    const int32_t y = cell / box->size[0] % box->size[1];
    const int32_t z = cell / box->size[0] / box->size[1];
    uint64_t of_block = (uint32_t)(x / 3 + 1000 * (y / 3) + 1000000 * (z / 3));
    uint64_t of_cell = (uint64_t)cell;
    return random_uniform(&of_cell) < box->closed ? 0
           : random_uniform(&of_block) < 0.2      ? exp2(round(log2(box->contrast)))
                                                  : 1;
}

static struct matrix box_matrix(struct box box) {
    const int32_t cells = box.size[0] * box.size[1] * box.size[2];
    struct term_list list = {0};
    uint64_t seed = 7;
    for (int32_t i = 0; i < cells; i++) {
        const double own = box_coefficient(&box, i);
        for (int32_t axis = 0, stride = 1; axis < 3; stride *= box.size[axis++]) {
            const bool is_last = i / stride % box.size[axis] == box.size[axis] - 1;
            const int32_t j = is_last ? i - (box.size[axis] - 1) * stride : i + stride;
            const double weight = fmin(own, box_coefficient(&box, j));
            if (weight > 0 && i != j && (!is_last || box.periodic)) {
                terms_put_edge(&list, weight, i, j);
            }
        }
        const bool is_held = !box.floats && i % box.size[0] == 0;
        terms_put(&list, i, i, own == 0 || is_held ? 1 : box.closed > 0 ? 0x1p-10 : 0);
    }
    for (int32_t k = 0; k < box.well_cells; k++) {
        terms_put_edge(&list, 1, cells, k * (cells / box.well_cells));
    }
    for (int32_t k = 0; k < box.faults; k++) {
        const int32_t i = (int32_t)(random_uniform(&seed) * (cells - 1));
        terms_put_edge(&list, 1, i, i + 1 + (int32_t)(random_uniform(&seed) * (cells - 1 - i)));
    }
    return terms_matrix(&list, cells + (box.well_cells > 0));
}

static const struct {
    const char *name;
    struct box box;
} BOXES[] = {
    {"plane", {.size = {60, 47, 1}, .contrast = 1e6}},
    {"space", {.size = {18, 15, 13}, .contrast = 1e6}},
    {"a line", {.size = {3000, 1, 1}, .contrast = 1e3}},
    {"closed cells", {.size = {20, 20, 20}, .contrast = 1e3, .closed = 0.45}},
    {"floating", {.size = {16, 15, 14}, .contrast = 1e6, .floats = true}},
    {"periodic", {.size = {16, 16, 16}, .contrast = 1e6, .periodic = true, .floats = true}},
    {"odd seams", {.size = {23, 23, 23}, .contrast = 1e6, .periodic = true, .floats = true}},
    {"odd seams in the plane", {.size = {51, 51, 1}, .contrast = 1e6, .periodic = true}},
    {"a well and faults", {.size = {20, 20, 20}, .contrast = 1e6, .well_cells = 20, .faults = 40}},
    {"a well in every cell", {.size = {50, 50, 1}, .contrast = 1e3, .well_cells = 2500}},
};
enum { BOX_COUNT = sizeof BOXES / sizeof *BOXES };

/* A few small whole numbers, of mean zero if there are evenly many. A x is then exact. */
static double *known_solution(int32_t n) {
    double *x = vector_filled(n, 0);
    for (int32_t i = 0; i < n / 2; i++) {
        x[n - 1 - i] = -(x[i] = 1 + i / 97 % 3);
    }
    return x;
}

/* Builds, and finds the known solution on the reduced level. */
static void check_known(emcs *s, const struct matrix *a, const double *expected, const double *b) {
    double *x = vector_filled(a->rows, NAN);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(emcs_solve(s, b, x) >= 0 && solver_is_reduced(s));
    CHECK_AT_MOST(vector_distance(a->rows, x, expected), 1e-5);
    CHECK_AT_MOST(solver_reading(s, "iterations"), 40);
    free(x);
}

TEST(reduced_level_takes_every_kind_of_grid) {
    for (int32_t k = 0; k < 2 * BOX_COUNT; k++) {
        check_context("%s, %s", BOXES[k / 2].name, k % 2 ? "negative" : "positive");
        struct matrix a = box_matrix(BOXES[k / 2].box);
        for (int32_t p = 0; k % 2 == 1 && p < a.ptr[a.rows]; p++) {
            a.val[p] *= -0x1p-80;
        }
        double *expected = known_solution(a.rows);
        double *b = vector_product(&a, expected);
        emcs *s = solver_open(&a, REDUCED);
        check_known(s, &a, expected, b);
        emcs_destroy(s);
        free(b);
        free(expected);
        matrix_free(&a);
    }
}

TEST(reduced_level_reports_the_true_residual) {
    for (int32_t k = 0; k < BOX_COUNT; k++) {
        check_context("%s", BOXES[k].name);
        struct matrix a = box_matrix(BOXES[k].box);
        double *b = known_solution(a.rows);
        double *x = vector_filled(a.rows, 0);
        for (int32_t i = 0; i < a.rows; i++) {
            b[i] *= a.ptr[i + 1] - a.ptr[i] > 1; /* a fixed row's load is no part of the norm */
        }
        emcs *s = solver_built(&a, REDUCED "tol=1e-4");
        CHECK(emcs_solve(s, b, x) >= 0);
        CHECK_NEAR(solver_reading(s, "residual") / matrix_residual(&a, b, x, NULL), 1, 1e-6);
        emcs_destroy(s);
        free(b);
        free(x);
        matrix_free(&a);
    }
}

/* The load has no large entry inside an island, so only the flux form can get x right. */
TEST(reduced_level_finds_x_at_a_contrast_of_1e12) {
    for (int32_t k = 0; k < 2; k++) {
        const struct box box = {.size = {k == 0 ? 90 : 24, k == 0 ? 90 : 24, k == 0 ? 1 : 24},
                                .contrast = 1e12};
        struct matrix a = box_matrix(box);
        double *expected = vector_filled(a.rows, 0);
        for (int32_t i = 0; i < a.rows; i++) {
            expected[i] = box_coefficient(&box, i) > 1 ? 5 : i % box.size[0] / 4;
        }
        double *b = vector_product(&a, expected);
        double *x = vector_filled(a.rows, 0);
        emcs *s = solver_built(&a, REDUCED "tol=1e-11");
        CHECK(emcs_solve(s, b, x) >= 0 && solver_is_reduced(s));
        CHECK_AT_MOST(vector_distance(a.rows, x, expected), 1e-9);
        emcs_destroy(s);
        free(x);
        free(b);
        free(expected);
        matrix_free(&a);
    }
}

enum holding { BY_LIST, BY_IDENTITY, BY_PENALTY, HOLDINGS };

/* Prescribes `expected` at scattered rows. */
static emcs *open_held(struct matrix *a, enum holding holding, const double *expected, double *b) {
    int32_t *nodes = allocate_or_exit((size_t)a->rows, sizeof *nodes);
    int32_t count = 0;
    for (int32_t i = 0; i < a->rows; i += i < 40 ? 1 : 53) {
        nodes[count++] = i;
        b[i] = holding == BY_PENALTY ? 0x1p100 * expected[i] : expected[i];
        for (int32_t p = a->ptr[i]; holding == BY_IDENTITY && p < a->ptr[i + 1]; p++) {
            a->val[p] = a->col[p] == i;
        }
        if (holding == BY_PENALTY) {
            *matrix_entry(a, i, i) = 0x1p100;
        }
    }
    emcs *s = solver_open(a, REDUCED);
    CHECK(emcs_set_dirichlet(s, holding == BY_LIST ? count : 0, nodes) == EMCS_OK);
    free(nodes);
    return s;
}

TEST(reduced_level_takes_prescribed_values_in_any_numbering) {
    for (int32_t k = 0; k < 2 * HOLDINGS; k++) {
        check_context("case %d", k);
        struct matrix box =
            box_matrix((struct box){.size = {18, 17, 16}, .contrast = 1e3, .floats = true});
        struct matrix a = k % 2 == 1 ? matrix_shuffle(&box, 1, NULL) : box;
        double *expected = known_solution(a.rows);
        double *b = vector_product(&a, expected);
        emcs *s = open_held(&a, (enum holding)(k / 2), expected, b);
        check_known(s, &a, expected, b);
        CHECK_STATUS(s, emcs_set_values(s, a.val), EMCS_OK);
        check_known(s, &a, expected, b);
        CHECK(strstr(emcs_summary(s), "reused") != NULL);
        emcs_destroy(s);
        free(b);
        free(expected);
        if (k % 2 == 1) {
            matrix_free(&a);
        }
        matrix_free(&box);
    }
}

TEST(reduced_level_gives_the_matrix_back_to_the_bit) {
    for (int32_t k = 0; k < 2 * BOX_COUNT; k++) {
        check_context("%s, case %d", BOXES[k / 2].name, k);
        struct matrix a = box_matrix(BOXES[k / 2].box);
        double *val = matrix_moved_values(&a, 2, 3);
        for (int32_t p = 0; p < a.ptr[a.rows]; p++) {
            a.val[p] = val[p] * (k % 2 == 1 ? -0x1p90 : 1);
        }
        double *expected = vector_random(a.rows, 1);
        double *b = vector_product(&a, expected);
        double *x = vector_filled(a.rows, 0);
        emcs *fresh = solver_open(&a, "method=schwarz reduction=none");
        emcs *s = solver_built(&a, REDUCED);
        CHECK(solver_is_reduced(s) && solver_options(s, "reduction=none"));
        for (int32_t turn = 0; turn < 2; turn++) {
            emcs *handle = turn == 0 ? fresh : s;
            const int32_t node = 77;
            CHECK(emcs_set_dirichlet(handle, 1, &node) == EMCS_OK);
            CHECK(emcs_build_coarse(handle) == EMCS_OK && !solver_is_reduced(handle));
            CHECK(emcs_solve(handle, b, turn == 0 ? expected : x) >= 0);
        }
        CHECK(vectors_have_equal_bits(a.rows, x, expected));
        emcs_destroy(s);
        emcs_destroy(fresh);
        free(x);
        free(b);
        free(expected);
        free(val);
        matrix_free(&a);
    }
}

TEST(reduced_level_is_symmetric_and_positive_on_all_rows) {
    for (int32_t k = 0; k < BOX_COUNT; k++) {
        check_context("%s", BOXES[k].name);
        struct matrix a = box_matrix(BOXES[k].box);
        const int32_t n = a.rows;
        double *u = vector_random(n, 1);
        double *v = vector_random(n, 2);
        double *mu = vector_filled(n, NAN);
        double *mv = vector_random(n, 2);
        emcs *s = solver_built(&a, REDUCED);
        CHECK(emcs_apply(s, u, mu) == EMCS_OK && emcs_apply(s, mv, mv) == EMCS_OK);
        const double size = sqrt(vector_dot(n, u, mu)) * sqrt(vector_dot(n, v, mv));
        CHECK_AT_MOST(fabs(vector_dot(n, u, mv) - vector_dot(n, v, mu)), 1e-6 * size);
        emcs_destroy(s);
        free(u);
        free(v);
        free(mu);
        free(mv);
        matrix_free(&a);
    }
}

TEST(reduced_level_solves_many_loads_as_it_solves_one) {
    enum { LOADS = 6 };
    for (int32_t k = 0; k < BOX_COUNT; k++) {
        check_context("%s", BOXES[k].name);
        struct matrix a = box_matrix(BOXES[k].box);
        const int32_t n = a.rows;
        double *b = vector_filled(LOADS * n, 0);
        double *many = vector_random(LOADS * n, 4);
        double *one = vector_filled(n, 0);
        for (int32_t m = 1; m < LOADS; m++) {
            matrix_multiply(&a, many + m * n, b + m * n);
        }
        emcs *s = solver_built(&a, REDUCED "tol=1e-10");
        CHECK(emcs_solve_many(s, LOADS, b, many) >= 0 && solver_is_reduced(s));
        for (int32_t m = 0; m < LOADS; m++) {
            CHECK(emcs_solve(s, b + m * n, one) >= 0);
            CHECK_AT_MOST(vector_distance(n, many + m * n, one), 1e-7);
        }
        emcs_destroy(s);
        free(one);
        free(many);
        free(b);
        matrix_free(&a);
    }
}

TAGGED_TEST(reduced_level_has_the_same_bits_on_any_threads, "threads") {
    const struct box boxes[] = {
        {.size = {56, 55, 54}, .contrast = 1e6, .well_cells = 54, .faults = 100},
        {.size = {401, 400, 1}, .contrast = 1e6, .periodic = true}};
    for (size_t k = 0; k < sizeof boxes / sizeof *boxes; k++) {
        struct matrix a = box_matrix(boxes[k]);
        double *b = vector_filled(a.rows, 1);
        double *x[2];
        for (int32_t turn = 0; turn < 2; turn++) {
            emcs *s =
                solver_built(&a, turn == 0 ? REDUCED "tol=1e-3" : REDUCED "tol=1e-3 threads=3");
            x[turn] = vector_filled(a.rows, 0);
            CHECK(emcs_solve(s, b, x[turn]) == EMCS_OK && solver_is_reduced(s));
            emcs_destroy(s);
        }
        CHECK(vectors_have_equal_bits(a.rows, x[0], x[1]));
        free(x[0]);
        free(x[1]);
        free(b);
        matrix_free(&a);
    }
}

TEST(reduced_basis_has_the_energy_that_is_reported) {
    struct matrix a = box_matrix(
        (struct box){.size = {12, 11, 10}, .contrast = 1e3, .well_cells = 10, .faults = 5});
    emcs *s = solver_built(&a, REDUCED);
    const int32_t entries = (int32_t)solver_reading(s, "basis_entries");
    struct matrix phi = matrix_create((int32_t)solver_reading(s, "basis_count"), (size_t)entries);
    CHECK(solver_is_reduced(s) && emcs_get_basis(s, entries, phi.ptr, phi.col, phi.val) == EMCS_OK);
    CHECK(phi.ptr[phi.rows] == entries);
    double energy = 0;
    for (int32_t j = 0; j < phi.rows; j++) {
        double *function = vector_filled(a.rows, 0);
        for (int32_t p = phi.ptr[j]; p < phi.ptr[j + 1]; p++) {
            function[phi.col[p]] = phi.val[p];
        }
        double *image = vector_product(&a, function);
        energy += vector_dot(a.rows, function, image);
        free(image);
        free(function);
    }
    CHECK_NEAR(solver_reading(s, "energy") / energy, 1, 1e-10);
    emcs_destroy(s);
    matrix_free(&phi);
    matrix_free(&a);
}

TEST(reduced_level_is_left_out_where_it_does_not_belong) {
    struct matrix a = model_matrix("lognormal2d", 40, 0);
    struct matrix mesh = model_matrix("triangles", 40, 0);
    const char *options[] = {"reduction=none", "reduction=auto max_iterations=99",
                             "reduction=auto levels=2", "reduction=auto cycle=additive", REDUCED};
    for (int32_t k = 0; k < 5; k++) {
        check_context("%s", options[k]);
        emcs *s = solver_built(k < 4 ? &a : &mesh, options[k]);
        CHECK(!solver_is_reduced(s));
        emcs_destroy(s);
    }
    matrix_free(&mesh);
    matrix_free(&a);
}

TEST(reduced_level_gives_way_to_a_limit_that_is_set_after_the_build) {
    struct matrix a = model_matrix("clipped2d", 90, 0);
    double *b = vector_filled(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    emcs *s = solver_built(&a, REDUCED);
    CHECK(solver_solves(s, &a, b, x) && solver_is_reduced(s));
    CHECK(emcs_set_number(s, "max_iterations", solver_reading(s, "iterations") - 2) == EMCS_OK);
    CHECK(solver_solves(s, &a, b, x) && !solver_is_reduced(s));
    emcs_destroy(s);
    free(x);
    free(b);
    matrix_free(&a);
}

TEST(reduced_level_keeps_to_its_memory) {
    const struct {
        struct box box;
        double bytes;
    } cases[] = {{{.size = {520, 520, 1}, .contrast = 1e6}, 115},
                 {{.size = {64, 64, 64}, .contrast = 1e6}, 145},
                 {{.size = {64, 64, 64}, .contrast = 1e6, .well_cells = 64, .faults = 300}, 165}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        struct matrix a = box_matrix(cases[k].box);
        emcs *s = solver_built(&a, REDUCED);
        CHECK_AT_MOST(solver_reading(s, "peak_bytes") / a.rows, cases[k].bytes);
        emcs_destroy(s);
        matrix_free(&a);
    }
}
