#include "published_2004.h"

#include "experiment.h"
#include "tools/models/random.h"

#include <stdlib.h>

static const struct sala_table TABLES[SALA_TABLES] = {
    {"one level",
     "none",
     "additive",
     0,
     2,
     {{16, 1, {15.95, 27.09, 52.08}},
      {32, 1, {31.69, 54.52, 104.85, 207.67}},
      {64, 1, {63.98, 109.22, 210.07, 416.09}},
      {128, 1, {127.99, 218.48, 420.04, 832.57}}}},
    {"coarse grid, additive",
     "given",
     "additive",
     0,
     4,
     {{32, 1, {7.03, 4.94}},
      {64, 1, {12.73, 7.59, 4.98}},
      {128, 1, {23.62, 13.17, 7.66, 4.99}},
      {256, 1, {45.33, 24.34, 13.28}}}},
    {"coarse grid, hybrid",
     "given",
     "hybrid",
     0,
     4,
     {{32, 1, {6.11, 3.56}},
      {64, 1, {11.47, 6.24, 3.58}},
      {128, 1, {22.26, 11.71, 6.27, 3.58}},
      {256, 1, {43.86, 22.71, 11.77}}}},
    {"plain aggregation, additive",
     "aggregation",
     "additive",
     0,
     4,
     {{16, 1, {13.37, 8.87}},
      {32, 1, {26.93, 17.71, 9.82}},
      {64, 1, {54.33, 35.21, 19.70}},
      {128, 1, {109.39, 70.22, 39.07}},
      {32, 2, {13.13, 7.78}},
      {64, 2, {27.18, 15.28, 9.96}},
      {32, 3, {7.61}},
      {64, 3, {17.13, 8.39}}}},
    {"plain aggregation, hybrid",
     "aggregation",
     "hybrid",
     0,
     4,
     {{16, 1, {5.24, 2.89}},
      {32, 1, {10.64, 5.66, 2.97}},
      {64, 1, {21.60, 11.34, 5.79}},
      {128, 1, {43.65, 22.77, 11.55}}}},
    {"smoothed aggregation, k = 1, additive",
     "aggregation",
     "additive",
     1,
     4,
     {{16, 1, {11.91, 6.02}},
      {32, 1, {25.59, 14.95, 6.28}},
      {64, 1, {50.03, 32.64, 16.23, 6.36}},
      {128, 1, {108.13, 67.75, 35.81, 16.631}},
      {256, 1, {218.57, 137.91, 74.55}}}},
    {"smoothed aggregation, k = 1, hybrid",
     "aggregation",
     "hybrid",
     1,
     4,
     {{16, 1, {5.09, 2.86}},
      {32, 1, {10.49, 5.63, 2.96}},
      {64, 1, {21.46, 11.31, 5.77, 2.99}},
      {128, 1, {43.51, 22.75, 11.54, 5.82}}}},
    {"smoothed aggregation, k = 2, additive",
     "aggregation",
     "additive",
     2,
     4,
     {{16, 1, {10.71, 5.70}},
      {32, 1, {24.28, 12.78, 5.92}},
      {64, 1, {51.77, 30.35, 19.70, 10.12}},
      {128, 1, {106.89, 65.42, 32.97, 13.82}}}},
    {"smoothed aggregation, k = 2, hybrid",
     "aggregation",
     "hybrid",
     2,
     4,
     {{16, 1, {5.00, 2.82}}, {32, 1, {10.39, 5.611}}, {64, 1, {21.36, 11.29, 5.78, 2.98}}}},
    {"smoothed aggregation, k = 3, additive",
     "aggregation",
     "additive",
     3,
     4,
     {{16, 1, {9.77, 5.59}}, {32, 1, {23.12, 11.08, 5.88}}, {64, 1, {50.56, 28.31, 11.55}}}},
};

/* The paper's weight is this over the largest eigenvalue of the plain coarse matrix. */
static const double DAMPING = 1.5;
enum { POWER_STEPS = 100 };

/* So low that the Lanczos estimate has settled. */
static const double TOLERANCE = 1e-12;

const struct sala_table *sala_table(int32_t number) {
    return &TABLES[number - 1];
}

