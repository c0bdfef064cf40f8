/* Near-null vectors and several unknowns a node, on linear elasticity. */
#include "check.h"
#include "shell.h"
#include "solver_fixture.h"

#include "tools/models/elasticity.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct elastic {
    struct matrix a;
    double *modes, *b, *x;
};

static struct elastic elastic_create(int32_t cells, enum inclusions inclusions, int32_t width) {
    const struct matrix a =
        elasticity_matrix(&(struct elastic_body){cells, inclusions, width, 1e4});
    return (struct elastic){a, elasticity_modes(cells), vector_random(a.rows, 1),
                            vector_filled(a.rows, 0)};
}

static void elastic_free(struct elastic *e) {
    matrix_free(&e->a);
    free(e->modes);
    free(e->b);
    free(e->x);
}

static emcs *elastic_open(const struct elastic *e, enum route route, const char *options) {
    emcs *s = solver_routed(&e->a, route, options);
    CHECK_STATUS(s, emcs_set_near_null(s, RIGID_MODES, e->modes), EMCS_OK);
    return s;
}

static double elastic_iterations(emcs *s, const struct elastic *e) {
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, &e->a, e->b, e->x));
    return solver_reading(s, "iterations");
}

/* How far `mode` is from the span of the basis: the residual of its least-squares fit, found by
 * projecting onto one function after another. */
static double distance_from_span(const struct matrix *basis, int32_t rows, const double *mode) {
    double *rest = vector_filled(rows, 0);
    double *q = vector_filled(rows * basis->rows, 0);
    memcpy(rest, mode, (size_t)rows * sizeof *rest);
    for (int32_t j = 0; j <= basis->rows; j++) {
        double *y = j < basis->rows ? q + (size_t)j * (size_t)rows : rest;
        for (int32_t p = basis->ptr[j]; j < basis->rows && p < basis->ptr[j + 1]; p++) {
            y[basis->col[p]] = basis->val[p];
        }
        for (const double *u = q; u < q + (size_t)j * (size_t)rows; u += rows) {
            const double part = vector_dot(rows, u, y) / vector_dot(rows, u, u);
            for (int32_t i = 0; i < rows; i++) {
                y[i] -= part * u[i];
            }
        }
    }
    const double distance = sqrt(vector_dot(rows, rest, rest) / vector_dot(rows, mode, mode));
    free(rest);
    free(q);
    return distance;
}

TEST(near_null_model_has_its_modes_away_from_the_clamp) {
    enum { CELLS = 4 };
    struct elastic e = elastic_create(CELLS, INCLUSIONS_RANDOM, 2);
    for (int32_t k = 0; k < RIGID_MODES; k++) {
        matrix_multiply(&e.a, e.modes + (ptrdiff_t)k * e.a.rows, e.x);
        for (int32_t i = 0; i < e.a.rows; i++) {
            CHECK(i / 3 % CELLS == 0 || fabs(e.x[i]) < 1e-10);
        }
    }
    elastic_free(&e);
}

TEST(near_null_basis_reproduces_the_modes_at_less_energy) {
    static const enum route routes[] = {ROUTE_SCHWARZ, ROUTE_SUPPORTS};
    struct elastic e = elastic_create(4, INCLUSIONS_REGULAR, 2);
    for (size_t r = 0; r < sizeof routes / sizeof *routes; r++) {
        emcs *s = elastic_open(&e, routes[r], "multiplier_max_iterations=0");
        CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
        const double rough = solver_reading(s, "energy");
        CHECK(solver_options(s, "multiplier_max_iterations=20"));
        elastic_iterations(s, &e);
        CHECK(solver_reading(s, "energy") < rough);
        const int32_t entries = (int32_t)solver_reading(s, "basis_entries");
        struct matrix basis =
            matrix_create((int32_t)solver_reading(s, "basis_count"), (size_t)entries);
        CHECK_STATUS(s, emcs_get_basis(s, entries, basis.ptr, basis.col, basis.val), EMCS_OK);
        for (int32_t k = 0; k < RIGID_MODES; k++) {
            CHECK_AT_MOST(distance_from_span(&basis, e.a.rows, e.modes + (ptrdiff_t)k * e.a.rows),
                          1e-9);
        }
        CHECK(distance_from_span(&basis, e.a.rows, e.b) > 0.1);
        matrix_free(&basis);
        emcs_destroy(s);
    }
    elastic_free(&e);
}

TAGGED_TEST(near_null_keeps_elasticity_quick_with_the_same_bits, "threads") {
    for (enum inclusions kind = INCLUSIONS_REGULAR; kind <= INCLUSIONS_RANDOM; kind++) {
        struct elastic e = elastic_create(9, kind, 3);
        emcs *s = elastic_open(&e, ROUTE_SCHWARZ, "levels=3");
        CHECK_AT_MOST(elastic_iterations(s, &e), 25);
        CHECK(solver_reading(s, "level_count") == 3);
        double *first = e.x;
        e.x = vector_filled(e.a.rows, 0);
        CHECK(solver_options(s, "block_size=3 threads=2"));
        elastic_iterations(s, &e);
        CHECK(vectors_have_equal_bits(e.a.rows, first, e.x));
        free(first);
        emcs_destroy(s);
        elastic_free(&e);
    }
}

