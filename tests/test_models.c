#include "check.h"

#include "tools/io/load.h"
#include "tools/io/medit.h"
#include "tools/models/gaussian.h"
#include "tools/models/hartley.h"
#include "tools/models/problems.h"
#include "tools/models/random.h"
#include "tools/models/square.h"

#include <stdlib.h>
#include <string.h>

static double entry_of(const struct matrix *a, int32_t i, int32_t j) {
    for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
        if (a->col[p] == j) {
            return a->val[p];
        }
    }
    return 0;
}

TEST(models_hartley_transform_equals_its_sum) {
    const int32_t size[3] = {12, 5, 7};
    enum { COUNT = 12 * 5 * 7 };
    double given[COUNT];
    double values[COUNT];
    uint64_t seed = 1;
    for (int32_t j = 0; j < COUNT; j++) {
        given[j] = values[j] = random_normal(&seed);
    }
    hartley_transform(values, size);
    for (int32_t k = 0; k < COUNT; k += 11) {
        double sum = 0;
        for (int32_t j = 0; j < COUNT; j++) {
            double term = given[j];
            for (int32_t axis = 0, stride = 1; axis < 3; stride *= size[axis++]) {
                const int32_t turns = (j / stride) * (k / stride) % size[axis];
                const double angle = 2 * acos(-1) * turns / size[axis];
                term *= cos(angle) + sin(angle);
            }
            sum += term;
        }
        CHECK_NEAR(values[k], sum, 1e-11);
    }
    CHECK(hartley_fast_length(290) == 300);
}

/* Over all pairs of cells at the offset (dx, dy, dz). */
static double mean_product(const double *z, int32_t side, int32_t layers, const int32_t offset[3]) {
    double sum = 0;
    int32_t pairs = 0;
    for (int32_t cell = 0; cell < side * side * (layers - offset[2]); cell++) {
        if (cell % side + offset[0] < side && cell / side % side + offset[1] < side) {
            sum += z[cell] * z[cell + offset[0] + side * (offset[1] + side * offset[2])];
            pairs++;
        }
    }
    return sum / pairs;
}

TEST(models_gaussian_field_has_its_covariance) {
    static const int32_t offsets[][3] = {{0, 0, 0}, {1, 0, 0}, {0, 2, 0}, {1, 1, 0},
                                         {9, 0, 0}, {0, 0, 1}, {1, 1, 1}};
    for (int32_t solid = 0; solid <= 1; solid++) {
        const int32_t side = solid ? 40 : 256;
        const int32_t layers = solid ? side : 1;
        const double length = solid ? 1 : 2;
        double *z = gaussian_field(side, side, layers, length, 7);
        for (int32_t k = 0; k < (solid ? 7 : 5); k++) {
            const int32_t *d = offsets[k];
            check_context("%d layers, offset %d %d %d", layers, d[0], d[1], d[2]);
            const double distance = sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
            CHECK_NEAR(mean_product(z, side, layers, d), exp(-distance / length), 0.04);
        }
        free(z);
    }
}

/* Here the first period is too short, and the two ends of the grid would be its neighbours. */
TEST(models_small_gaussian_field_is_not_periodic) {
    enum { FIELDS = 400 };
    double squared_difference = 0;
    for (uint64_t seed = 0; seed < FIELDS; seed++) {
        double *z = gaussian_field(4, 2, 1, 3, seed);
        squared_difference += (z[0] - z[3]) * (z[0] - z[3]) / FIELDS;
        free(z);
    }
    CHECK_NEAR(squared_difference, 2 * (1 - exp(-1)), 0.25);
}

TEST(models_clipping_takes_the_upper_fraction) {
    double z[] = {0.3, -2, 1.5, 0.1, 4, -0.7, 0.2, 0.9, -1, 0};
    gaussian_to_clipped(z, 10, 0.2, 1e-6);
    for (int32_t i = 0; i < 10; i++) {
        CHECK(z[i] == (i == 2 || i == 4 ? 1e-6 : 1));
    }
}

/* The same triangles as a mesh, with material 2 where the coefficient is not 1. */
static struct mesh mesh_of_square(const struct square *q) {
    const int32_t width = q->side + 1;
    const struct mesh m = mesh_create(2, width * width, 2 * q->side * q->side);
    for (int32_t node = 0; node < m.node_count; node++) {
        const div_t place = div(node, width);
        m.points[node] = (struct point){{place.rem, place.quot, 0}};
    }
    for (int32_t t = 0; t < m.element_count; t++) {
        const int32_t first = t / 2 / q->side * width + t / 2 % q->side;
        m.elements[t] = (struct element){{first, first + width + 1, first + (t % 2 ? width : 1)},
                                         q->coefficient[t] == 1 ? 1 : 2};
    }
    return m;
}

static void check_equal_and_free(struct matrix a, struct matrix b) {
    if (CHECK(a.rows == b.rows)) {
        for (int32_t k = 0; k < a.rows * a.rows; k++) {
            CHECK(entry_of(&a, k / a.rows, k % a.rows) == entry_of(&b, k / a.rows, k % a.rows));
        }
    }
    matrix_free(&a);
    matrix_free(&b);
}

TEST(models_square_equals_general_assembly) {
    struct square q = square_create(6, NULL);
    uint64_t seed = 3;
    for (int32_t t = 0; t < 2 * 6 * 6; t++) {
        q.coefficient[t] = random_below(&seed, 2) ? 100 : 1;
    }
    struct mesh m = mesh_of_square(&q);
    check_equal_and_free(square_natural_matrix(&q), mesh_natural_matrix(&m, 100));
    check_equal_and_free(square_interior_matrix(&q), mesh_interior_matrix(&m, 100, NULL));
    mesh_free(&m);
    square_free(&q);
}

