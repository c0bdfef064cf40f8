/* Effective properties against closed forms, and the outputs of emcs-solve --field. */
#include "check.h"
#include "field_fixture.h"
#include "shell.h"
#include "tools/field/network.h"
#include "tools/models/matrix.h"
#include "tools/models/random.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_CELLS = 256 * 256 };
static uint8_t labels[MOST_CELLS];

static void save_labels(size_t count) {
    shell_reset();
    FILE *file = shell_open("v.raw", "wb");
    CHECK(file != NULL && fwrite(labels, 1, count, file) == count && fclose(file) == 0);
}

static const struct shell_result *tensor_of(const char *flags, double k[9]) {
    const struct shell_result *r = shell("solve --json --field v.raw %s", flags);
    check_context("%s: %.150s", flags, r->err);
    CHECK(r->exit_status == 0);
    numbers_after(r->out, "\"effective_tensor\":", 9, k);
    return r;
}

/* Obnosov's sqrt((1 + 3s) / (3 + s)) is 1.732048, and two-point fluxes on this grid give 1.731415.
 */
TAGGED_TEST(effective_periodic_square_has_obnosovs_conductivity, "slow") {
    for (int32_t n = 0; n < MOST_CELLS; n++) {
        labels[n] = (n + 40) % 256 < 128 && (n / 256 + 200) % 256 < 128; /* across the faces */
    }
    save_labels(MOST_CELLS);
    double k[9];
    tensor_of("--raw 256x256:u8 --phases 0=1,1=1e6 --boundary periodic", k);
    CHECK_NEAR(k[0], 1.731415, 5e-7);
    CHECK_NEAR(k[4], sqrt((1 + 3e6) / (3 + 1e6)), 7e-4);
    CHECK_NEAR(k[1], 0, 1e-8);
    CHECK_NEAR(k[8], 0.75 + 0.25e6, 1e-6);
}

/* Perrins, McKenzie and McPhedran (1979). The staircase of pixels costs a few parts in a thousand.
 */
TAGGED_TEST(effective_cylinders_have_the_published_conductivities, "slow") {
    static const struct {
        const char *flags;
        double k;
    } cases[] = {{"--phases 0=1", 0.324654},
                 {"--phases 0=1,1=10", 2.415467},
                 {"--phases 0=1,1=1e9", 3.080198}};
    for (int32_t n = 0; n < MOST_CELLS; n++) {
        const int32_t row = n / 256;
        labels[n] = hypot(n % 256 - 127.5, row - 127.5) < 256 * sqrt(0.5 / acos(-1));
    }
    save_labels(MOST_CELLS);
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        char flags[128];
        double k[9];
        snprintf(flags, sizeof flags, "--raw 256x256:u8 --boundary periodic %s", cases[c].flags);
        tensor_of(flags, k);
        CHECK_NEAR(k[0] / cases[c].k, 1, 0.01);
    }
}

TEST(effective_diagonal_layers_give_the_full_tensor) {
    enum { N = 40 };
    double harmonic = 0;
    double faces = 0;
    for (int32_t n = 0; n < N * N; n++) {
        labels[n] = (uint8_t)(1 + (n % N + n / N) % N * 37 % 101);
    }
    for (int32_t i = 0; i < N; i++) {
        harmonic += 1.0 / labels[i] / N;
        faces += 2 / (1.0 / labels[i] + 1.0 / labels[(i + 1) % N]) / N;
    }
    save_labels(N * N);
    double k[9];
    tensor_of("--raw 40x40:u8 --boundary periodic --method schwarz", k);
    CHECK_NEAR(k[0], (1 / harmonic + faces) / 2, 1e-6);
    CHECK_NEAR(k[1], (1 / harmonic - faces) / 2, 1e-6);
    CHECK(k[3] == k[1] && fabs(k[4] - k[0]) < 1e-6 && fabs(k[2]) < 1e-9);
}

