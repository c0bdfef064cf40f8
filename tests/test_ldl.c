#include "env_fixture.h"

#include "check.h"
#include "direct/factor.h"
#include "graph_fixture.h"

#include "sparse_ldl.c" /* NOLINT(bugprone-suspicious-include): the file alone, as users copy it */

#include <stdlib.h>

static double *random_vectors(struct arena *keep, int32_t count, uint64_t *seed) {
    double *x = NEW(keep, double, count);
    for (int32_t i = 0; i < count; i++) {
        x[i] = random_normal(seed);
    }
    return x;
}

static double *copy_of(struct arena *keep, int32_t count, const double *x) {
    return memcpy(NEW(keep, double, count), x, (size_t)count * sizeof *x);
}

/* The largest |b - A x| / (|b| + |A| |x|) over the rows of interleaved vectors, or NaN. */
static double backward_error(const struct csr *a, int32_t width, const double *b, const double *x) {
    double worst = 0;
    for (int32_t entry = 0; entry < a->rows * width && !isnan(worst); entry++) {
        double residual = b[entry];
        double scale = fabs(residual);
        for (int32_t at = a->ptr[entry / width]; at < a->ptr[entry / width + 1]; at++) {
            const double term = a->val[at] * x[a->col[at] * width + entry % width];
            residual -= term;
            scale += fabs(term);
        }
        worst = max_real(worst, fabs(residual) / scale);
    }
    return worst;
}

/* From no edges, through many components and bands, to nearly full. */
static struct csr random_case(struct arena *keep, int32_t max_rows, uint64_t *seed) {
    const int32_t rows = 1 + random_below(seed, 1 + random_below(seed, max_rows));
    const int32_t edges = (int32_t)(rows * pow(rows, 1.3 * random_uniform(seed) - 0.4));
    return random_graph_matrix(keep, rows, edges, 1 + random_below(seed, rows), seed);
}

/* Returns the bad row. Memory starts as NaN, so that any use of what was never set shows. */
static int32_t factor_afresh(struct arena *keep, const struct csr *a, double drop,
                             struct direct *direct) {
    CHECK(factor_analyse(keep, a, &direct->plan));
    const struct factor_plan *plan = &direct->plan;

    direct->storage = memset(NEW(keep, double, plan->storage), -1, (size_t)plan->storage * 8);
    void *work = memset(NEW(keep, char, plan->factor_work), -1, (size_t)plan->factor_work);
    return factor_compute(keep->env->simd, plan, a, drop, direct->storage, work);
}

static double *solution_of(struct arena *keep, const struct direct *direct, int32_t width,
                           const double *b) {
    double *x = copy_of(keep, direct->plan.rows * width, b);
    factor_solve(keep->env->simd, &direct->plan, direct->storage, width, x,
                 NEW(keep, double, direct->plan.solve_work *width));
    return x;
}

static void check_solves(struct arena *keep, const struct csr *a, uint64_t *seed) {
    struct direct direct;
    CHECK(factor_afresh(keep, a, 0, &direct) == -1);
    for (int32_t width = 1; width <= LANES; width *= LANES) {
        const double *b = random_vectors(keep, a->rows * width, seed);
        CHECK_AT_MOST(backward_error(a, width, b, solution_of(keep, &direct, width, b)), 1e-13);
    }
}

TAGGED_TEST(ldl_solves_random_matrices_on_every_level, "portable") {
    for (enum simd level = SIMD_AVX512; level <= SIMD_NONE; level++) {
        struct fixture f;
        if (!fixture_open(&f, level, 1)) {
            continue;
        }
        uint64_t seed = level;
        for (int32_t trial = 0; trial < 60; trial++) {
            check_context("level %d, trial %d", (int)level, (int)trial);
            struct arena scratch = arena_open(&f.env);
            const struct csr a = random_case(&scratch, 400, &seed);
            check_solves(&scratch, &a, &seed);
            arena_release(&scratch);
        }
        const struct csr grid = grid_graph_matrix(&f.keep, 14, 14, 1);
        check_solves(&f.keep, &grid, &seed);
        fixture_close(&f);
    }
}