TEST(models_hats_sum_to_one) {
    struct matrix hats = square_supports(2, 8);
    double sum[17 * 17] = {0};
    for (int32_t p = 0; p < hats.ptr[hats.rows]; p++) {
        sum[hats.col[p]] += hats.val[p];
    }
    for (int32_t node = 0; node < 17 * 17; node++) {
        CHECK(sum[node] == 1);
    }
    CHECK(hats.rows == 9 && hats.ptr[5] - hats.ptr[4] == 169);
    matrix_free(&hats);
}

/* On a mesh without gaps or overlaps, a linear function is harmonic at the interior nodes, and
 * its energy is the volume times its squared gradient. Gives the number of interior nodes. */
static int32_t check_linear_function(const struct mesh *m, double volume) {
    struct matrix a = mesh_natural_matrix(m, 1);
    double *u = allocate_or_exit(2 * (size_t)a.rows, sizeof *u);
    double *flux = u + a.rows;
    int32_t *row_of = allocate_or_exit((size_t)a.rows, sizeof *row_of);
    struct matrix interior = mesh_interior_matrix(m, 1, row_of);
    for (int32_t i = 0; i < a.rows; i++) {
        u[i] = m->points[i].x[0] - 2 * m->points[i].x[1] + 3 * m->points[i].x[2];
    }
    matrix_multiply(&a, u, flux);
    double energy = 0;
    double largest_interior_flux = 0;
    for (int32_t i = 0; i < a.rows; i++) {
        energy += u[i] * flux[i];
        largest_interior_flux = fmax(largest_interior_flux, row_of[i] >= 0 ? fabs(flux[i]) : 0);
    }
    CHECK_AT_MOST(largest_interior_flux, 1e-11);
    CHECK_NEAR(energy / volume, m->dimension == 3 ? 14 : 5, 1e-10);
    const int32_t rows = interior.rows;
    matrix_free(&interior);
    matrix_free(&a);
    free(row_of);
    free(u);
    return rows;
}

TEST(models_meshes_reproduce_linear_functions) {
    for (int32_t dimension = 2; dimension <= 3; dimension++) {
        check_context("dimension %d", dimension);
        struct mesh m = mesh_jittered(dimension, 5, NULL, 11);
        struct mesh fine = mesh_refine(&m);
        CHECK(check_linear_function(&m, pow(5, dimension)) == (dimension == 3 ? 64 : 16));
        CHECK(check_linear_function(&fine, pow(5, dimension)) == (dimension == 3 ? 729 : 81));
        mesh_free(&fine);
        mesh_free(&m);
    }
}

static bool read_mesh(const char *file, struct text *t, struct mesh *m) {
    const bool read = text_from_memory(t, "m.mesh", file, strlen(file)) && medit_read(t, m);
    text_free(t);
    return read;
}

#define FOUR_VERTICES "MeshVersionFormatted 2\nDimension\n2\nVertices 4\n0 0 0 2 0 0 2 1 0 0 1 0\n"

TEST(models_medit_files_are_read_or_refused) {
    struct text t;
    struct mesh m = {0};
    if (CHECK(read_mesh(FOUR_VERTICES "Edges 1\n1 2 5\nTriangles 2\n1 2 3 7\n1 3 4 8\nEnd", &t,
                        &m))) {
        CHECK(m.element_count == 2 && m.elements[1].material == 8);
        CHECK(check_linear_function(&m, 2) == 0);
        mesh_free(&m);
    }
    static const char *const refused[][2] = {
        {"solid cube", "dimension"},
        {"Dimension 4", "dimension"},
        {"Dimension 3 Vertices 2000000000 0", "number of vertices"},
        {FOUR_VERTICES, "triangles"},
        {FOUR_VERTICES "Triangles 1\n1 2 5 1", "m.mesh:7"},
        {FOUR_VERTICES "Triangles 1\n1 2 2 1", "flat"},
        {FOUR_VERTICES "Triangles 2\n1 2 3 1\n1 3", "vertex"}};
    for (size_t k = 0; k < sizeof refused / sizeof refused[0]; k++) {
        check_context("%s", refused[k][0]);
        CHECK(!read_mesh(refused[k][0], &t, &m) && strstr(t.error, refused[k][1]) != NULL);
    }
}

/* Symmetric to the bit, with a positive diagonal and a positive energy of the constant. */
static void check_problem(struct problem problem, int32_t rows) {
    check_context("%s", problem.name);
    struct matrix a;
    if (!CHECK(problem_matrix(problem, &a))) {
        return;
    }
    CHECK(rows == 0 ? a.rows >= 49 : a.rows == rows);
    int32_t faults = 0;
    double sum = 0;
    for (int32_t i = 0; i < a.rows; i++) {
        faults += !(entry_of(&a, i, i) > 0);
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            faults += a.val[p] != entry_of(&a, a.col[p], i);
            sum += a.val[p];
        }
    }
    CHECK(faults == 0 && sum > 0);
    matrix_free(&a);
}

TEST(models_generated_problems_are_symmetric) {
    for (int32_t index = 0; problem_name(index) != NULL; index++) {
        if (!problem_needs_data(problem_name(index))) {
            check_problem((struct problem){.name = problem_name(index), .size = 8}, 0);
        }
    }
}

TAGGED_TEST(models_public_problems_are_symmetric, "slow") {
    const char *data = data_path(".");
    if (data != NULL) {
        check_problem((struct problem){.name = "spe10", .size = 10, .data = data}, 1000);
        check_problem((struct problem){.name = "berea", .size = 10, .data = data}, 1000);
        check_problem((struct problem){.name = "osteon", .size = 2, .data = data}, 0);
        check_problem((struct problem){.name = "cylinder", .size = 1, .data = data}, 0);
    }
}
