#include "env_fixture.h"

#include "check.h"
#include "direct/dissection.h"
#include "direct/factor.h"
#include "direct/minimum_degree.h"
#include "direct/separator.h"
#include "graph_fixture.h"
#include "solver_fixture.h"

#define SPARSE_LDL_DECLARATIONS_ONLY
#include "sparse_ldl.c" /* NOLINT(bugprone-suspicious-include): it is its own header */

enum method { NATURAL, MINIMUM_DEGREE, DISSECTION };

/* The sizes of the factor. Counting also checks that the order is a permutation. */
static struct sparse_ldl sizes_under(struct arena *keep, const struct csr *a, enum method method) {
    int32_t *order = method == NATURAL ? NULL : arena_take_filled(keep, a->rows, -1);
    CHECK(method != MINIMUM_DEGREE || order_by_minimum_degree(keep->env, a, order));
    CHECK(method != DISSECTION || order_by_dissection(keep->env, a, order));
    void *counts = NEW(keep, char, sparse_ldl_count_bytes(a->rows));
    struct sparse_ldl ldl;
    CHECK(sparse_ldl_count(&ldl, a->rows, a->ptr, a->col, order, counts));
    return ldl;
}

TEST(orderings_are_permutations) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    uint64_t seed = 1;
    for (int32_t trial = 0; trial < 100; trial++) {
        check_context("trial %d", (int)trial);
        const int32_t rows = trial < 3 ? trial : 1 + random_below(&seed, 1500);
        const int32_t edges = (int32_t)(rows * pow(200, random_uniform(&seed)) / 10);
        const int32_t reach = (int32_t)pow(rows, random_uniform(&seed));
        const struct csr a = random_graph_matrix(&f.keep, rows, edges, reach, &seed);
        sizes_under(&f.keep, &a, MINIMUM_DEGREE);
        sizes_under(&f.keep, &a, DISSECTION);
        arena_release(&f.keep);
    }
    fixture_close(&f);
}

TEST(ordering_by_degree_leaves_a_forest_unfilled) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    uint64_t seed = 2;
    const int32_t rows = 30000;
    const int32_t tree_sizes[] = {1, 3, rows};
    for (int32_t k = 0; k < 3; k++) {
        struct edge_list forest = edges_create(&f.keep, rows, rows);
        for (int32_t i = 0; i < rows; i++) {
            if (i % tree_sizes[k] > 0) {
                edges_add(&forest, i, i - 1 - random_below(&seed, i % tree_sizes[k]));
            }
        }
        const struct csr a = matrix_of_edges(&f.keep, &forest);
        CHECK(sizes_under(&f.keep, &a, MINIMUM_DEGREE).nonzeros == forest.count);
    }
    fixture_close(&f);
}

TEST(ordering_adds_one_row_for_a_well) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    const struct csr grid = grid_graph_matrix(&f.keep, 100, 1, 0);
    const struct csr with_well = grid_graph_matrix(&f.keep, 100, 1, 1);
    for (enum method method = MINIMUM_DEGREE; method <= DISSECTION; method++) {
        const int64_t alone = sizes_under(&f.keep, &grid, method).nonzeros;
        CHECK(alone < sizes_under(&f.keep, &grid, NATURAL).nonzeros / 4);
        CHECK(sizes_under(&f.keep, &with_well, method).nonzeros == alone + with_well.rows);
    }
    fixture_close(&f);
}

TEST(ordering_by_dissection_is_chosen_on_a_cube) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    const struct csr cube = grid_graph_matrix(&f.keep, 32, 32, 0);
    struct factor_plan plan;
    CHECK(factor_analyse(&f.keep, &cube, &plan));
    CHECK_AT_MOST(plan.flops, 0.5 * sizes_under(&f.keep, &cube, MINIMUM_DEGREE).flops);
    fixture_close(&f);
}