/* Of count x count squares, the one that holds a node. The last ones take the far boundary. */
static int32_t square_of(int32_t side, int32_t count, int32_t node) {
    const int32_t x = node % (side + 1) * count / side;
    const int32_t y = node / (side + 1) * count / side;
    return (y < count ? y : count - 1) * count + (x < count ? x : count - 1);
}

/* The interior nodes of each square: the paper's minimal overlap. */
static struct matrix disjoint_squares(int32_t side, int32_t count) {
    const int32_t nodes = (side + 1) * (side + 1);
    struct matrix sets = matrix_create(count * count, (size_t)nodes);
    for (int32_t j = 0, at = 0; j < sets.rows; sets.ptr[++j] = at) {
        for (int32_t node = 0; node < nodes; node++) {
            if (square_of(side, count, node) == j && !square_on_boundary(side, node)) {
                sets.col[at++] = node;
            }
        }
    }
    return sets;
}

/* The largest eigenvalue of the plain coarse matrix, by powers of it on a chequerboard. */
static double plain_coarse_radius(const struct square *q, const struct matrix *aggregates,
                                  int32_t count) {
    struct matrix a = square_natural_matrix(q);
    double *fine = allocate_or_exit(2 * (size_t)a.rows + (size_t)aggregates->rows, sizeof *fine);
    double *product = fine + a.rows;
    double *coarse = product + a.rows;
    double radius = count;
    for (int32_t j = 0; j < aggregates->rows; j++) {
        coarse[j] = (j / count + j % count) % 2 == 0 ? 1 : -1;
    }
    for (int32_t step = 0; step < POWER_STEPS; step++) {
        for (int32_t j = 0; j < aggregates->rows; j++) {
            for (int32_t p = aggregates->ptr[j]; p < aggregates->ptr[j + 1]; p++) {
                fine[aggregates->col[p]] = coarse[j] / radius;
            }
        }
        matrix_multiply(&a, fine, product);
        radius = 0;
        for (int32_t j = 0; j < aggregates->rows; j++) {
            coarse[j] = 0;
            for (int32_t p = aggregates->ptr[j]; p < aggregates->ptr[j + 1]; p++) {
                coarse[j] += product[aggregates->col[p]];
            }
            radius = hypot(radius, coarse[j]);
        }
    }
    free(fine);
    matrix_free(&a);
    return radius;
}

static void set_aggregates(const struct experiment *e, int32_t count, int32_t degree) {
    emcs *s = e->solver;
    struct matrix sets = disjoint_squares(e->square.side, count);
    require_success(s, emcs_set_supports(s, sets.rows, sets.ptr, sets.col));
    require_success(s, emcs_set_number(s, "smoothing_degree", degree));
    if (degree > 0) {
        const double weight = DAMPING / plain_coarse_radius(&e->square, &sets, count);
        require_success(s, emcs_set_number(s, "smoothing_weight", weight));
    }
    matrix_free(&sets);
}

double sala_condition(const struct sala_table *table, const struct sala_row *row, int32_t column) {
    const int32_t squares = table->first_squares << column;
    /* A contrast of 1 is the Laplacian. The hat functions are in place for coarse=given. */
    const struct medium laplacian = {
        .kind = 1, .ns = squares, .n = row->side / squares, .strength = 1};
    struct experiment e = experiment_open(laplacian, SPACE_LINEAR);
    emcs *s = e.solver;
    struct matrix subdomains = disjoint_squares(row->side, squares);
    require_success(s, emcs_set_subdomains(s, subdomains.rows, subdomains.ptr, subdomains.col));
    set_aggregates(&e, squares * row->chi, table->degree);
    require_success(s, emcs_set_choice(s, "coarse", table->coarse));
    require_success(s, emcs_set_choice(s, "cycle", table->cycle));
    require_success(s, emcs_set_number(s, "tol", TOLERANCE));
    uint64_t seed = 1;
    for (int32_t p = 0; p < subdomains.ptr[subdomains.rows]; p++) {
        e.b[subdomains.col[p]] = random_normal(&seed);
    }
    double condition = 0;
    require_success(s, emcs_build_coarse(s));
    require_success(s, emcs_solve(s, e.b, e.x));
    require_success(s, emcs_get_number(s, "condition", &condition));
    matrix_free(&subdomains);
    experiment_close(&e);
    return condition;
}
