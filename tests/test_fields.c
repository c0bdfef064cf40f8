#include "check.h"
#include "shell.h"
#include "tools/models/grid.h"
#include "tools/models/random.h"

#include <stdlib.h>
#include <string.h>

static void save_field(const char *name, const struct field *f) {
    FILE *file = shell_open(name, "w");
    if (file == NULL) {
        return;
    }
    fprintf(file, "%d %d %d\n%g %g %g\n", (int)f->size[0], (int)f->size[1], (int)f->size[2],
            f->spacing[0], f->spacing[1], f->spacing[2]);
    for (int32_t cell = 0; cell < field_cells(f); cell++) {
        fprintf(file, "%.17g\n", field_coefficient(f, 0, cell));
    }
    fclose(file);
}

static double permeability(const char *arguments) {
    const struct shell_result *r = shell("solve --json --field %s", arguments);
    CHECK(r->exit_status == 0);
    return number_after(r->out, "\"effective_permeability\":");
}

TEST(fields_matrix_has_harmonic_means_and_half_cells) {
    const struct field f = {
        .size = {2, 1, 2},
        .spacing = {2, 3, 4},
        .along = {
            [0] = {(uint8_t[]){1, 3, 1, 1}, SAMPLE_U8}, [2] = {(float[]){2, 0, 6, 5}, SAMPLE_F32}}};
    struct matrix a = grid_matrix(&f, FACE_X_LOW | FACE_Z_HIGH, ALL_ROWS);
    static const int32_t col[10] = {0, 1, 2, 0, 1, 0, 2, 3, 2, 3};
    static const double val[10] = {25.5, -9, -4.5, -9, 9, -4.5, 40.5, -6, -6, 21};
    if (CHECK(a.rows == 4 && a.ptr[4] == 10)) {
        for (int32_t p = 0; p < 10; p++) {
            CHECK(a.col[p] == col[p]);
            CHECK_NEAR(a.val[p], val[p], 1e-14);
        }
    }
    matrix_free(&a);
}

TEST(fields_matrix_leaves_out_inactive_cells_and_pockets) {
    const struct field f = grid_field(3, 3, 1, (double[]){1, 0, 0, 1, 0, 1, 0, 7, 0});
    struct matrix a = grid_matrix(&f, FACES_Y, ALL_ROWS);
    CHECK(a.rows == 3 && a.ptr[3] == 5 && a.val[0] == 3 && a.val[3] == 1 && a.val[4] == 14);
    matrix_free(&a);
}

TEST(fields_layers_give_the_arithmetic_and_harmonic_means) {
    shell_reset();
    shell_write("kx.txt", "3 2 4\n7 0.5 3\n6*1 6*1e12 6*1e-3 6*5\n");
    shell_write("kz.txt", "3 2 4\n7 0.5 3\n6*1e12 6*2 6*1e12 6*4\n");
    CHECK_NEAR(permeability("kx.txt") / ((6.001 + 1e12) / 4), 1, 1e-8);
    CHECK_NEAR(permeability("kx.txt --axis x") / ((6.001 + 1e12) / 4), 1, 1e-8);
    CHECK_NEAR(permeability("kx.txt --axis z") * 1001.2 / 4, 1, 1e-8);
    CHECK_NEAR(permeability("kx.txt --axis z --field-z kz.txt") * 0.75 / 4, 1, 1e-8);
    shell_write("other.txt", "3 2 4\n7 0.6 3\n24*1\n");
    const struct shell_result *r = shell("solve --field kx.txt --field-z other.txt");
    CHECK(r->exit_status == 1 && contains(r->err, "other.txt: the grids differ"));
}

/* The conductance between the y faces of a plane field of unit cells, by removing one cell after
 * another from the network. Nothing is subtracted, so it is accurate at any contrast. */
static double network_conductance(const struct field *f) {
    const int32_t cells = (int32_t)field_cells(f);
    const int32_t n = cells + 2;
    double *c = allocate_or_exit((size_t)n * (size_t)n, sizeof *c); /* the upper triangle */
    for (int32_t i = 0; i < cells; i++) {
        const int32_t nx = f->size[0];
        const double *k = f->along[0].values;
        c[i * n + i + 1] += i % nx + 1 < nx ? 2 / (1 / k[i] + 1 / k[i + 1]) : 0;
        c[i * n + cells] += i < nx ? 2 * k[i] : 0;
        c[i * n + (i + nx < cells ? i + nx : cells + 1)] +=
            i + nx < cells ? 2 / (1 / k[i] + 1 / k[i + nx]) : 2 * k[i];
    }
    for (int32_t k = 0; k < cells; k++) {
        double sum = 0;
        for (int32_t j = k + 1; j < n; j++) {
            sum += c[k * n + j];
        }
        for (int32_t i = k + 1; i < n; i++) {
            for (int32_t j = i + 1; j < n && c[k * n + i] > 0; j++) {
                c[i * n + j] += c[k * n + i] / sum * c[k * n + j];
            }
        }
    }
    const double conductance = c[cells * n + cells + 1];
    free(c);
    return conductance;
}

