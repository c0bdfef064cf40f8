/* The eigensolvers, and coarse=spectral on two and more levels. */
#include "check.h"
#include "env_fixture.h"
#include "solver_fixture.h"

#include "basis/eigen.h"
#include "bench/paper/robustness.h"
#include "linear/eigen_dense.h"

#include <stdlib.h>

static const double PI = 3.14159265358979323846;

TEST(spectral_dense_eigenpairs_are_complete) {
    enum { MOST = 24 };
    for (int32_t n = 1; n <= MOST; n++) {
        check_context("%d rows", n);
        double *a = vector_random(n * n, (uint64_t)n);
        double *vectors = vector_filled(n * n, 0);
        double values[MOST];
        double work[2 * MOST];
        for (int32_t p = 0; p < n * n; p++) {
            /* Every third matrix has rank one, and so a multiple eigenvalue. */
            vectors[p] = a[p] = n % 3 == 0 ? 1 : a[max_int(p, p % n * n + p / n)];
        }
        eigen_dense(n, vectors, values, work);
        for (ptrdiff_t k = 0; k < n; k++) {
            CHECK(k == 0 || values[k - 1] <= values[k]);
            for (ptrdiff_t i = 0; i < n; i++) {
                const double *x = vectors + k * n;
                CHECK_AT_MOST(fabs(vector_dot(n, a + i * n, x) - values[k] * x[i]), 1e-13);
                CHECK_AT_MOST(fabs(vector_dot(n, vectors + i * n, x) - (i == k)), 1e-13);
            }
        }
        free(a);
        free(vectors);
    }
}

/* `paths` paths of `length` nodes, joined side by side with couplings of size `link`. Without
 * those, each has the eigenvalues 1 - cos(k pi / (length - 1)). */
static struct matrix linked_paths(int32_t length, int32_t paths, double link) {
    struct matrix a = unit_grid(length, paths, 0);
    for (int32_t i = 0; i < a.rows; i++) {
        double diagonal = 0;
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            a.val[p] *= abs(a.col[p] - i) == length ? link : 1;
            diagonal -= a.col[p] == i ? 0 : a.val[p];
        }
        *matrix_entry(&a, i, i) = diagonal;
    }
    return a;
}

static void check_path_modes(const struct matrix *a, int32_t length, const struct eigenproblem *e) {
    for (int32_t k = 0; k < e->count; k++) {
        const int32_t waves = k / (a->rows / length);
        const double exact = 1 - cos(waves * PI / (length - 1));
        const double *x = e->vectors + (ptrdiff_t)k * a->rows;
        double *image = vector_product(a, x);
        double weight = 0;
        for (int32_t i = 0; i < a->rows; i++) {
            weight += *matrix_entry(a, i, i) * x[i] * x[i];
        }
        CHECK_AT_MOST(fabs(weight - 1), 1e-10);
        CHECK_AT_MOST(fabs(e->values[k] - exact), 1e-3 * exact + 1e-10);
        CHECK_AT_MOST(fabs(vector_dot(a->rows, x, image) - exact), 1e-3 * exact + 1e-10);
        free(image);
    }
}

TEST(spectral_eigensolver_finds_every_member_of_a_cluster) {
    static const struct {
        int32_t length, paths, modes;
        bool dense;
    } cases[] = {{10, 3, 3, true}, {200, 1, 9, false}, {30, 14, 28, false}, {20, 40, 40, false}};
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        check_context("case %zu", k);
        struct fixture f;
        struct eigenproblem e;
        struct matrix a = linked_paths(cases[k].length, cases[k].paths, 1e-12);
        const struct csr view = {a.rows, a.rows, a.ptr, a.col, a.val};
        if (CHECK(fixture_open(&f, SIMD_AUTO, 1) && eigenproblem_create(&f.keep, &view, 0.01, &e) &&
                  eigenproblems_solve(&f.keep, 1, &e))) {
            CHECK(e.count == cases[k].modes && (e.block == a.rows) == cases[k].dense);
            check_path_modes(&a, cases[k].length, &e);
        }
        fixture_close(&f);
        matrix_free(&a);
    }
}

TEST(spectral_condition_is_bounded_at_any_contrast) {
    for (int32_t exponent = -12; exponent <= 12; exponent += 6) {
        for (int32_t kind = 4; kind <= MEDIUM_CLIPPED; kind++) {
            check_context("medium %d, contrast 1e%d", kind, exponent);
            const struct medium medium = {kind, 4, 8, pow(10, exponent), 7};
            const struct robustness found = additive_condition(medium, "spectral");
            CHECK(found.measure > 1 && found.measure < 10 && found.coarse_share <= 0.25);
        }
    }
}

TAGGED_TEST(spectral_multilevel_cycles_keep_their_bounds, "slow") {
    for (int32_t k = 0; k < 2; k++) {
        const struct medium medium = {k ? MEDIUM_CHANNELS : MEDIUM_INCLUSIONS, 32, 2, k ? 1e3 : 1e6,
                                      0};
        check_context("medium %d", medium.kind);
        CHECK_AT_MOST(multilevel_condition(medium, 6, "nested", "multiplicative"), 3);
        CHECK_AT_MOST(multilevel_condition(medium, 6, "non_nested", "multiplicative"), 3);
        CHECK_AT_MOST(multilevel_condition(medium, 6, k ? "nested" : "non_nested", "additive"), 45);
    }
}

TEST(spectral_threshold_sets_the_coarse_size) {
    static const char *const options[] = {"spectral_threshold=0", "spectral_threshold=0.1",
                                          "spectral_threshold=1"};
    struct matrix a = model_matrix("clipped2d", 20, 1e6);
    double *b = vector_random(a.rows, 1);
    double *x = vector_filled(a.rows, 0);
    double smaller = 0;
    for (size_t k = 0; k < sizeof options / sizeof options[0]; k++) {
        check_context("%s", options[k]);
        emcs *s = solver_open(&a, "method=schwarz coarse=spectral");
        CHECK(solver_options(s, options[k]) && emcs_build_coarse(s) == EMCS_OK);
        CHECK(solver_solves(s, &a, b, x) && solver_reading(s, "coarse_size") > smaller);
        smaller = solver_reading(s, "coarse_size");
        emcs_destroy(s);
    }
    free(b);
    free(x);
    matrix_free(&a);
}
