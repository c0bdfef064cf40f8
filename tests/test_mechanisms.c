/* Each of these fails if one part of the set-up is switched off. */
#include "check.h"
#include "env_fixture.h"
#include "multilevel/galerkin.h"
#include "solver_fixture.h"
#include "supports/rings.h"
#include "tools/models/elasticity.h"

#include <stdlib.h>

static struct flux_matrix flux_of(struct arena *keep, const struct matrix *a) {
    struct flux_matrix flux;
    CHECK(flux_from_csr(keep, &(struct csr){a->rows, a->rows, a->ptr, a->col, a->val}, &flux));
    flux.as_flux = true;
    return flux;
}

/* The default method's first basis, before any sweep: its energy, and its nonzero values. */
static double start_energy(const struct matrix *a, double *entries) {
    struct fixture f;
    struct aggregates aggregates;
    struct basis phi;
    struct flux_matrix coarse;
    double energy = 0;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    const struct flux_matrix flux = flux_of(&f.keep, a);
    CHECK(aggregates_find(&f.env, &flux, SMALL_AGGREGATES, false, &aggregates));
    CHECK(rings_find(&f.keep, &flux, &aggregates, false, &phi));
    basis_finish(&f.env, &phi);
    CHECK(galerkin_product(&f.keep, &flux, &phi, (struct galerkin_rule){.keeps_sums = true},
                           &coarse));
    for (int32_t j = 0; j < coarse.rows; j++) {
        energy += coarse.diagonal[j];
    }
    *entries = (double)phi.entries;
    aggregates_release(&aggregates);
    fixture_close(&f);
    return energy;
}

TEST(mechanism_sweep_lowers_the_energy_of_the_default_basis) {
    struct matrix a = model_matrix("poisson3d", 16, 0);
    emcs *s = solver_built(&a, "reduction=none");
    double entries = 0;
    CHECK_AT_MOST(solver_reading(s, "energy"), 0.95 * start_energy(&a, &entries));
    emcs_destroy(s);
    matrix_free(&a);
}

/* A sweep on fixed supports cannot add a value. */
TEST(mechanism_second_ring_widens_the_supports_on_a_line) {
    struct matrix a = unit_grid(2000, 1, 1);
    emcs *s = solver_built(&a, "reduction=none");
    double entries = 0;
    (void)start_energy(&a, &entries);
    CHECK(solver_reading(s, "basis_entries") > 1.1 * entries);
    emcs_destroy(s);
    matrix_free(&a);
}

static double iterations_of(emcs *s, const struct matrix *a) {
    double *b = vector_random(a->rows, 1);
    double *x = vector_filled(a->rows, 0);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, a, b, x));
    const double iterations = solver_reading(s, "iterations");
    emcs_destroy(s);
    free(b);
    free(x);
    return iterations;
}

/* Stiff cubes at random meet at many edges and corners. */
TEST(mechanism_hinges_keep_stiff_bodies_apart) {
    enum { CELLS = 15 };
    struct matrix a = elasticity_matrix(&(struct elastic_body){CELLS, INCLUSIONS_RANDOM, 3, 1e6});
    double *modes = elasticity_modes(CELLS);
    emcs *s = solver_open(&a, "method=schwarz");
    CHECK_STATUS(s, emcs_set_near_null(s, RIGID_MODES, modes), EMCS_OK);
    CHECK_AT_MOST(iterations_of(s, &a), 24);
    free(modes);
    matrix_free(&a);
}

/* A chain whose middle is an island of uneven couplings near 1e15, with whole numbers as entries.
 * The function that is 1/3 on all of it has only the energy of the two weak couplings at its ends.
 */
TEST(mechanism_coarse_product_cancels_exactly_on_an_island) {
    enum { ROWS = 40 };
    struct matrix a = unit_grid(ROWS, 1, 1);
    int32_t rows[ROWS];
    double values[ROWS];
    for (int32_t i = 0; i < ROWS; i++) {
        rows[i] = i;
        values[i] = 1.0 / 3;
    }
    for (int32_t i = 1; i < ROWS; i++) {
        const double added = 1e15 + 12345678901.0 * i * i;
        *matrix_entry(&a, i, i - 1) = *matrix_entry(&a, i - 1, i) -= added;
        *matrix_entry(&a, i, i) += added;
        *matrix_entry(&a, i - 1, i - 1) += added;
    }
    struct fixture f;
    struct basis phi;
    struct flux_matrix coarse;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    const struct flux_matrix flux = flux_of(&f.keep, &a);
    if (CHECK(basis_from_functions(
                  &f.keep, &(struct csr){1, ROWS, (int32_t[]){0, ROWS}, rows, values}, &phi) &&
              galerkin_product(&f.keep, &flux, &phi, (struct galerkin_rule){0}, &coarse))) {
        CHECK_NEAR(coarse.diagonal[0], 2.0 / 9, 1e-14);
    }
    fixture_close(&f);
    matrix_free(&a);
}