TEST(ldl_is_indifferent_to_units) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    uint64_t seed = 1;
    for (int32_t sign = -1; sign <= 1; sign += 2) {
        const struct csr a = grid_graph_matrix(&f.keep, 6, 6, 0);
        for (int32_t at = 0; at < csr_entries(&a); at++) {
            a.val[at] *= pow(1e200, sign);
        }
        check_solves(&f.keep, &a, &seed);
    }
    fixture_close(&f);
}

TEST(ldl_reports_the_row_of_a_bad_pivot) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    const double bad_values[] = {0, -1, NAN, INFINITY};
    uint64_t seed = 2;
    for (int32_t trial = 0; trial < 80; trial++) {
        check_context("trial %d", (int)trial);
        const struct csr a = random_case(&f.keep, 200, &seed);
        const int32_t row = random_below(&seed, a.rows);
        const double bad = bad_values[trial % 4];
        a.val[csr_find(&a, row, row)] = bad;
        struct direct direct;
        CHECK(factor_afresh(&f.keep, &a, 0, &direct) == row);
        CHECK(factor_afresh(&f.keep, &a, 1e-10, &direct) == (isnan(bad) ? row : -1));
        arena_release(&f.keep);
    }
    fixture_close(&f);
}

/* The Gram matrix of the functions of `a` and of `extra` more, each a repeat of one of those. */
static struct csr with_repeats(struct arena *keep, const struct csr *a, int32_t extra) {
    const int32_t rows = a->rows + extra;
    struct csr gram;
    csr_create(keep, rows, rows, 4 * csr_entries(a), true, &gram);
    for (int32_t i = 0, count = 0; i < rows; i++) {
        for (int32_t j = 0; j < rows; j++) {
            const int32_t at = csr_find(a, i % a->rows, j % a->rows);
            if (at >= 0) {
                gram.col[count] = j;
                gram.val[count++] = a->val[at];
            }
        }
        gram.ptr[i + 1] = count;
    }
    return gram;
}

TEST(ldl_drops_dependent_rows) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    uint64_t seed = 3;
    for (int32_t trial = 0; trial < 40; trial++) {
        check_context("trial %d", (int)trial);
        const struct csr a = random_case(&f.keep, 150, &seed);
        const int32_t extra = 1 + random_below(&seed, a.rows);
        const struct csr gram = with_repeats(&f.keep, &a, extra);
        double *b = random_vectors(&f.keep, gram.rows, &seed);
        memcpy(b + a.rows, b, (size_t)extra * sizeof *b);
        struct direct direct;
        CHECK(factor_afresh(&f.keep, &gram, 1e-10, &direct) == -1);
        const double *x = solution_of(&f.keep, &direct, 1, b);
        CHECK_AT_MOST(backward_error(&gram, 1, b, x), 1e-13);
        for (int32_t i = 0; i < extra; i++) {
            CHECK((x[i] == 0) != (x[a.rows + i] == 0));
        }
        arena_release(&f.keep);
    }
    fixture_close(&f);
}

TEST(ldl_takes_new_values_in_the_same_storage) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    uint64_t seed = 4;
    const struct csr a = grid_graph_matrix(&f.keep, 9, 3, 0);
    const double *b = random_vectors(&f.keep, a.rows, &seed);
    struct direct direct = {0};
    int32_t bad_row = 0;
    CHECK(factor_analyse(&f.keep, &a, &direct.plan));
    CHECK(direct_factor(&f.keep, &direct, &a, (struct pivot_rule){0, 0}, &bad_row) &&
          bad_row == -1);
    const double *storage = direct.storage;
    a.val[csr_find(&a, 5, 5)] *= 3;
    CHECK(direct_factor(&f.keep, &direct, &a, (struct pivot_rule){0, 0}, &bad_row) &&
          bad_row == -1);
    CHECK(direct.storage == storage);
    CHECK_AT_MOST(backward_error(&a, 1, b, solution_of(&f.keep, &direct, 1, b)), 1e-13);
    fixture_close(&f);
}

