/* Arrays, grids, tables and gzip, and the public files of every format. */
#include "check.h"
#include "field_fixture.h"
#include "shell.h"
#include "tools/io/market/market.h"
#include "tools/io/text/bytes.h"

#include <math.h>
#include <stdlib.h>

static const double COUNTING[12] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};

static size_t make_npy(uint8_t *file, const char *descr, const char *order, const char *shape,
                       const void *data, size_t size) {
    const int length =
        sprintf((char *)file + 10, "{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", descr,
                order, shape);
    memcpy(file, (uint8_t[10]){0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, (uint8_t)length, 0}, 10);
    memcpy(file + 10 + length, data, size);
    return 10 + (size_t)length + size;
}

TEST(readers_take_arrays_in_either_order) {
    static const uint8_t by_rows[12] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
    static const uint8_t by_columns[12] = {1, 7, 4, 10, 2, 8, 5, 11, 3, 9, 6, 12};
    uint8_t file[256];
    read_field_bytes(file, make_npy(file, "|u1", "False", "(2, 2, 3)", by_rows, 12), NULL);
    CHECK(got_samples(0, 3, 2, 2, COUNTING) && got.field.along[0].type == SAMPLE_U8);
    read_field_bytes(file, make_npy(file, "|i1", "True", "(2, 2, 3)", by_columns, 12), NULL);
    CHECK(got_samples(0, 3, 2, 2, COUNTING));
    read_field_bytes(file, make_npy(file, ">i2", "True", "(2L, 2L)", "\xff\xfe\1\0\0\3\0\4", 8),
                     NULL);
    CHECK(got_samples(0, 2, 2, 1, (double[]){-2, 3, 256, 4}));
    read_field_bytes(file, make_npy(file, "<f2", "False", "(3,)", "\0\x3e\1\0\0\xc0", 6), NULL);
    CHECK(got_samples(0, 3, 1, 1, (double[]){1.5, 0x1p-24, -2}));
    const struct array_layout raw = {.size = {1, 2, 1}, .type = SAMPLE_F32, .big_endian = true};
    read_field_bytes("\x3f\xc0\0\0\x40\0\0\0", 8, &raw);
    CHECK(got_samples(0, 1, 2, 1, (double[]){1.5, 2}));
    read_field_bytes(by_rows, 12, &raw);
    CHECK(got_refusal("--raw asks for 8 bytes, but the file holds 12"));

    static const char *const refusals[][3] = {
        {"<c8", "(1,)", "convert it with astype"},
        {"|u1", "(2, 1, 2, 3)", "more than three axes"},
        {"|u1", "(0, 3)", "empty"},
        {"|u1", "()", "no shape"},
        {"<f8", "(2000, 2000, 2000)", "was it cut short?"},
        {"|u1", "(99999, 99999, 99999)", "more than the limit"}};
    for (size_t k = 0; k < sizeof refusals / sizeof *refusals; k++) {
        read_field_bytes(file, make_npy(file, refusals[k][0], "False", refusals[k][1], by_rows, 12),
                         NULL);
        CHECK(got_refusal(refusals[k][2]));
    }
}

TEST(readers_take_esri_grids) {
    read_field_text("NCOLS 3\nnrows\t2\nxllcenter 1\nyllcenter -7\ncellsize 30\nNODATA_value -1\n1 "
                    "-1 3\n4 5\n6.5\n");
    CHECK(got_samples(0, 3, 2, 1, (double[]){1, NAN, 3, 4, 5, 6.5}) && got.field.spacing[1] == 30);
    read_field_text("ncols 2\nnrows 1\ndx 0,5\ndy 2\n1,25 -9999\n");
    CHECK(got_samples(0, 2, 1, 1, (double[]){1.25, NAN}) && got.field.spacing[0] == 0.5);
    read_field_text(
        "ncols 2\nnrows 1\ncellsize 1\nnodata_value -3.4028234663852886e38\n-3.40282e38 nan\n");
    CHECK(got_samples(0, 2, 1, 1, (double[]){NAN, NAN}));
    read_field_text("ncols 2\nnrows 2\ncellsize 1\n1.0 2.0 3.0\n");
    CHECK(got_refusal("the file holds only 3"));
    read_field_text("ncols 2000000\nnrows 2000000\ncellsize 1\n1\n");
    CHECK(got_refusal("more than the file holds"));
}