/* Three tenths of the cells have `rare`, too few to join the faces, and the rest have 1. */
static double save_mixture(double rare) {
    double k[28 * 28];
    const struct field f = grid_field(28, 28, 1, k);
    uint64_t seed = 5;
    for (int32_t cell = 0; cell < field_cells(&f); cell++) {
        k[cell] = random_uniform(&seed) < 0.3 ? rare : 1;
    }
    save_field("k.txt", &f);
    return network_conductance(&f);
}

TEST(fields_permeability_is_right_at_high_contrast) {
    static const double rare[] = {0, 1e-12, 1e4, 1e8, 1e12};
    shell_reset();
    for (size_t k = 0; k < sizeof rare / sizeof rare[0]; k++) {
        const double expected = save_mixture(rare[k]);
        CHECK(expected > 0);
        CHECK_NEAR(permeability("k.txt") / expected, 1, 1e-7);
        CHECK_NEAR(permeability("k.txt --method schwarz") / expected, 1, 1e-7);
    }
}

TEST(fields_beyond_double_precision_are_right_or_refused) {
    static const double rare[] = {1e-30, 1e15, 1e18, 1e30};
    shell_reset();
    for (size_t k = 0; k < sizeof rare / sizeof rare[0]; k++) {
        const double expected = save_mixture(rare[k]);
        const struct shell_result *r = shell("solve --field k.txt");
        if (r->exit_status == 0) {
            CHECK_NEAR(number_after(r->out, "effective permeability") / expected, 1, 1e-6);
        } else {
            CHECK(r->exit_status == 1 && r->out[0] == '\0' && contains(r->err, "the contrast of"));
        }
    }
}

TEST(fields_without_a_path_have_no_permeability) {
    shell_reset();
    shell_write("wall.txt", "1 5 1\n1 1 1\n3 0 2 0 7\n");
    shell_write("void.txt", "2 2 2\n1 1 1\n8*0\n");
    CHECK(permeability("void.txt --picture void.png") == 0);
    CHECK(permeability("wall.txt -o wall.vtk") == 0);
    const struct shell_result *r = shell("tr '\\n' ' ' < wall.vtk");
    CHECK(contains(r->out, "DIMENSIONS 2 6 2 ORIGIN 0 0 0 SPACING 1 1 1 CELL_DATA 5 "));
    CHECK(contains(r->out, "pressure double 1 LOOKUP_TABLE default 1 0 0 0 0 "));
    CHECK(contains(r->out, "permeability 1 5 double 3 0 2 0 7 "));
    CHECK(contains(r->out, "active 1 5 int 1 0 0 0 1 "));
}

TEST(fields_pressure_is_written_and_drawn) {
    shell_reset();
    shell_write("k.txt", "2 2 2\n1 1 1\n8*3\n");
    const struct shell_result *r =
        shell("solve --field k.txt --axis z -o - --picture p.png | sed -n '11p;18s/^/last /p'");
    CHECK_NEAR(strtod(r->out, NULL), 0.75, 1e-12);
    CHECK_NEAR(number_after(r->out, "last"), 0.25, 1e-12);
    CHECK(strncmp(shell("cat p.png")->out, "\x89PNG", 4) == 0);
}

TEST(fields_of_spe10_give_the_known_permeabilities) {
    static const struct {
        const char *name;
        double expected;
    } fields[] = {{"spe10m1_k", 2.8500082},
                  {"spe10m2_layer01_kx", 1.3900563},
                  {"spe10m2_layer36_kx", 0.25333446},
                  {"spe10m2_layer85_kx", 96.824444}};
    shell_reset();
    for (size_t k = 0; k < sizeof fields / sizeof fields[0] && data_path("fields") != NULL; k++) {
        char path[128];
        snprintf(path, sizeof path, "\"$DATA/fields/%s.txt\"", fields[k].name);
        CHECK_NEAR(permeability(path) / fields[k].expected, 1, 1e-7);
    }
}

TAGGED_TEST(fields_whole_spe10_takes_few_iterations, "slow") {
    if (data_path("fields") == NULL) {
        return;
    }
    shell_reset();
    const struct shell_result *r = shell("solve --json --field \"$DATA/fields/spe10m2_kx.txt\" "
                                         "--field-z \"$DATA/fields/spe10m2_kz.txt\"");
    CHECK_NEAR(number_after(r->out, "\"effective_permeability\":"), 58.79842, 1e-5);
    CHECK_AT_MOST(number_after(r->out, "\"iterations\":") +
                      number_after(r->out, "\"correction_iterations\":"),
                  25);
}