TAGGED_TEST(ldl_has_the_same_bits_on_any_threads, "threads") {
    struct fixture one;
    CHECK(fixture_open(&one, SIMD_AUTO, 1));
    uint64_t seed = 6;
    const struct csr matrices[] = {grid_graph_matrix(&one.keep, 16, 16, 1),
                                   random_graph_matrix(&one.keep, 1500, 4000, 1500, &seed)};
    for (int32_t trial = 0; trial < 6; trial++) {
        const struct csr *a = &matrices[trial % 2];
        if (trial >= 2) {
            const int32_t row = random_below(&seed, a->rows);
            a->val[csr_find(a, row, row)] = -1;
        }
        const struct pivot_rule rule = {.drop = trial >= 4 ? 1e-10 : 0};
        struct direct serial;
        const int32_t expected = factor_afresh(&one.keep, a, rule.drop, &serial);
        CHECK(serial.plan.flops > 2e7); /* enough for the pool */
        const size_t bytes = (size_t)serial.plan.storage * sizeof(double);
        for (int32_t threads = 2; threads <= 3; threads++) {
            check_context("trial %d, %d threads", (int)trial, (int)threads);
            struct fixture f;
            CHECK(fixture_open(&f, SIMD_AUTO, threads));
            struct direct direct = {.plan = serial.plan};
            direct.storage = memset(NEW(&f.keep, char, (int64_t)bytes), -1, bytes);
            int32_t bad_row = 0;
            CHECK(direct_factor(&f.keep, &direct, a, rule, &bad_row) && bad_row == expected);
            CHECK(bad_row >= 0 || memcmp(direct.storage, serial.storage, bytes) == 0);
            fixture_close(&f);
        }
    }
    fixture_close(&one);
}

TEST(ldl_refuses_a_lopsided_pattern) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    int32_t ptr[] = {0, 2, 3};
    int32_t col[] = {0, 1, 1};
    const struct csr upper = {.rows = 2, .cols = 2, .ptr = ptr, .col = col};
    struct factor_plan plan;
    CHECK(!factor_analyse(&f.keep, &upper, &plan) && f.env.report.status == EMCS_NOT_SYMMETRIC);
    col[1] = 2;
    CHECK(!sparse_ldl_is_symmetric(2, ptr, col));
    fixture_close(&f);
}

TEST(ldl_counts_a_huge_factor_without_taking_it) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    /* A star with its centre first fills completely. */
    const int32_t n = 100000;
    struct edge_list star = edges_create(&f.keep, n, n);
    for (int32_t i = 1; i < n; i++) {
        edges_add(&star, 0, i);
    }
    const struct csr a = matrix_of_edges(&f.keep, &star);
    struct sparse_ldl ldl;
    CHECK(sparse_ldl_count(&ldl, n, a.ptr, a.col, NULL,
                           NEW(&f.keep, char, sparse_ldl_count_bytes(n))));
    CHECK(ldl.nonzeros == (int64_t)n * (n + 1) / 2);
    fixture_close(&f);
}

/* The entries of L, by elimination on a full table of booleans. */
static int64_t count_by_elimination(struct arena *keep, const struct csr *a, const int32_t *order) {
    const int32_t n = a->rows;
    bool *filled = NEW_ZEROED(keep, bool, (int64_t)n *n);
    int64_t count = 0;
    for (int32_t j = 0; j < n; j++) {
        bool *column = filled + j * n;
        for (int32_t i = n - 1; i >= j; i--) {
            column[i] = column[i] || csr_find(a, order[i], order[j]) >= 0;
            count += column[i];
            for (int32_t below = i; column[i] && below < n; below++) {
                filled[i * n + below] = filled[i * n + below] || column[below];
            }
        }
    }
    return count;
}

static int32_t *random_order(struct arena *keep, int32_t n, uint64_t *seed) {
    int32_t *order = NEW_ZEROED(keep, int32_t, n);
    for (int32_t k = 0; k < n; k++) {
        const int32_t other = random_below(seed, k + 1);
        order[k] = order[other];
        order[other] = k;
    }
    return order;
}