TEST(readers_take_tables_as_spreadsheets_save_them) {
    static const double expected[8] = {1.5, 2, 0, 1234.5, 5, 6, 7, 8e-3};
    static const char *const forms[] = {
        "1.5,2,0,1234.5\n5,6,7,8e-3\n",
        "1,5;2;0;1234,5\r\n5;6;7;8,00E-03\r\n",
        "1.5\t2\t0\t1234.5\n5\t6\t7\t0.008\n",
        "1.5 2 0 1234.5\n5 6 7 0.008\n",
        "# from savetxt\n1.5, 2, 0, 1234.5\n\n5, 6, 7, 0.008\n",
        "\"1,5\",\"2\",\"0\",\"1.234,5\"\n\"5\",\"6\",\"7\",\"0,008\"\n",
        "1.5,2,0,\"1,234.5\",,\n5,6,7,.008,,\n,,,,,\n",
        "sep=;\nPermeability, in mD; layer 3\n;;;\na;b;c;d\n1,5;2;0;1 234,5\n5;6;7;0,008\n",
        "Layer,3,,\n\"x, \"\"1\"\"\",x2,x3,x4\n1.5,2,0,1234.5\n5,6,7,0.008\n",
        ",0,1,2,3\n0,1.5,2,0,1234.5\n1,5,6,7,0.008\n",
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",1.5,2,0,1234.5\n\"2\",5,6,7,0.008\n",
        "row,a,b,c,d\nnorth,1.5,2,0,1234.5\nsouth,5,6,7,0.008\n",
        "a,b,c,d,notes\n-,mD,mD,mD,\n1.5,2,0,1234.5,checked\n5,6,7,0.008,\n",
        "\"V1\" \"V2\" \"V3\" \"V4\"\n\"1\" 1.5 2 0 1234.5\n\"2\" 5 6 7 0.008\n",
        ",10,20,30,40\nr1,1.5,2,0,1234.5\nr2,5,6,7,0.008\n",
        "1,5 2 0 1234,5\n5  6  7  0,008\n",
        "PERMX of 12/03/2024\n1.5,2,0,1234.5\n5,6,7,0.008\n",
        ",,,,\n,1.5,2,0,1234.5\n,5,6,7,0.008\n",
    };
    for (size_t k = 0; k < sizeof forms / sizeof *forms; k++) {
        read_field_text(forms[k]);
        CHECK(got_samples(0, 4, 2, 1, expected) && got.facts.format == FORMAT_TABLE);
    }
    read_field_text("1.250;2.500\n3.000;4.125\n");
    CHECK(got_samples(0, 2, 2, 1, (double[]){1.25, 2.5, 3, 4.125}) && got_remark("decimal mark"));
    read_field_text("row,a,b\n1,5,5\n,,\n2,5,5\n3,5,5\n");
    CHECK(got_remark("if it is an index") && got_remark("a row of empty cells"));
    read_field_text("0,1,2\n5,6,7\n");
    CHECK(got_remark("if it is a heading"));
}

