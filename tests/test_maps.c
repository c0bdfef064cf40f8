/* Maps and plain numbers, and the problems with sources and points. */
#include "check.h"
#include "field_fixture.h"
#include "shell.h"
#include "tools/io/text/bytes.h"

#include <math.h>
#include <stdlib.h>

/* A tag, its type, and its values as doubles or as text. */
struct tag {
    uint16_t name, type, count;
    double values[8];
    const char *text;
};

/* 3 x 2 bytes in a strip for each row, of which the second is left out if it is NULL. */
static size_t small_tiff(uint8_t *file, const char *first, const char *second, struct tag extra) {
    const struct tag tags[] = {{256, 4, 1, {3}, NULL},
                               {257, 4, 1, {2}, NULL},
                               {258, 4, 1, {8}, NULL},
                               {273, 4, 2, {8, second == NULL ? 0 : 11}, NULL},
                               {278, 4, 1, {1}, NULL},
                               {279, 4, 2, {3, second == NULL ? 0 : 3}, NULL},
                               extra};
    enum { COUNT = sizeof tags / sizeof *tags, DIRECTORY = 14 };
    size_t used = DIRECTORY + 2 + 12 * COUNT + 4;
    memset(file, 0, used);
    memcpy(file, (const uint8_t[]){'I', 'I', 42, 0, DIRECTORY}, 5);
    memcpy(file + 8, first, 3);
    memcpy(file + 11, second == NULL ? first : second, 3);
    file[DIRECTORY] = COUNT;
    for (size_t k = 0; k < COUNT; k++) {
        const struct tag *t = &tags[k];
        const size_t width = t->type == 2 ? 1 : t->type == 4 ? 4 : 8;
        const size_t count = t->text != NULL ? strlen(t->text) + 1 : t->count;
        uint8_t *entry = file + DIRECTORY + 2 + 12 * k;
        uint8_t *values = count * width <= 4 ? entry + 8 : file + used;
        store_unsigned(entry, 8, false, t->name | (uint64_t)t->type << 16 | (uint64_t)count << 32);
        store_unsigned(entry + 8, 4, false, count * width <= 4 ? 0 : used);
        for (size_t n = 0; n < count; n++) {
            uint64_t bits = t->text != NULL ? (uint8_t)t->text[n] : (uint64_t)t->values[n];
            if (width == 8) {
                memcpy(&bits, &t->values[n], 8);
            }
            store_unsigned(values + n * width, width, false, bits);
        }
        used += count * width;
    }
    return used;
}

static bool read_small_tiff(const char *second, struct tag extra) {
    uint8_t file[512];
    return read_field_bytes(file, small_tiff(file, "\1\2\7", second, extra), NULL);
}

TEST(readers_apply_the_tags_of_a_geotiff) {
    const struct field *f = &got.field;
    CHECK(read_small_tiff("\4\7\6", (struct tag){42113, 2, .text = "7"}));
    CHECK(field_coefficient(f, 0, 1) == 2 && field_coefficient(f, 0, 2) == 0 &&
          field_coefficient(f, 0, 4) == 0);
    CHECK(read_small_tiff("\4\5\6", (struct tag){33550, 12, 3, {10, 30, 0}, NULL}));
    CHECK(f->spacing[0] == 10 && f->spacing[1] == 30);
    CHECK(read_small_tiff(NULL, (struct tag){42113, 2, .text = "255"}) && !field_masks(f, 2) &&
          field_masks(f, 3));
    read_small_tiff(NULL, (struct tag){274, 4, 1, {1}, NULL});
    CHECK(got_samples(0, 3, 2, 1, (double[]){1, 2, 7, 0, 0, 0}));
}

TEST(readers_speak_of_tags_on_which_others_disagree) {
    read_small_tiff("\4\5\6", (struct tag){274, 4, 1, {6}, NULL});
    CHECK(got_remark("Orientation"));
    read_small_tiff("\4\5\6", (struct tag){262, 4, 1, {0}, NULL});
    CHECK(got_remark("WhiteIsZero"));
    read_small_tiff(
        "\4\5\6",
        (struct tag){270, 2, .text = "<OME><Pixels SizeX=\"3\" SizeY=\"2\" SizeZ=\"5\">"});
    CHECK(got_refusal("OME description has an image of 3 x 2 x 5"));
}

TEST(readers_take_any_byte_of_a_boolean_for_true) {
    static const char file[] = "\x93NUMPY\1\0\x21\0{'descr': '|b1', 'shape': (1, 3)}\0\1\xff";
    read_field_bytes(file, sizeof file - 1, NULL);
    CHECK(got_samples(0, 3, 1, 1, (double[]){0, 1, 1}));
}