TEST(ldl_alone_works_under_any_order) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    uint64_t seed = 5;
    for (int32_t trial = 0; trial < 60; trial++) {
        check_context("trial %d", (int)trial);
        const struct csr a = random_case(&f.keep, 250, &seed);
        int32_t *order = random_order(&f.keep, a.rows, &seed);
        void *counts = NEW(&f.keep, char, sparse_ldl_count_bytes(a.rows));
        struct sparse_ldl ldl;
        CHECK(sparse_ldl_is_symmetric(a.rows, a.ptr, a.col));
        CHECK(sparse_ldl_count(&ldl, a.rows, a.ptr, a.col, order, counts));
        CHECK(ldl.nonzeros == count_by_elimination(&f.keep, &a, order));
        sparse_ldl_analyse(&ldl, a.ptr, a.col, counts, NEW(&f.keep, char, ldl.structure_bytes));

        double *factor = NEW(&f.keep, double, ldl.storage);
        void *work = NEW(&f.keep, char, ldl.work_bytes);
        CHECK(sparse_ldl_factor(&ldl, NULL, a.ptr, a.col, a.val, 0, factor, work) == -1);
        const int32_t vectors = 1 + trial % 3;
        const double *b = random_vectors(&f.keep, a.rows * vectors, &seed);
        double *x = copy_of(&f.keep, a.rows * vectors, b);
        sparse_ldl_solve(&ldl, NULL, factor, vectors, x,
                         vectors == 1 ? work : copy_of(&f.keep, a.rows * vectors, b));
        CHECK_AT_MOST(backward_error(&a, vectors, b, x), 1e-13);

        order[0] = a.rows > 1 ? order[1] : 1;
        CHECK(!sparse_ldl_count(&ldl, a.rows, a.ptr, a.col, order, counts));
        arena_release(&f.keep);
    }
    fixture_close(&f);
}

TEST(ldl_alone_orders_and_solves_by_the_short_way) {
    struct fixture f;
    uint64_t seed = 11;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    for (int32_t trial = 0; trial < 200; trial++) {
        check_context("trial %d", trial);
        const struct csr a =
            trial > 0 ? random_case(&f.keep, 200, &seed) : grid_graph_matrix(&f.keep, 80, 1, 1);
        /* Each entry comes twice, as two halves. */
        struct csr twice;
        CHECK(csr_create(&f.keep, a.rows, a.rows, 2 * (int64_t)csr_entries(&a), true, &twice));
        for (int32_t p = 0; p < 2 * csr_entries(&a); p++) {
            twice.col[p] = a.col[p / 2];
            twice.val[p] = a.val[p / 2] / 2;
        }
        for (int32_t i = 0; i <= a.rows; i++) {
            twice.ptr[i] = 2 * a.ptr[i];
        }
        const struct csr *given = trial % 2 == 0 ? &a : &twice;
        const double *b = random_vectors(&f.keep, a.rows, &seed);
        double *x = copy_of(&f.keep, a.rows, b);
        struct sparse_ldl_solver solver;
        if (CHECK(sparse_ldl_open(&solver, a.rows, given->ptr, given->col, given->val, malloc,
                                  free))) {
            sparse_ldl_apply(&solver, x);
            CHECK_AT_MOST(backward_error(&a, 1, b, x), 1e-12);
            CHECK(trial > 0 || solver.ldl.nonzeros < 25 * (int64_t)a.rows);
        }
        free(solver.memory);
    }
    fixture_close(&f);
}

static void *allocate_nothing(size_t size) {
    (void)size;
    return NULL;
}

TEST(ldl_alone_says_why_it_refuses) {
    static const struct {
        int32_t ptr[3], col[4];
        double val[4];
        const char *words;
    } cases[] = {{{1, 3, 4}, {0, 1, 0, 1}, {2, 1, 1, 2}, "ascend from 0"},
                 {{0, 2, 4}, {0, 2, 0, 1}, {2, 1, 1, 2}, "out of range"},
                 {{0, 2, 3}, {0, 1, 1, 1}, {2, 1, 2, 2}, "both triangles"},
                 {{0, 2, 4}, {0, 1, 0, 1}, {2, 1, 0.9, 2}, "not symmetric"},
                 {{0, 2, 4}, {0, 1, 0, 1}, {2, 3, 3, 2}, "not positive definite"},
                 {{0, 2, 4}, {0, 1, 0, 1}, {2, 1, 1, 2}, "no memory"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        struct sparse_ldl_solver solver;
        check_context("%s", cases[k].words);
        CHECK(!sparse_ldl_open(&solver, 2, cases[k].ptr, cases[k].col, cases[k].val,
                               k == 5 ? allocate_nothing : malloc, free));
        CHECK(strstr(solver.message, cases[k].words) != NULL && solver.memory == NULL);
        CHECK((solver.bad_row >= 0) == (k == 4));
        free(solver.memory);
    }
}
