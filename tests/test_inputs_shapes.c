/* Matrices whose graph is unlike a grid's, and input that the options leave unused. */
#include "input_fixture.h"

/* Builds and solves for b = 1, destroys the handle, and returns its peak_bytes. */
static double peak_of_solve(emcs *s, const struct matrix *a) {
    double *b = vector_filled(a->rows, 1);
    double *x = vector_filled(a->rows, 0);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_solves(s, a, b, x));
    const double peak = solver_reading(s, "peak_bytes");
    emcs_destroy(s);
    free(b);
    free(x);
    return peak;
}

static double peak_of_recipe(const struct recipe *recipe, const struct matrix *a) {
    recipe_context(recipe, a->rows);
    return peak_of_solve(recipe_open(recipe, a, ""), a);
}

TEST(inputs_with_nothing_to_coarsen_take_linear_memory) {
    const int32_t sizes[] = {1, 100000};
    for (int32_t k = 0; k < 2; k++) {
        const int32_t n = sizes[k];
        struct matrix a = matrix_create(n, (size_t)n);
        for (int32_t i = 0; i < n; i++) {
            a.ptr[i + 1] = i + 1;
            a.col[i] = i;
            a.val[i] = 1;
        }
        for (int32_t r = 0; recipe_at(r) != NULL; r++) {
            CHECK_AT_MOST(peak_of_recipe(recipe_at(r), &a), 20000 + 100.0 * n);
        }
        matrix_free(&a);
    }
}

/* Unlike those of the identity, these rows reach the preconditioner. A coarse level of their number
 * would cost more than the direct solver. */
TAGGED_TEST(inputs_too_weakly_coupled_to_coarsen_cost_no_more_than_others, "slow") {
    const double masses[] = {30, 1e9};
    struct matrix plain = unit_grid(30, 30, 1);
    struct matrix weak = unit_grid(30, 30, 1);
    for (int32_t r = 0; recipe_at(r) != NULL; r++) {
        const double peak = peak_of_recipe(recipe_at(r), &plain);
        /* The second mass penalises every row, which leaves no modes to build on. */
        for (int32_t k = 0; k < (recipe_at(r)->modes == NO_MODES ? 2 : 1); k++) {
            for (int32_t i = 0; i < weak.rows; i++) {
                *matrix_entry(&weak, i, i) = masses[k];
            }
            CHECK_AT_MOST(peak_of_recipe(recipe_at(r), &weak), 2 * peak);
        }
    }
    matrix_free(&plain);
    matrix_free(&weak);
}

/* A square grid with one more node, which is joined to the last cell, or as a well to all. */
static struct matrix grid_and_node(int32_t side, bool well) {
    struct matrix a = unit_grid(side, side, 1);
    const int32_t n = a.rows;
    const int32_t first = well ? 0 : n - 1;
    struct matrix out = matrix_create(n + 1, (size_t)a.ptr[n] + 2 * (size_t)n + 1);
    int32_t q = 0;
    for (int32_t i = 0; i < n; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            out.col[q] = a.col[p];
            out.val[q++] = a.val[p] + (a.col[p] == i && i >= first);
        }
        out.col[q] = n;
        out.val[q] = -1;
        out.ptr[i + 1] = q += i >= first;
    }
    for (int32_t j = first; j <= n; j++) {
        out.col[q] = j;
        out.val[q++] = j < n ? -1 : n - first;
    }
    out.ptr[n + 1] = q;
    matrix_free(&a);
    return out;
}

/* The well lies in every one of run_supports, and the last of them holds all nodes. */
TAGGED_TEST(inputs_with_a_dense_row_take_linear_memory, "slow") {
    struct matrix plain = grid_and_node(100, false);
    struct matrix well = grid_and_node(100, true);
    for (int32_t r = 0; r < ROUTE_COUNT; r++) {
        const double peak = peak_of_recipe(recipe_at(r), &plain);
        CHECK_AT_MOST(peak_of_recipe(recipe_at(r), &well), 2 * peak);
    }
    matrix_free(&plain);
    matrix_free(&well);
}

/* run_supports, of which the last has no ring: a well's would be the whole matrix to factor. */
static struct matrix supports_without_last_ring(const struct matrix *a) {
    struct matrix sets = run_supports(a, 10);
    int32_t q = sets.ptr[sets.rows - 1];
    for (int32_t i = 10 * (sets.rows - 1); i < a->rows; i++) {
        sets.col[q++] = i;
    }
    sets.ptr[sets.rows] = q;
    return sets;
}