TEST(effective_periodic_paths_must_lead_to_the_next_box) {
    /* The upper cluster joins the x faces, but never meets its own copy. */
    static const char image[] = "111000"
                                "001111"
                                "000000"
                                "000000"
                                "222222"
                                "000000";
    for (size_t n = 0; n < 36; n++) {
        labels[n] = (uint8_t)(image[n] - '0');
    }
    save_labels(36);
    double k[9];
    const struct shell_result *r =
        tensor_of("--raw 6x6:u8 --phases 1=1 --boundary periodic --axis x", k);
    CHECK(k[0] == 0 && k[4] == 0 && contains(r->err, "from box to box along x"));
    r = tensor_of("--raw 6x6:u8 --phases 1:2=1 --boundary periodic --axis x", k);
    CHECK_NEAR(k[0], 1.0 / 6, 1e-8);
    CHECK_NEAR(number_after(r->out, "\"connected_fraction\":"), 1.0 / 6, 1e-14);
    tensor_of("--raw 6x6:u8 --phases 1=1 --axis x", k);
    CHECK_NEAR(k[0], 1.0 / 7, 1e-8);
    CHECK(isnan(k[1]) && isnan(k[4]));
    r = tensor_of("--raw 6x6:u8 --phases 1=1 --crop 1:,:4", k);
    CHECK(k[4] == 0 && contains(r->err, "fill the box 1:6,0:2,0:1") &&
          contains(r->out, "\"tortuosity\": null"));
}

TEST(effective_image_reports_its_fractions_and_tortuosity) {
    /* One path of 7 cells through 4 rows, a dead end on the inlet, and a pocket. */
    static const char image[] = "9000009"
                                "9999000"
                                "0009090"
                                "0009000";
    for (size_t n = 0; n < 28; n++) {
        labels[n] = (uint8_t)(image[n] - '0');
    }
    save_labels(28);
    double k[9];
    const struct shell_result *r = tensor_of("--raw 7x4:u8 --phases 5:200=3,1=7", k);
    CHECK_NEAR(k[4], 3.0 / 7 * 4 / 7, 1e-12);
    CHECK_NEAR(number_after(r->out, "\"conducting_fraction\":"), 9.0 / 28, 1e-14);
    CHECK_NEAR(number_after(r->out, "\"connected_fraction\":"), 7.0 / 28, 1e-14);
    CHECK_NEAR(number_after(r->out, "\"formation_factor\":"), 49.0 / 4, 1e-10);
    CHECK_NEAR(number_after(r->out, "\"tortuosity\":"), 9.0 / 28 * 49 / 4, 1e-10);
    CHECK(number_after(r->out, "\"unknowns\":") == 7 &&
          contains(r->err, "no cell belongs to the phase 1"));
    tensor_of("--raw 7x4:u8 --phases 9=1 --spacing 2,1,5", k);
    CHECK_NEAR(k[4], 1 / (4.0 / 10 + 3 * 2.0 / 5) * 4 / 70, 1e-12);

    r = shell("solve --field v.raw --raw 7x4:u8");
    CHECK(contains(r->out, "effective conductivity") && contains(r->out, "tortuosity factor") &&
          !contains(r->out, "permeab"));
    CHECK(contains(r->err, "the labels 0 (67.9%), 9 (32.1%)"));
    labels[8] = 200;
    save_labels(28);
    r = shell("solve --field v.raw --raw 7x4:i8");
    CHECK(r->exit_status == 1 && contains(r->err, "x = 1, y = 1, z = 0 holds -56"));
}

static void save_random_labels(void) {
    uint64_t seed = 1;
    for (int32_t n = 0; n < MOST_CELLS; n++) {
        labels[n] = (uint8_t)random_below(&seed, 3);
    }
    save_labels(MOST_CELLS);
}

TAGGED_TEST(effective_bits_do_not_depend_on_threads_and_a_rough_solve_loses_no_digit,
            "slow threads") {
    save_random_labels();
    double one[9];
    double three[9];
    double exact[9];
    const double rough = number_after(tensor_of("--raw 64x32x32:u8 --threads 1 --axis z", one)->out,
                                      "\"iterations\":");
    tensor_of("--raw 64x32x32:u8 --threads 3 --axis z", three);
    const double full = number_after(
        tensor_of("--raw 64x32x32:u8 --tol 1e-11 --axis z", exact)->out, "\"iterations\":");
    CHECK(one[8] == three[8] && rough < 0.6 * full);
    CHECK_NEAR(one[8] / exact[8], 1, 1e-8);
}

