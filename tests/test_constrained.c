/* coarse=constrained, after Scheichl, Vassilevski and Zikatanov (2011). */
#include "check.h"
#include "method_fixture.h"
#include "solver_fixture.h"

#include "basis/constrained.h"
#include "basis/regions.h"
#include "bench/paper/robustness.h"

#include <stdlib.h>

static const double CONTRASTS[] = {1e-12, 1e-2, 1, 1e3, 1e12};
enum { CONTRAST_COUNT = sizeof CONTRASTS / sizeof CONTRASTS[0] };

/* |v|_a^2 on the patch, from differences, which do not cancel on a stiff inclusion. */
static double energy_on(const struct patch *patch, const double *v) {
    const struct csr *a = &patch->neumann;
    double energy = 0;
    for (int32_t k = 0; k < a->rows; k++) {
        energy += patch->row_sum[k] * v[k] * v[k];
        for (int32_t p = a->ptr[k]; p < a->ptr[k + 1]; p++) {
            energy -= a->val[p] * pow(v[k] - v[a->col[p]], 2) / 2;
        }
    }
    return energy;
}

/* The norm of the theorem, weighted by the coefficient, over the support. */
static double mass_on(const struct patch *patch, const double *v) {
    const struct csr *a = &patch->neumann;
    double mass = 0;
    for (int32_t k = 0; k < a->rows; k++) {
        mass += patch->unity[k] != 0 ? a->val[csr_find(a, k, k)] * v[k] * v[k] : 0;
    }
    return mass;
}

static double average_on(const struct patch *patch, const struct regions *regions, int32_t l,
                         const double *v) {
    double average = 0;
    for (int32_t k = 0; k < patch->neumann.rows; k++) {
        average += regions->label[k] == l ? regions->share[k] * v[k] : 0;
    }
    return average;
}

/* Noise has so much energy that any projection would pass, so it is smoothed by Gauss-Seidel. */
static void smooth_on(const struct patch *patch, int32_t sweeps, double *v) {
    const struct csr *a = &patch->neumann;
    for (int32_t step = 0; step < sweeps * a->rows; step++) {
        const int32_t k = step % a->rows;
        double residual = 0;
        for (int32_t p = a->ptr[k]; p < a->ptr[k + 1]; p++) {
            residual += a->val[p] * v[a->col[p]];
        }
        v[k] -= residual / a->val[csr_find(a, k, k)];
    }
}

/* With the diagonal as weight, |Omega|^(2/d) is the count of rows. */
static void check_projection(const struct patch *patch, const struct regions *regions,
                             const double *functions, double *u) {
    const int32_t rows = patch->neumann.rows;
    double *projection = vector_filled(rows, 0);
    for (int32_t l = 0; l < regions->count; l++) {
        const double average = average_on(patch, regions, l, u);
        for (int32_t k = 0; k < rows; k++) {
            projection[k] += average * functions[l * rows + k];
        }
    }
    const double energy = energy_on(patch, u);
    const double rounding = 1e-24 * mass_on(patch, u);
    for (int32_t k = 0; k < rows; k++) {
        u[k] -= projection[k];
    }
    for (int32_t l = 0; l < regions->count; l++) {
        CHECK_NEAR(average_on(patch, regions, l, u), 0, 1e-8);
    }
    const double kept = energy_on(patch, projection);
    CHECK_AT_MOST(kept, (1 + 1e-6) * energy + rounding);                      /* (4.6) */
    CHECK_AT_MOST(mass_on(patch, u), 2 * rows * energy + rounding);           /* (4.7) */
    CHECK_NEAR(kept + energy_on(patch, u), energy, 1e-3 * energy + rounding); /* (3.5) */
    free(projection);
}

