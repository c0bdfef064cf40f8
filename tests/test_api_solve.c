/* The stopping rule, the monitor, and the calls that use a build. */
#include "input_fixture.h"

static void stopping_rule(struct trial *t) {
    const double load = sqrt(vector_dot(t->n, t->b, t->b));
    trial_open(t,
               "tol=1e-3 max_iterations=99"); /* a lower limit would then not change the method */
    CHECK_STATUS(t->s, trial_run(t), EMCS_OK);
    const double iterations = solver_reading(t->s, "iterations");
    const double residual = matrix_residual(&t->a, t->b, t->x, NULL);
    CHECK_AT_MOST(residual, 1e-3);
    CHECK_NEAR(solver_reading(t->s, "residual"), residual, 1e-15);

    CHECK(solver_options(t->s, "tol=0"));
    CHECK_STATUS(t->s, emcs_set_number(t->s, "absolute_tol", 1e-3 * load), EMCS_OK);
    CHECK_STATUS(t->s, emcs_solve(t->s, t->b, t->x), EMCS_OK);
    CHECK(solver_reading(t->s, "iterations") == iterations);

    CHECK_STATUS(t->s, emcs_set_number(t->s, "max_iterations", iterations - 1), EMCS_OK);
    CHECK_STATUS(t->s, emcs_solve(t->s, t->b, t->x), EMCS_NOT_CONVERGED);
    CHECK(solver_reading(t->s, "iterations") == iterations - 1);
    CHECK(solver_says(t->s, "max_iterations"));
    CHECK_NEAR(solver_reading(t->s, "residual"), matrix_residual(&t->a, t->b, t->x, NULL), 1e-14);

    CHECK(solver_options(t->s, "tol=1e-8 absolute_tol=0 max_iterations=1000 use_guess=1"));
    CHECK(solver_solves(t->s, &t->a, t->b, t->x));
}

TEST(api_solves_stop_at_the_first_iteration_that_meets_the_rule) {
    for_each_trial(3, 1, stopping_rule);
}

struct watch {
    emcs *s;
    int32_t calls, stop_at;
    double residual;
};

static int32_t watch_iteration(void *context, int32_t iteration, double residual) {
    struct watch *watch = context;
    watch->calls++;
    watch->residual = residual;
    CHECK(solver_reading(watch->s, "iterations") == iteration);
    CHECK(emcs_build_coarse(watch->s) == EMCS_WRONG_ORDER);
    return watch->calls == watch->stop_at;
}

static void monitored(struct trial *t) {
    trial_open(t, "");
    struct watch watch = {.s = t->s};
    CHECK_STATUS(t->s, emcs_set_monitor(t->s, watch_iteration, &watch), EMCS_OK);
    trial_check(t);
    const int32_t iterations = watch.calls;
    CHECK(iterations == solver_reading(t->s, "iterations") && watch.residual <= 1e-8);

    watch = (struct watch){.s = t->s, .stop_at = 1};
    CHECK_STATUS(t->s, emcs_solve(t->s, t->b, t->x), iterations > 1 ? EMCS_STOPPED : EMCS_OK);
    CHECK(watch.calls == 1);
    CHECK_NEAR(matrix_residual(&t->a, t->b, t->x, NULL), watch.residual, 1e-12);

    /* A stop in the last iteration of one right-hand side also holds for the next. */
    double *pair = vector_filled(2 * t->n, 1);
    memcpy(pair, t->b, (size_t)t->n * sizeof *pair);
    watch = (struct watch){.s = t->s, .stop_at = iterations};
    CHECK_STATUS(t->s, emcs_solve_many(t->s, 2, pair, pair), EMCS_STOPPED);
    CHECK(watch.calls == iterations && solver_says(t->s, "right-hand side 1"));
    free(pair);

    CHECK_STATUS(t->s, emcs_set_monitor(t->s, NULL, NULL), EMCS_OK);
    trial_check(t);
    CHECK(watch.calls == iterations);
}

TEST(api_monitor_sees_each_iteration_and_can_stop) {
    for_each_trial(3, 1, monitored);
}