TEST(effective_phases_match_floats_as_they_were_written) {
    const struct phase phases[2] = {{0, 0.1, 2}, {0.7, 0.7, 3}};
    struct field f = {.size = {3, 1, 1}, .along = {{(float[]){0.1F, 0.7F, 0.5F}, SAMPLE_F32}}};
    field_set_phases(&f, phases, 2);
    CHECK(field_coefficient(&f, 0, 0) == 2 && field_coefficient(&f, 0, 1) == 3 &&
          field_coefficient(&f, 0, 2) == 0);
}

TEST(effective_upscaling_keeps_layers_and_reads_back) {
    shell_reset();
    shell_write(
        "k.DATA",
        "DIMENS\n5 4 3 /\nDX\n60*2 /\nDY\n60*3 /\nDZ\n20*1 20*3 20*2 /\nPERMX\n20*1 20*9 20*4 /\n"
        "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n");
    const struct shell_result *r =
        shell("solve --field k.DATA --blocks 2x4x2 -o c.grdecl --threads 2 --axis all");
    double ratios[3];
    numbers_after(r->out, "coarse flow over fine", 3, ratios);
    CHECK(ratios[0] == 1 && ratios[1] == 1 && ratios[2] == 1 && contains(r->out, "3 x 1 x 2"));
    read_field_text(shell("cat c.grdecl")->out);
    for (int32_t n = 0; n < 6 && CHECK(got.read && field_cells(&got.field) == 6); n++) {
        CHECK_NEAR(field_coefficient(&got.field, 1, n), n < 3 ? 7 : 4, 1e-9);
        CHECK_NEAR(field_coefficient(&got.field, 2, n), n < 3 ? 3 : 4, 1e-9);
        CHECK(field_width(&got.field, 0, n % 3) == (n % 3 < 2 ? 4 : 2));
    }
    CHECK_NEAR(
        number_after(shell("solve --field c.grdecl --axis z")->out, "effective permeability"),
        6 / (1 + 3.0 / 9 + 0.5), 1e-6);

    /* Each block is the crop of its cells. */
    save_random_labels();
    double k[9];
    tensor_of("--raw 64x32x32:u8 --crop 10:20,0:8,6:12 --axis all", k);
    shell("solve --field v.raw --raw 64x32x32:u8 --crop :30,:8,:12 --blocks 10x8x6 -o c.grdecl");
    read_field_text(shell("cat c.grdecl")->out);
    for (int32_t axis = 0; axis < 3 && CHECK(got.read); axis++) {
        CHECK_NEAR(field_coefficient(&got.field, axis, 4), k[4 * axis], 1e-13);
    }
}

TEST(effective_flux_and_pressure_are_written) {
    shell_reset();
    shell_write("k.txt", "1 2 1\n2 1 3\n1 3\n");
    const struct shell_result *r = shell("solve --field k.txt -o - | tr '\\n' ' '");
    double flux[6];
    numbers_after(r->out, "VECTORS flux double", 6, flux);
    for (int32_t n = 0; n < 6; n++) {
        CHECK_NEAR(flux[n], n % 3 == 1 ? 0.75 : 0, 1e-14);
    }
    CHECK(contains(r->out, "FIELD arrays 2 permeability 1 2 double 1 3 active 1 2 int 1 1"));
    r = shell("solve --field k.txt --axis all -o - | grep '^[A-Za-z]' | tr '\\n' ' '");
    CHECK(contains(r->out, "FIELD arrays 8") && contains(r->out, "flux_z 3 2 double"));

    shell("solve --field k.txt -o p.NPY");
    char bytes[256];
    FILE *file = shell_open("p.NPY", "rb");
    if (file != NULL) {
        read_field_bytes(bytes, fread(bytes, 1, sizeof bytes, file), NULL);
        CHECK(fclose(file) == 0 && got_samples(0, 1, 2, 1, (double[]){0.625, 0.125}));
    }
    r = shell("solve --field k.txt -o p.dat");
    CHECK(r->exit_status == 0 && contains(r->err, "the extension .dat is not known"));
}