TEST(readers_take_plain_numbers_and_gslib) {
    const double six[] = {1, 2, 3, 4, 4, 6};
    read_field_text("grid (3x2x1)\n2\nporo\nperm\n.1 1\n.1 2\n.1 3\n.1 4\n.1 4\n.1 6\n");
    CHECK(got_samples(0, 3, 2, 1, six) && got_remark("'perm' is read"));
    read_field_text("a realization\n1 3 1 2 0 0 0 5 6 7 1\nvalue\n1\n2\n3\n4\n4\n6\n");
    CHECK(got_samples(0, 3, 1, 2, six) && got.field.spacing[2] == 7);
    got.shape = (int32_t[]){3, 2, 1};
    read_field_text("1 2, 3 2*4\n6.0D0\n");
    CHECK(got_samples(0, 3, 2, 1, six));
    read_field_text("12*9 1 2 3 4 4 6\n");
    CHECK(got_samples(2, 3, 2, 1, six) && got_remark("along x, y and z"));
    read_field_text("1 2 3 4 5\n");
    CHECK(got_refusal("needs 6 numbers, but the file has 5"));
    got.shape = NULL;
}

TEST(readers_refuse_lists_of_points_by_name) {
    static const char *const cases[][2] = {
        {"0.5 0.5 10\n1.5 0.5 20\n0.5 1.5 10\n1.5 1.5 20\n", "coordinates"},
        {"1,1,5\n1,2,5\n1,3,5\n2,1,7\n2,2,7\n2,3,7\n", "coordinates"},
        {"id;Lon;Lat;k\n1;3.7;50.2;10\n2;3.1;50.9;20\n", "coordinates"},
        {"wells\n3\nX\nY\nk\n1 2 3\n", "coordinates"},
        {"DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 4\n", "Surfer"},
        {"1.0 1.0 1.0 1.0 1.0\n1.0 1.0\n1.0 1.0 1.0 1.0 1.0\n1.0 1.0\n", "--shape"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        read_field_text(cases[k][0]);
        CHECK(got_refusal(cases[k][1]));
    }
}

TAGGED_TEST(readers_unpack_no_more_than_a_tiff_or_a_deck_promises, "slow") {
    enum { SIZE = 70 << 20 };
    uint8_t *bytes = calloc(SIZE, 1);
    uint8_t *packed = calloc(SIZE, 1);
    if (CHECK(bytes != NULL && packed != NULL)) {
        (void)small_tiff(bytes, "\1\2\3", "\4\5\6", (struct tag){274, 4, 1, {1}, NULL});
        read_field_bytes(packed, gzip_into(packed, bytes, SIZE), NULL);
        CHECK(got_refusal("unpacks to more than its header says"));
        memset(bytes, '\n', SIZE);
        bytes[sprintf((char *)bytes, "DIMENS\n2 2 1 /\nPERMX\n4*1 /")] = '\n';
        const size_t size = gzip_into(packed, bytes, SIZE);
        read_field_bytes(packed, size, NULL);
        CHECK(got_refusal("unpacks to more than its header says"));
        CHECK(
            !text_load_memory(&got.text, "f", packed, size, (struct load_limits){.memory = 1e6}) &&
            got.text.no_memory);
        text_free(&got.text);
    }
    free(bytes);
    free(packed);
}

#define MAP "ncols 4\nnrows 2\nxllcorner 1000\nyllcorner 500\ncellsize 10\n"

TEST(cli_takes_resistances_and_a_mask_and_spares_slices) {
    shell_reset();
    shell_write("r", MAP "1 1 1 5\n2 2 2 2\n");
    shell_write("m", "1,1,1,1\n0,0,0,0\n");
    const char *report = shell("solve --field r --resistance --mask m --axis x")->out;
    CHECK_NEAR(number_after(report, "conductivity"), 0.25, 1e-8);
    CHECK_NEAR(number_after(shell("solve --field r --mask m --axis x")->out, "permeability"), 0.625,
               1e-8);
    CHECK(contains(shell("solve --field m --resistance")->err,
                   "x = 0, y = 1, z = 0 holds 0, but a resistance"));
    CHECK(contains(shell("solve --field r --mask m -o m")->err, "is an input too"));
    shell("mkdir s; solve --field r -o s/1.tif; cp s/1.tif s/2.tif");
    CHECK(contains(shell("solve --field s --picture s/2.tif")->err,
                   "s/2.tif: the output would replace this input"));
}

TEST(cli_finds_the_pressure_and_writes_it_where_the_map_lies) {
    shell_reset();
    shell_write("k", MAP "2 2 2 2\n-9999 -9999 -9999 -9999\n");
    shell_write("wells", "rate,x,y\n-1.5, 1035, 515\n-0.5, 1039, 511\n");
    const char *out = shell("solve --field k --face x-=10 --sources wells -o p.asc")->out;
    CHECK(contains(out, "6.5 to 9.5") &&
          contains(out, "sources                 0               2\n"));
    CHECK_NEAR(number_after(out, "net inflow at x-"), 2, 1e-8);
    out = shell("solve --field k --fixed p.asc -o p.tif >/dev/null && solve --field k --crop 2:,: "
                "--fixed p.tif -o q.asc >/dev/null && cat q.asc")
              ->out;
    double values[3];
    numbers_after(out, "-9999", 3, values);
    CHECK(contains(out, "xllcorner 1020\nyllcorner 500\ncellsize 10\n") && values[2] == -9999);
    CHECK(fabs(values[0] - 7.5) < 1e-8 && fabs(values[1] - 6.5) < 1e-8);
    shell_write("wells", "1 1035 505\n");
    CHECK(contains(shell("solve --field k --face x-=1 --sources wells")->err,
                   "--sources is 1 in the cell at x = 3, y = 1, z = 0, which is closed"));
    shell_write("wells", "1 1035 515\n");
    CHECK(contains(shell("solve --field k --sources wells --json")->out,
                   "\"status\": \"inconsistent\""));
    shell_write("wells", "1 35 15\n");
    CHECK(contains(shell("solve --field k --sources wells")->err,
                   "wells:1: the place 35, 15 lies outside"));
    CHECK(contains(shell("sed s/1000/1010/ k > moved; solve --field k --fixed moved")->err,
                   "lies elsewhere"));
    CHECK(shell("solve --field k --face w=1")->exit_status == 2 &&
          shell("solve --field k --face x-=1 --axis x")->exit_status == 2);
}

TEST(cli_finds_resistances_and_the_current) {
    shell_reset();
    shell_write("k", MAP "2 2 2 2\n0 0 0 0\n");
    shell_write("points", "7 1005 515\n3 1015 515\n9 1035 515\n");
    double r[9];
    numbers_after(shell("solve --field k --points points --json -o c.asc --picture c.png")->out,
                  "\"resistances\":", 9, r);
    for (int32_t k = 0; k < 9; k++) {
        CHECK_NEAR(r[k], ((double[]){0, 0.5, 1, 0.5, 0, 1.5, 1, 1.5, 0})[k], 1e-8);
    }
    numbers_after(shell("cat c.asc")->out, "-9999", 4, r);
    for (int32_t k = 0; k < 4; k++) {
        CHECK_NEAR(r[k], ((double[]){2, 3, 2, 2})[k], 1e-8);
    }
    shell_write("k", MAP "1 0 0 0\n0 3 0 0\n");
    shell_write("points", MAP "1 0 0 0\n0 2 0 0\n");
    CHECK(contains(shell("solve --field k --points points -o r.csv; cat r.csv")->out, "1,2,inf"));
    CHECK_NEAR(number_after(shell("solve --field k --points points --neighbours 8 --mean "
                                  "arithmetic -o r.csv; cat r.csv")
                                ->out,
                            "1,2,"),
               sqrt(2) / 2, 1e-12);
}

TEST(cli_takes_lists_as_spreadsheets_save_them) {
    static const char *const forms[] = {
        "1 1005.5 515\n2 1035 515 # east\n",
        "Sites\n\"Y\",name,X (m),id\n\"515\",\"west, old\",1005.5,1\n515,east,1035,2\n",
        "area;label;easting;northing\r\nha;;m;m\r\n7;1;1005,5;515\r\n;;;\r\n8;2;1.035;515\r\n"};
    static const char *const faults[][2] = {
        {"1,1005,515\n2,NA,515\n", "p:2: expected a number for x"},
        {"id,x,y\n1,1,005.5,515\n", "p:2: this line has a number in column 4"},
        {"1;1,005;515\n2;1,035;515\n", "decimals or thousands"},
        {"id,x,y,area\n1,1005,515,7\n", "head that column 'value'"},
        {"x,y\n1005,515\n", "lines of one value"}};
    shell_reset();
    shell_write("r", "ncols 4\nnrows 1\nxllcorner 1000\nyllcorner 510\ncellsize 10\n2 2 2 2\n");
    for (size_t k = 0; k < sizeof forms / sizeof *forms; k++) {
        shell_write("p", forms[k]);
        CHECK(contains(shell("solve --field r --points p -o o.csv >/dev/null; cat o.csv")->out,
                       "1,2,1.5\n"));
    }
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) {
        shell_write("p", faults[k][0]);
        CHECK(contains(shell("solve --field r --points p")->err, faults[k][1]));
    }
}