TEST(readers_name_what_they_do_not_read) {
    static const char *const cases[][2] = {
        {"1,2,3\n4,5\n6,7,8\n", "f:2: this row ends after column 2"},
        {"1,2\n3,4,5\n6,7,8\n", "f:1: this row ends after column 2"},
        {"1,2,3\n4,,6\n", "f:2: expected a number in column 2"},
        {"#N/A,2,3\n4,5,6\n", "found '#N/A'"},
        {"1,2,3\n#N/A,5,6\n7,8,9\n", "found '#N/A'"},
        {"a,b,c\n,1,2\n4,5,6\n", "f:2: expected a number in column 1"},
        {"x,y,k\n0,0,5\n1,0,6\n", "a list of points"},
        {"1,2\n3,4\n\nSource: survey 2020\n", "f:4: this row ends"},
        {"1,x,3\n4,5,6\n", "f:1: expected a number in column 2"},
        {"#N/A,#N/A,#N/A\n4,5,6\n", "found '#N/A'"},
        {"1,5;2.5\n3;4\n", "both decimal points and decimal commas"},
        {"\"1,234\",2\n3,4\n", "decimals or thousands"},
        {"2 2 2\n1 1 1\n1 2 3\n4 5 6\n", "the file holds only 6"},
        {"2 2 1\n1 1 1\n1,5 2,5\n3,5 4,5\n", "write decimals with a point"},
        {"NRRD0004\ntype: short\n", "NRRD file"},
        {"ObjectType = Image\nNDims = 3\n", "MetaImage"},
        {"grid\n2\nperm\nporo\n1.5 0.2\n2.5 0.3\n", "GSLIB"},
        {"\x89HDF\r\n", "HDF5"},
        {"MATLAB 5.0 MAT-file", "MATLAB"},
        {"PK\3\4", "zip archive"},
        {"title  key\n 3 1 1 1 0\nRSA    1 1 1 0\n(16I5) (16I5) (5E16.8)\n", "Harwell-Boeing"},
        {"%%MatrixMarket matrix array real general\n1 1\n1\n", "without --field"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        read_field_text(cases[k][0]);
        CHECK(got_refusal(cases[k][1]));
    }
}

TEST(readers_remark_on_a_file_that_ends_within_a_number) {
    read_field_text("2 1 1\n1 1 1\n1.25 1.2");
    CHECK(got_remark("f: the last line has no line end"));
    CHECK(read_field_text("2 1 1\n1 1 1\n1.25 1.2 # layer 1") && got.text.remarks.text[0] == '\0');
    CHECK(read_field_text("2 1 1\n1 1 1\n1.25 1.2\n") && got.text.remarks.text[0] == '\0');
}

TEST(readers_unpack_gzip_and_no_more_than_is_promised) {
    enum { LONG = 18 << 20 };
    static const char matrix[] = "%%MatrixMarket matrix array real general\n1 1\n4\n";
    uint8_t *bytes = calloc(LONG, 1);
    uint8_t *packed = calloc(LONG / 8, 1);
    if (!CHECK(bytes != NULL && packed != NULL)) {
        free(bytes);
        free(packed);
        return;
    }
    size_t size = gzip_into(packed, "1,2,3\n4,", 8);
    size += gzip_into(packed + size, "5,6\n", 4);
    read_field_bytes(packed, size, NULL);
    CHECK(got_samples(0, 3, 2, 1, COUNTING));
    packed[size - 6] ^= 1;
    read_field_bytes(packed, size, NULL);
    CHECK(got_refusal("damaged"));

    struct text t;
    struct matrix a = {0};
    bool mirrored = false;
    CHECK(text_from_memory(&t, "f", packed, gzip_into(packed, matrix, strlen(matrix))) &&
          market_read_matrix(&t, &a, &mirrored) && a.val[0] == 4);
    matrix_free(&a);
    text_free(&t);

    const struct array_layout raw = {.size = {1000, 1000, 1}, .type = SAMPLE_U8};
    size = gzip_into(packed, bytes, 1000000);
    CHECK(read_field_bytes(packed, size, &raw) && field_cells(&got.field) == 1000000);
    read_field_bytes(packed, size, NULL);
    CHECK(got_refusal("as in --raw"));
    make_npy(bytes, "|u1", "False", "(2, 2)", "\1\2\3\4", 4);
    read_field_bytes(packed, gzip_into(packed, bytes, 1000000), NULL);
    CHECK(got_refusal("unpacks to more than its header says"));
    memset(bytes, ' ', LONG);
    memcpy(bytes, matrix, sizeof matrix - 1);
    size = gzip_into(packed, bytes, LONG);
    read_field_bytes(packed, size, NULL);
    CHECK(got_refusal("unpacks to more than its header says"));
    size = gzip_into(packed, bytes + 100, 1000000);
    store_unsigned(packed + size - 4, 4, false, 200000);
    read_field_bytes(packed, size, NULL);
    CHECK(got_refusal("unpacks to more than its header says"));
    free(bytes);
    free(packed);
}

static void check_public_file(const char *name, int32_t nz, int32_t ny, int32_t nx, double sum) {
    char path[128];
    snprintf(path, sizeof path, "formats/%s", name);
    check_context("%s", name);
    FILE *file = fopen(data_path(path), "rb");
    struct text t = {0};
    if (CHECK(file != NULL && text_load_file(&t, name, file, (struct load_limits){0})) &&
        CHECK(read_field_bytes(t.bytes, (size_t)(t.end - t.bytes), NULL))) {
        const struct field *f = &got.field;
        double total = 0;
        for (int64_t cell = 0; cell < field_cells(f); cell++) {
            const double value = sample_at(f->along[0], cell);
            total += got.facts.format == FORMAT_ESRI ? isnan(value) != 0 : value;
        }
        CHECK(f->size[0] == nx && f->size[1] == ny && f->size[2] == nz);
        CHECK_NEAR(total, sum, 5e-10 * sum);
    }
    CHECK(file != NULL && fclose(file) == 0);
    text_free(&t);
}

/* With the sum of the samples, or for a map the number of its NODATA cells. */
TAGGED_TEST(readers_on_the_public_images_and_maps, "slow") {
    static const struct {
        const char *name;
        int32_t nz, ny, nx;
        double sum;
    } files[] = {
        {"tiff/electrode.tiff", 256, 256, 256, 997815000},
        {"tiff/50_artfibers.tif", 50, 50, 50, 4298835},
        {"tiff/_blobs_3d_fiji_skeleton.tif", 30, 32, 32, 1020765},
        {"tiff/multipage.tif", 2, 15, 10, 38144},
        {"tiff/chessboard_GRAY_U16.tif", 1, 200, 200, 5100000},
        {"tiff/chessboard_GRAY_U16B.tif", 1, 200, 200, 5100000},
        {"tiff/grey16-multi.tif", 2, 90, 30, 287415600},
        {"tiff/grey8-multi.tif", 2, 90, 30, 1118716},
        {"tiff/grey8-lzw.tif", 1, 90, 30, 559358},
        {"tiff/seq-1c-8b-bigendian-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-bigtiff-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-deflate-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-lzw-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-lzw-hpredict-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-packbits-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-multistrip-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-tiled-lzw-20f3db0c.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-8b-multipage-adeefdcc.tiff", 3, 16, 16, 97920},
        {"tiff/seq-1c-16b-bigendian-68f373a0.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-16b-deflate-68f373a0.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-16b-lzw-68f373a0.tiff", 1, 16, 16, 32640},
        {"tiff/seq-1c-32f-390fe673.tiff", 1, 16, 16, 128.0000025},
        {"tiff/coffee.tif", 1, 378, 504, 22668628},
        {"tiff/electrode_8bit_none.tif", 40, 48, 56, 5353640},
        {"tiff/electrode_8bit_lzw.tif", 40, 48, 56, 5353640},
        {"tiff/electrode_8bit_packbits.tif", 40, 48, 56, 5353640},
        {"tiff/electrode_8bit_deflate.tif", 40, 48, 56, 5353640},
        {"tiff/electrode_16bit_none.tif", 40, 48, 56, 1371284480},
        {"tiff/electrode_16bit_lzw.tif", 40, 48, 56, 1371284480},
        {"tiff/electrode_16bit_packbits.tif", 40, 48, 56, 1371284480},
        {"tiff/electrode_16bit_deflate.tif", 40, 48, 56, 1371284480},
        {"npy/chessboard_GRAY_U8.npy", 1, 200, 200, 5100000},
        {"npy/bw_text_skeleton.npy", 1, 333, 516, 7644},
        {"npy/electrode_u1.npy", 40, 48, 56, 5353640},
        {"npy/electrode_bool.npy", 40, 48, 56, 58414},
        {"npy/electrode_f8_fortran.npy", 20, 48, 56, 26891.02687},
        {"npy/electrode_f4_bigendian.npy", 20, 48, 56, 2806020},
        {"asc/cellmap.asc.gz", 1, 10, 10, 41},
        {"asc/raster_331464e2628f.asc", 1, 27, 57, 722},
        {"asc/resistance_TestArea1.asc", 1, 355, 481, 2977},
    };
    for (size_t k = 0; k < sizeof files / sizeof *files && data_path("") != NULL; k++) {
        check_public_file(files[k].name, files[k].nz, files[k].ny, files[k].nx, files[k].sum);
    }
}

TAGGED_TEST(cli_meets_the_known_answers_of_the_public_files, "slow") {
    static const struct {
        const char *arguments;
        double k[3];
    } cases[] = {
        {"tiff/electrode_16bit_lzw.tif --phases 7=1",
         {0.254245953972, 0.343207092184, 0.350179528382}},
        {"npy/electrode_bool.npy", {0.254245953972, 0.343207092184, 0.350179528382}},
        {"raw/electrode_56x48x40_u8.raw --raw 56x48x40:u8 --phases 0:84=1",
         {0.254245953972, 0.343207092184, 0.350179528382}},
        {"grdecl/spe10model1/SPE10_MODEL1.DATA", {119.645626, NAN, 2.85000822}},
        {"grdecl/spe10model1/SPE10_MODEL1_CP.DATA", {119.645626, NAN, 2.85000822}},
    };
    shell_reset();
    for (size_t c = 0; c < sizeof cases / sizeof *cases && data_path("") != NULL; c++) {
        check_context("%s", cases[c].arguments);
        double k[3];
        numbers_after(
            shell("solve --json --axis all --field \"$DATA\"/formats/%s", cases[c].arguments)->out,
            "\"effective_permeability\":", 3, k);
        for (int32_t axis = 0; axis < 3; axis++) {
            CHECK(isnan(cases[c].k[axis]) || CHECK_NEAR(k[axis] / cases[c].k[axis], 1, 5e-8));
        }
    }
}