TEST(cli_speaks_of_flags_and_refuses_bad_ones) {
    static const char *const cases[][2] = {
        {"--phases 0=1,", "--phases is a list"},
        {"--phases 0:9=1,9=2", "overlap"},
        {"--phases 1=-1", "negative"},
        {"--raw 5x5x5", "--raw is NXxNYxNZ:TYPE"},
        {"--raw 5x5x5:u7", "--raw is"},
        {"--spacing 1,0,1", "--spacing is"},
        {"--crop 3:3", "--crop is"},
        {"--crop 0:9", "it has 2 x 2 x 1 cells"},
        {"--blocks 0x1x1", "--blocks is"},
        {"--boundary open", "fixed or periodic"},
        {"--blocks 1x1x1 -o c.vtk", "would hold a .grdecl"},
        {"--method schwarz --max-iterations 0", "raise --max-iterations, or try --method direct"},
        {"--coarse given", "--coarse given needs a basis, which this program"},
        {"--max_iterations -1", "--max-iterations cannot be"},
    };
    shell_reset();
    shell_write("k.txt", "2 2 1\n1 1 1\n1 2 3 4\n");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const struct shell_result *r = shell("solve --field k.txt %s", cases[k][0]);
        check_context("%s: %.150s", cases[k][0], r->err);
        CHECK(r->exit_status != 0 && contains(r->err, cases[k][1]));
    }
    CHECK(!contains(shell("solve --help")->out, "emcs_"));
}

static void check_network_rows(const struct network *n) {
    const int32_t rows = (int32_t)n->rows.count;
    const int32_t first = rows / 3;
    struct matrix a = matrix_create(rows, PLAIN_ENTRIES * (size_t)rows);
    struct matrix rest = matrix_create(rows, PLAIN_ENTRIES * (size_t)rows);
    network_assemble(n, 0, rows, a.ptr, a.col, a.val);
    network_assemble(n, first, rows - first, rest.ptr, rest.col, rest.val);
    CHECK(rows > 0 && a.ptr[rows] == network_most_entries(n));
    bool tidy = true;
    bool same = rest.ptr[rows - first] == a.ptr[rows] - a.ptr[first];
    for (int32_t i = 0; i < rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            const int32_t q = p - a.ptr[first];
            tidy &= a.val[p] != 0 && (p == a.ptr[i] || a.col[p - 1] < a.col[p]);
            same &= q < 0 || (rest.col[q] == a.col[p] && rest.val[q] == a.val[p]);
        }
    }
    CHECK(tidy);
    CHECK(same);
    matrix_free(&a);
    matrix_free(&rest);
}

TEST(effective_rows_are_counted_and_tidy_in_any_block) {
    static const int32_t sizes[][3] = {{70, 13, 11}, {2, 30, 2}, {90, 80, 1}, {3, 3, 3}};
    for (uint32_t n = 0; n < MOST_CELLS; n++) {
        labels[n] = (n * n * UINT32_C(2654435761) >> 16) % 3 != 1;
    }
    for (int32_t k = 0; k < 8; k++) {
        const int32_t *size = sizes[k / 2];
        const struct field f = {.size = {size[0], size[1], size[2]},
                                .spacing = {1, 2, 3},
                                .along = {{labels, SAMPLE_U8}}};
        struct clusters clusters = {0};
        struct network network = {0};
        struct notes notes = {0};
        check_context("case %d", (int)k);
        if (CHECK(clusters_find(&clusters, &f, k % 2 == 1, 2, &notes) &&
                  network_create(&network, &clusters, FACES_ALL, false))) {
            check_network_rows(&network);
        }
        network_free(&network);
        clusters_free(&clusters);
    }
}