TEST(constrained_projection_is_stable_and_approximates) {
    for (int32_t k = 0; k < 2 * CONTRAST_COUNT; k++) {
        const double contrast = CONTRASTS[k / 2];
        struct method_case c;
        method_open(&c, k % 2 ? speckled_square(24, contrast) : square_example(4, 3, 8, contrast),
                    3);
        struct patches plain;
        struct patches solved;
        CHECK(patches_create(&c.f.keep, &c.matrix, &c.hats, &plain));
        CHECK(patches_create(&c.f.keep, &c.matrix, &c.hats, &solved));
        CHECK(constrained_functions(&c.f.keep, &solved));
        const struct regions *regions = regions_find(&c.f.keep, &plain);
        for (int32_t j = 0; j < plain.count; j++) {
            CHECK(solved.patch[j].function_count == regions[j].count && regions[j].count > 0);
            for (int32_t sweeps = 0; sweeps <= 100; sweeps = 9 * sweeps + 10) {
                check_context("case %d, patch %d, %d sweeps", k, j, sweeps);
                double *u = vector_random(plain.largest, (uint64_t)j + (uint64_t)sweeps);
                smooth_on(&plain.patch[j], sweeps, u);
                check_projection(&plain.patch[j], &regions[j], solved.patch[j].functions, u);
                free(u);
            }
        }
        fixture_close(&c.f);
    }
}

TEST(constrained_condition_is_bounded_at_any_contrast) {
    for (int32_t k = 0; k < 2 * CONTRAST_COUNT; k++) {
        const struct medium medium = {k % 2 ? MEDIUM_CLIPPED : 4, 4, 8, CONTRASTS[k / 2], 7};
        check_context("medium %d, contrast %g", medium.kind, medium.strength);
        const struct robustness found = additive_condition(medium, "constrained");
        CHECK(found.measure > 1 && found.measure < 20);
        CHECK_AT_MOST(found.coarse_share, 0.25);
    }
    /* The measure does tell a space that is not robust. */
    CHECK(additive_condition((struct medium){MEDIUM_CLIPPED, 8, 8, 1e6, 1}, "energy").measure >
          1e3);
}

TEST(constrained_multiplicative_iteration_contracts) {
    for (int32_t k = 0; k < 2 * CONTRAST_COUNT; k++) {
        const struct medium medium = {k % 2 ? MEDIUM_CLIPPED : MEDIUM_TRIANGLES, 4, 8,
                                      CONTRASTS[k / 2], 7};
        check_context("medium %d, contrast %g", medium.kind, medium.strength);
        CHECK_AT_MOST(multiplicative_contraction(medium, "constrained").measure, 0.79);
    }
}

static void check_same_bits_on_threads(const struct matrix *a, const double *b,
                                       const char *options) {
    double *x[2];
    for (int32_t run = 0; run < 2; run++) {
        emcs *s = solver_open(a, "method=schwarz coarse=constrained max_iterations=60");
        CHECK(solver_options(s, options) && solver_options(s, run ? "threads=3" : "threads=1"));
        CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
        x[run] = vector_filled(a->rows, 0);
        CHECK(solver_solves(s, a, b, x[run]));
        emcs_destroy(s);
    }
    CHECK(vectors_have_equal_bits(a->rows, x[0], x[1]));
    free(x[0]);
    free(x[1]);
}

TAGGED_TEST(constrained_and_spectral_solve_without_supports_on_any_cycle_and_threads, "threads") {
    static const char *const options[] = {
        "cycle=additive",
        "cycle=hybrid",
        "cycle=multiplicative",
        "cycle=multiplicative levels=3",
        "coarse=spectral",
        "coarse=spectral cycle=hybrid levels=4",
        "coarse=spectral cycle=hybrid levels=4 spectral_form=non_nested"};
    struct matrix matrices[] = {model_matrix("clipped2d", 32, 1e8),
                                model_matrix("tetrahedra", 8, 1e6), unit_grid(20, 20, 0),
                                unit_grid(3, 1, 1)};
    for (size_t m = 0; m < sizeof matrices / sizeof matrices[0]; m++) {
        double *solution = vector_random(matrices[m].rows, 3);
        double *b = vector_product(&matrices[m], solution); /* consistent, where the grid floats */
        for (size_t k = 0; k < sizeof options / sizeof options[0]; k++) {
            check_context("matrix %zu, %s", m, options[k]);
            check_same_bits_on_threads(&matrices[m], b, options[k]);
        }
        free(solution);
        free(b);
        matrix_free(&matrices[m]);
    }
}