/* Subdomains of one node give Jacobi. On a line its eigenvalues are 1 - cos(k pi / (n + 1)). */
TAGGED_TEST(api_condition_estimate_finds_a_known_spectrum, "portable") {
    enum { N = 50 };
    int32_t counting[N + 1];
    for (int32_t i = 0; i <= N; i++) {
        counting[i] = i;
    }
    struct matrix a = unit_grid(N, 1, 1);
    double *x = vector_random(N, 1);
    emcs *s = solver_open(&a, "coarse=none cycle=additive tol=1e-12");
    CHECK_STATUS(s, emcs_set_subdomains(s, N, counting, counting), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK_STATUS(s, emcs_solve(s, x, x), EMCS_OK);
    const double cosine = cos(acos(-1) / (N + 1));
    CHECK_NEAR(solver_reading(s, "condition"), (1 + cosine) / (1 - cosine), 1e-3);
    emcs_destroy(s);
    matrix_free(&a);
    free(x);
}

static void applied(struct trial *t) {
    double *u = vector_random(t->n, 1);
    double *v = vector_random(t->n, 2);
    trial_open(t, "");
    for (int32_t fixed = 0; fixed < 2; fixed++) {
        CHECK_STATUS(t->s, emcs_set_dirichlet(t->s, fixed, &t->a.col[1]), EMCS_OK);
        CHECK_STATUS(t->s, emcs_build_coarse(t->s), EMCS_OK);
        CHECK_STATUS(t->s, emcs_apply(t->s, u, t->x), EMCS_OK);
        CHECK_STATUS(t->s, emcs_apply(t->s, v, t->b), EMCS_OK);
        const double energy = vector_dot(t->n, u, t->x);
        CHECK(energy > 0);
        CHECK_NEAR(vector_dot(t->n, v, t->x), vector_dot(t->n, u, t->b), 1e-6 * energy);
        CHECK_STATUS(t->s, emcs_apply(t->s, u, u), EMCS_OK);
        CHECK(vectors_have_equal_bits(t->n, u, t->x));
        CHECK_STATUS(t->s, emcs_solve(t->s, v, t->x), EMCS_OK);
        CHECK_STATUS(t->s, emcs_solve(t->s, v, v), EMCS_OK);
        CHECK(vectors_have_equal_bits(t->n, v, t->x));
    }
    free(u);
    free(v);
}

TEST(api_apply_is_symmetric_and_arrays_may_be_the_same) {
    for_each_trial(3, 1, applied);
}

static struct matrix basis_of(emcs *s) {
    const int32_t entries = (int32_t)solver_reading(s, "basis_entries");
    struct matrix basis = matrix_create((int32_t)solver_reading(s, "basis_count"), (size_t)entries);
    CHECK_STATUS(s, emcs_get_basis(s, entries - 1, basis.ptr, basis.col, basis.val),
                 EMCS_BAD_INPUT);
    CHECK_STATUS(s, emcs_get_basis(s, entries, basis.ptr, basis.col, basis.val), EMCS_OK);
    CHECK(basis.ptr[basis.rows] == entries);
    return basis;
}

static double basis_energy(const struct matrix *a, const struct matrix *basis) {
    double energy = 0;
    for (int32_t j = 0; j < basis->rows; j++) {
        double *function = vector_filled(a->rows, 0);
        for (int32_t p = basis->ptr[j]; p < basis->ptr[j + 1]; p++) {
            function[basis->col[p]] = basis->val[p];
        }
        double *image = vector_product(a, function);
        energy += vector_dot(a->rows, function, image);
        free(function);
        free(image);
    }
    return energy;
}

static void basis_round_trip(struct trial *t) {
    if (t->route != ROUTE_SUPPORTS && (t->route == ROUTE_DIRECT || t->n < 100 || t->b[0] == 0)) {
        return;
    }
    trial_open(t, "");
    CHECK_STATUS(t->s, emcs_build_coarse(t->s), EMCS_OK);
    struct matrix basis = basis_of(t->s);
    const double energy = basis_energy(&t->a, &basis);
    CHECK_NEAR(solver_reading(t->s, "energy"), energy, 1e-5 * energy);
    CHECK(solver_options(t->s, "coarse=given"));
    CHECK_STATUS(t->s, emcs_set_basis(t->s, basis.rows, basis.ptr, basis.col, basis.val), EMCS_OK);
    CHECK_STATUS(t->s, trial_run(t), EMCS_OK);
    CHECK(solver_reading(t->s, "basis_count") == basis.rows);
    matrix_free(&basis);
}

TAGGED_TEST(api_basis_has_the_energy_read_and_can_be_given_back, "portable") {
    for_each_trial(5, 1, basis_round_trip);
    for_each_trial(5, 0, basis_round_trip);
}

static void many_loads(struct trial *t) {
    const int32_t large_counts[] = {1, 3, 4, 9, 20};
    const size_t n = (size_t)t->n;
    trial_solve(t);
    for (int32_t step = 0; step < (n < 100 ? 20 : 5); step++) {
        const int32_t count = n < 100 ? step + 1 : large_counts[step];
        double *b = vector_random(t->n * count, (uint64_t)count);
        for (size_t i = 0; i < n * (size_t)count; i++) {
            const double sizes[] = {1, 0, 1e-60, 1e60, 1};
            b[i] *= sizes[i / n % 5];
        }
        double *x = vector_filled(t->n * count, NAN);
        CHECK_STATUS(t->s, emcs_solve_many(t->s, count, b, x), EMCS_OK);
        for (size_t k = 0; k < (size_t)count; k++) {
            CHECK_AT_MOST(k % 5 == 1 ? vector_dot(t->n, x + k * n, x + k * n)
                                     : matrix_residual(&t->a, b + k * n, x + k * n, NULL),
                          1e-8);
        }
        CHECK_STATUS(t->s, emcs_solve_many(t->s, count, b, b), EMCS_OK);
        CHECK(vectors_have_equal_bits(t->n * count, b, x));
        b[n * (size_t)count - 1] = NAN;
        CHECK_STATUS(t->s, emcs_solve_many(t->s, count, b, x), EMCS_BAD_INPUT);
        CHECK(count != 9 || solver_says(t->s, "right-hand side 8"));
        free(b);
        free(x);
    }
}

TEST(api_solve_many_solves_each_load_in_its_own_units) {
    for_each_trial(3, 1, many_loads);
}

static void counted_allocations(struct trial *t) {
    struct tally tally = {0};
    const emcs_allocator allocator = tally_allocator(&tally);
    struct matrix sets = run_supports(&t->a, 10);
    double *many = vector_random(8 * t->n, 1);
    CHECK(emcs_create(&t->s, &allocator) == EMCS_OK);
    CHECK(solver_options(t->s, t->route == ROUTE_DIRECT    ? "method=direct"
                               : t->route == ROUTE_SCHWARZ ? "method=schwarz"
                                                           : ""));
    CHECK_STATUS(t->s, trial_set(t, &t->a), EMCS_OK);
    CHECK_STATUS(
        t->s,
        emcs_set_supports(t->s, t->route == ROUTE_SUPPORTS ? sets.rows : 0, sets.ptr, sets.col),
        EMCS_OK);
    CHECK_STATUS(t->s, emcs_build_coarse(t->s), EMCS_OK);
    int64_t calls = tally.calls;
    CHECK_STATUS(t->s, emcs_apply(t->s, t->b, t->x), EMCS_OK);
    CHECK_STATUS(t->s, emcs_solve(t->s, t->x, t->x), EMCS_OK);
    CHECK(tally.calls == calls);
    CHECK_STATUS(t->s, emcs_solve_many(t->s, 8, many, many), EMCS_OK);
    calls = tally.calls;
    CHECK_STATUS(t->s, emcs_solve_many(t->s, 8, many, many), EMCS_OK);
    CHECK(tally.calls == calls);
    emcs_destroy(t->s);
    t->s = NULL;
    CHECK(tally.live_bytes == 0);
    matrix_free(&sets);
    free(many);
}

TEST(api_apply_and_solve_allocate_nothing) {
    for_each_trial(3, 1, counted_allocations);
}