TAGGED_TEST(ordering_by_dissection_is_the_same_on_any_threads, "threads") {
    struct fixture one;
    CHECK(fixture_open(&one, SIMD_AUTO, 1));
    const struct csr a = grid_graph_matrix(&one.keep, 18, 18, 1);
    int32_t *expected = NEW(&one.keep, int32_t, a.rows);
    CHECK(order_by_dissection(&one.env, &a, expected));
    for (int32_t threads = 2; threads <= 3; threads++) {
        struct fixture f;
        CHECK(fixture_open(&f, SIMD_AUTO, threads));
        int32_t *order = NEW(&f.keep, int32_t, a.rows);
        CHECK(order_by_dissection(&f.env, &a, order));
        CHECK(memcmp(order, expected, (size_t)a.rows * sizeof *order) == 0);
        fixture_close(&f);
    }
    fixture_close(&one);
}

/* Without the diagonal, and with random weights on the vertices. */
static struct weighted_graph graph_of(struct arena *keep, const struct csr *a, uint64_t *seed) {
    const struct weighted_graph graph = {a->rows, NEW_ZEROED(keep, int32_t, a->rows + 1),
                                         NEW(keep, int32_t, csr_entries(a)), NULL,
                                         NEW(keep, int32_t, a->rows)};
    for (int32_t v = 0, count = 0; v < a->rows; v++) {
        for (int32_t at = a->ptr[v]; at < a->ptr[v + 1]; at++) {
            graph.neighbour[count] = a->col[at];
            count += a->col[at] != v;
        }
        graph.ptr[v + 1] = count;
        graph.weight[v] = 1 + random_below(seed, 4);
    }
    return graph;
}

TEST(ordering_separators_separate) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    uint64_t seed = 3;
    for (int32_t trial = 0; trial < 40; trial++) {
        check_context("trial %d", (int)trial);
        const int32_t rows = 300 + random_below(&seed, 300);
        const struct csr a = random_graph_matrix(&f.keep, rows, rows * trial / 8, 20, &seed);
        const struct weighted_graph graph = graph_of(&f.keep, &a, &seed);
        struct bisection cut = {NEW_ZEROED(&f.keep, uint8_t, rows), {0}};
        for (int32_t v = 0; v < rows; v++) {
            cut.weight[SIDE_LEFT] += graph.weight[v];
        }
        struct separator_work work;
        CHECK(separator_work_create(&f.keep, rows, &work));
        separator_try_fronts(&graph, &work, 2, &cut);
        CHECK(cut.weight[SIDE_SEPARATOR] < min_int(cut.weight[SIDE_LEFT], cut.weight[SIDE_RIGHT]));
        for (int32_t v = 0; v < rows; v++) {
            cut.weight[cut.side[v]] -= graph.weight[v];
            for (int32_t at = graph.ptr[v]; at < graph.ptr[v + 1]; at++) {
                CHECK(cut.side[v] != SIDE_LEFT || cut.side[graph.neighbour[at]] != SIDE_RIGHT);
            }
        }
        CHECK(cut.weight[0] == 0 && cut.weight[1] == 0 && cut.weight[2] == 0);
    }
    fixture_close(&f);
}

/* The public API reaches dissection only on matrices too large for test_memory.c. */
TEST(ordering_survives_each_failed_allocation) {
    struct fixture f;
    CHECK(fixture_open(&f, SIMD_AUTO, 1));
    const struct csr a = grid_graph_matrix(&f.keep, 22, 1, 0);
    int32_t *order = NEW(&f.keep, int32_t, a.rows);
    bool done = false;
    for (int64_t call = 1; !done; call++) {
        struct tally tally = {.refuse_from = call, .refuse_to = call};
        const emcs_allocator allocator = tally_allocator(&tally);
        struct env env = {.workers = 1};
        CHECK(heap_open(&env.heap, &allocator));
        done = order_by_dissection(&env, &a, order);
        CHECK(done == (tally.refusals == 0) && tally.live_bytes == 0);
        CHECK(env.report.status == (done ? EMCS_OK : EMCS_NO_MEMORY));
    }
    fixture_close(&f);
}