TEST(near_null_serves_every_cycle_with_single_components_fixed) {
    static const char *const options[] = {"cycle=auto", "cycle=additive", "cycle=hybrid",
                                          "coarse=aggregation",
                                          "coarse=aggregation smoothing_degree=1"};
    struct elastic e = elastic_create(5, INCLUSIONS_REGULAR, 2);
    for (int32_t i = 0; i < e.a.rows; i++) {
        for (int32_t p = e.a.ptr[i]; p < e.a.ptr[i + 1]; p++) {
            if (i % 44 == 0 || e.a.col[p] % 44 == 0) {
                e.a.val[p] = e.a.col[p] == i;
            }
        }
    }
    for (size_t k = 0; k < sizeof options / sizeof *options; k++) {
        check_context("%s", options[k]);
        emcs *s = elastic_open(&e, ROUTE_SCHWARZ, options[k]);
        const double with_modes = elastic_iterations(s, &e);
        const double functions = solver_reading(s, "basis_count");
        CHECK_STATUS(s, emcs_set_near_null(s, 0, NULL), EMCS_OK);
        CHECK(solver_options(s, "block_size=3"));
        CHECK(with_modes < elastic_iterations(s, &e) && functions > RIGID_MODES);
        emcs_destroy(s);
    }
    elastic_free(&e);
}

TEST(near_null_vectors_are_checked_kept_and_may_be_dependent) {
    struct elastic e = elastic_create(4, INCLUSIONS_REGULAR, 2);
    const int32_t n = e.a.rows;
    emcs *s = solver_open(NULL, "method=schwarz");
    CHECK_STATUS(s, emcs_set_near_null(s, 1, e.modes), EMCS_WRONG_ORDER);
    CHECK_STATUS(s, emcs_set_matrix(s, n, e.a.ptr, e.a.col, e.a.val), EMCS_OK);
    CHECK_STATUS(s, emcs_set_near_null(s, RIGID_MODES, e.modes), EMCS_OK);
    const double iterations = elastic_iterations(s, &e);
    const double functions = solver_reading(s, "basis_count");

    double *more = vector_filled((RIGID_MODES + 2) * n, 0);
    for (int32_t i = 0; i < (RIGID_MODES + 1) * n; i++) {
        more[n + i] = 1e200 * e.modes[i % (RIGID_MODES * n)];
    }
    CHECK_STATUS(s, emcs_set_near_null(s, RIGID_MODES + 2, more), EMCS_OK);
    more[n + 7] = NAN;
    CHECK_STATUS(s, emcs_set_near_null(s, 2, more), EMCS_BAD_INPUT);
    CHECK(solver_says(s, "vector 1") && solver_says(s, "row 7"));
    CHECK_STATUS(s, emcs_set_near_null(s, -1, more), EMCS_BAD_INPUT);
    CHECK_STATUS(s, emcs_set_near_null(s, 1, NULL), EMCS_BAD_INPUT);
    free(more);
    CHECK_STATUS(s, emcs_set_matrix(s, n, e.a.ptr, e.a.col, e.a.val), EMCS_OK);
    CHECK_STATUS(s, emcs_set_values(s, e.a.val), EMCS_OK);
    CHECK_NEAR(elastic_iterations(s, &e), iterations, 1);
    CHECK(solver_reading(s, "basis_count") == functions);

    CHECK(solver_options(s, "block_size=7"));
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_BAD_INPUT);
    CHECK(solver_says(s, "block_size=7") && solver_options(s, "block_size=1"));
    elastic_free(&e);
    e = elastic_create(5, INCLUSIONS_REGULAR, 2);
    CHECK_STATUS(s, emcs_set_matrix(s, e.a.rows, e.a.ptr, e.a.col, e.a.val), EMCS_OK);
    elastic_iterations(s, &e);
    emcs_destroy(s);
    elastic_free(&e);
}

TEST(near_null_file_is_a_table_or_a_matrix) {
    shell_reset();
    shell_write("A.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n2\n-1\n2\n");
    shell_write("B.mtx", "%%MatrixMarket matrix array real general\n2 1\n1\n1\n");
    shell_write("B.txt", "1 0\n1 1\n");
    shell_write("ragged.txt", "1 0\n1\n");
    shell_write("long.txt", "1\n1\n1\n");
    CHECK(shell("solve A.mtx --method schwarz --near-null B.mtx")->exit_status == 0);
    CHECK(number_after(shell("solve A.mtx --method schwarz --near-null B.txt --json")->out,
                       "\"basis_count\":") == 2);
    CHECK(contains(shell("solve A.mtx --near-null ragged.txt")->err, "ragged.txt:2"));
    CHECK(contains(shell("solve A.mtx --near-null long.txt")->err, "more than 2 lines"));
}

TAGGED_TEST(near_null_solves_the_public_bar, "slow") {
    if (data_path("matrices/pyamg_bar.mtx") != NULL) {
        shell_reset();
        const struct shell_result *r =
            shell("solve $DATA/matrices/pyamg_bar.mtx --method schwarz --json "
                  "--near-null $DATA/matrices/pyamg_bar.B.txt");
        CHECK(r->exit_status == 0);
        CHECK_AT_MOST(number_after(r->out, "\"iterations\":"), 30);
    }
}
