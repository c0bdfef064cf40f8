/* The rows of the 2008 paper's tables that run in a moment. `make paper` has them all. */
#include "check.h"

#include "bench/paper/published_2008.h"
#include "bench/paper/table.h"

#include <math.h>
#include <stdlib.h>

enum { QUICK_SIDE = 32 };

/* Of the interior nodes, against a matrix that the library has not seen. */
static void check_residual(const struct experiment *e) {
    const int32_t side = e->square.side;
    struct matrix a = square_interior_matrix(&e->square);
    double *b = allocate_or_exit(2 * (size_t)a.rows, sizeof *b);
    double *x = b + a.rows;
    for (int32_t node = 0, row = 0; node < (side + 1) * (side + 1); node++) {
        if (square_on_boundary(side, node)) {
            CHECK(e->x[node] == 0);
        } else {
            b[row] = 1;
            x[row++] = e->x[node];
        }
    }
    double rounding_floor = 0;
    const double residual = matrix_residual(&a, b, x, &rounding_floor);
    CHECK_AT_MOST(residual, 1e-6 + 10 * rounding_floor);
    free(b);
    matrix_free(&a);
}

static int32_t checked_solve_count(const struct experiment *e) {
    CHECK(emcs_build_coarse(e->solver) == EMCS_OK);
    const int32_t count = experiment_solve_count(e);
    check_residual(e);
    return count;
}

static void check_solve_row(const struct published_row *row) {
    for (int32_t space = 0; space < SPACE_COLUMNS; space++) {
        check_context("Example %d, n = %d, column %d", row->medium.kind, row->medium.n, space);
        struct experiment e = experiment_open(row->medium, (enum space)space);
        CHECK_NEAR(checked_solve_count(&e), row->counts[space], fmax(1, 0.03 * row->counts[space]));
        experiment_close(&e);
    }
}

static void check_multiplier_row(const struct published_row *row) {
    struct experiment e = experiment_open(row->medium, SPACE_ENERGY);
    for (int32_t column = 0; column < MULTIPLIER_COLUMNS; column++) {
        const char *name = MULTIPLIER_NAMES[column];
        check_context("Example %d, n = %d, %s", row->medium.kind, row->medium.n, name);
        CHECK_NEAR(experiment_multiplier_count(&e, name, GIVE_UP), row->counts[column],
                   column == COLUMN_SMW ? 1 : 0.1 * row->counts[column]);
    }
    experiment_close(&e);
}

static void check_quick_rows(int32_t number, void (*check_row)(const struct published_row *)) {
    const struct published_table *table = published_table(number);
    int32_t checked = 0;
    for (size_t row = 0; row < table->row_count; row++) {
        if (table->rows[row].medium.ns * table->rows[row].medium.n == QUICK_SIDE) {
            check_row(&table->rows[row]);
            checked++;
        }
    }
    CHECK(checked == 4);
}

TEST(paper_main_system_counts) {
    check_quick_rows(3, check_solve_row);
    check_quick_rows(4, check_solve_row);
}

TEST(paper_multiplier_system_counts) {
    check_quick_rows(7, check_multiplier_row);
    check_quick_rows(8, check_multiplier_row);
}

/* Example 4 with subdomains `width` small squares wide, whatever the supports. */
static int32_t count_with_subdomains(int32_t width) {
    struct experiment e = experiment_open((struct medium){4, 4, 8, 1e6, 0}, SPACE_ENERGY);
    struct matrix sets = square_supports(QUICK_SIDE / width, width);
    CHECK(emcs_set_subdomains(e.solver, sets.rows, sets.ptr, sets.col) == EMCS_OK);
    const int32_t count = checked_solve_count(&e);
    matrix_free(&sets);
    experiment_close(&e);
    return count;
}

TEST(paper_subdomains_may_differ_from_supports) {
    const int32_t same = count_with_subdomains(8);
    CHECK_NEAR(same, 21, 1);
    CHECK(count_with_subdomains(16) < same);
    CHECK(count_with_subdomains(2) > same);
}

TEST(paper_tolerances_judge_both_ways) {
    const struct tolerance close = {1, 0.03, true};
    const struct figure over = {200, true};
    CHECK(figures_agree((struct figure){14, false}, (struct figure){13, false}, close));
    CHECK(!figures_agree((struct figure){11, false}, (struct figure){13, false}, close));
    CHECK(figures_agree((struct figure){103, false}, (struct figure){100, false}, close));
    CHECK(!figures_agree((struct figure){104, false}, (struct figure){100, false}, close));
    CHECK(figures_agree(over, over, close));
    CHECK(!figures_agree((struct figure){190, false}, over, close));
    CHECK(!figures_agree(over, (struct figure){199, false}, close));
}