/* The last node is off the skeleton of coarse=harmonic. */
TAGGED_TEST(inputs_with_a_dense_row_take_linear_memory_by_every_method, "slow") {
    struct matrix plain = grid_and_node(43, false);
    struct matrix well = grid_and_node(43, true);
    struct matrix sets = supports_without_last_ring(&well);
    for (int32_t r = ROUTE_COUNT - 1; recipe_at(r) != NULL; r++) {
        const double peak = peak_of_recipe(recipe_at(r), &plain);
        emcs *s = recipe_open(recipe_at(r), &well, "");
        if (recipe_at(r)->route == ROUTE_SUPPORTS) {
            CHECK_STATUS(s, emcs_set_supports(s, sets.rows, sets.ptr, sets.col), EMCS_OK);
            CHECK_STATUS(s, emcs_set_subdomains(s, r % 2 * sets.rows, sets.ptr, sets.col), EMCS_OK);
        }
        CHECK_AT_MOST(peak_of_solve(s, &well), 2 * peak);
    }
    matrix_free(&plain);
    matrix_free(&well);
    matrix_free(&sets);
}

/* Its supports would otherwise all be dropped, and the coarse space with them. */
TEST(inputs_with_a_prescribed_well_keep_their_coarse_space) {
    struct matrix well = grid_and_node(20, true);
    struct matrix sets = supports_without_last_ring(&well);
    const int32_t node = well.rows - 1;
    emcs *s = solver_open(&well, "");
    CHECK_STATUS(s, emcs_set_supports(s, sets.rows - 1, sets.ptr, sets.col), EMCS_OK);
    CHECK_STATUS(s, emcs_set_dirichlet(s, 1, &node), EMCS_OK);
    CHECK_STATUS(s, emcs_build_coarse(s), EMCS_OK);
    CHECK(solver_reading(s, "basis_count") == sets.rows);
    CHECK(solver_reading(s, "coarse_size") == sets.rows - 1);
    emcs_destroy(s);
    matrix_free(&well);
    matrix_free(&sets);
}

static void unused_input(struct trial *t) {
    const struct recipe given = {ROUTE_SCHWARZ, NO_MODES, "coarse=given"};
    const bool uses_basis = recipe_has(t->recipe, "given") || recipe_has(t->recipe, "harmonic");
    const bool uses_modes = t->route != ROUTE_DIRECT &&
                            (!recipe_has(t->recipe, "coarse=") || recipe_has(t->recipe, "energy") ||
                             recipe_has(t->recipe, "aggregation"));
    double *vector = vector_random(t->n, 1);
    trial_solve(t);
    memcpy(t->expected, t->x, (size_t)t->n * sizeof *t->x);
    if (!uses_basis) {
        recipe_give_basis(&given, t->s, t->n, 0);
    }
    if (!uses_modes) {
        CHECK_STATUS(t->s, emcs_set_near_null(t->s, 1, vector), EMCS_OK);
        CHECK_STATUS(t->s, emcs_set_number(t->s, "block_size", 2), EMCS_OK);
    }
    CHECK_STATUS(t->s, emcs_build_coarse(t->s), EMCS_OK);
    CHECK(emcs_message(t->s)[0] == '\0');
    CHECK_STATUS(t->s, emcs_solve(t->s, t->b, t->x), EMCS_OK);
    CHECK(vectors_have_equal_bits(t->n, t->x, t->expected));
    free(vector);
}

/* The basis has waited on the handle, and its nodes are checked even while it is unused. */
static void basis_waits(struct trial *t) {
    const struct recipe given = {ROUTE_SCHWARZ, NO_MODES, "coarse=given"};
    trial_open(t, "");
    recipe_give_basis(&given, t->s, t->n, 0);
    trial_check(t);
    CHECK(solver_options(t->s, "method=schwarz coarse=given"));
    trial_check(t);
    CHECK(solver_reading(t->s, "basis_entries") == t->n);
    CHECK(solver_options(t->s, "coarse=energy"));
    recipe_give_basis(&given, t->s, t->n + 1, 0);
    CHECK_STATUS(t->s, trial_run(t), EMCS_BAD_INPUT);
    CHECK(solver_says(t->s, "basis function"));
}

TEST(inputs_that_the_options_leave_unused_change_no_bit) {
    for_every_method(4, 1, unused_input);
    for_each_trial(4, 1, basis_waits);
}
