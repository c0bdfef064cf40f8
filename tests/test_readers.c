#include "check.h"
#include "tools/io/field_file.h"
#include "tools/io/load.h"
#include "tools/io/market/market.h"
#include "tools/io/text/decimal.h"
#include "tools/models/random.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define GENERAL "%%MatrixMarket matrix coordinate real general\n"
#define SYMMETRIC "%%MatrixMarket matrix coordinate real symmetric\n"
#define ARRAY "%%MatrixMarket matrix array real general\n"

enum { MOST_VALUES = 64 };
enum kind { MATRIX, COLUMNS, FIELD };

/* What a reader made of a text: a matrix row by row, columns in turn, or a field's spacing and kx.
 */
struct outcome {
    bool read;
    int32_t count;
    double values[MOST_VALUES];
    struct text text;
};

struct refusal {
    enum kind kind;
    const char *text, *message;
};

static void append(struct outcome *o, const double *values, int32_t count) {
    for (int32_t k = 0; k < count && o->count < MOST_VALUES; k++) {
        o->values[o->count++] = values[k];
    }
}

static void read_dense_matrix(struct outcome *o) {
    struct matrix a;
    bool mirrored = false;
    o->read = market_read_matrix(&o->text, &a, &mirrored);
    o->count = a.rows * a.rows;
    for (int32_t i = 0; i < a.rows && CHECK(o->count <= MOST_VALUES); i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            o->values[i * a.rows + a.col[p]] += a.val[p];
        }
    }
    matrix_free(&a);
}

static void read_loaded(struct outcome *o, enum kind kind, int32_t rows) {
    if (kind == MATRIX) {
        read_dense_matrix(o);
    } else if (kind == COLUMNS) {
        int32_t columns = 0;
        double *values = NULL;
        o->read = market_read_columns(&o->text, rows, &columns, &values);
        append(o, values, o->read ? rows * columns : 0);
        free(values);
    } else {
        struct field f;
        o->read = field_read(&o->text, FIELD_MAX_CELLS, &f);
        append(o, f.spacing, 3);
        append(o, f.along[0].values, o->read ? (int32_t)field_cells(&f) : 0);
        field_free(&f);
    }
}

static struct outcome read_bytes(enum kind kind, const char *bytes, size_t size) {
    struct outcome o = {0};
    if (text_from_memory(&o.text, "f", bytes, size)) {
        read_loaded(&o, kind, 3);
    }
    text_free(&o.text);
    return o;
}

static void check_values(const struct outcome *o, const double *expected, int32_t count) {
    if (CHECK(o->read) && CHECK(o->count == count)) {
        for (int32_t k = 0; k < count; k++) {
            CHECK_NEAR(o->values[k], expected[k], 0);
        }
    }
}

/* Saves `text` in code units of `width` bytes, with the given line end. */
static size_t encode(const char *text, size_t width, bool big_endian, bool mark,
                     const char *newline, char *bytes) {
    uint32_t units[512] = {0xef, 0xbb, 0xbf};
    size_t count = !mark ? 0 : width == 1 ? 3 : 1;
    units[0] = width == 1 ? 0xef : 0xfeff;
    for (; *text != '\0'; text++) {
        for (size_t k = 0; k < (*text == '\n' ? strlen(newline) : 1); k++) {
            units[count++] = (unsigned char)(*text == '\n' ? newline[k] : *text);
        }
    }
    for (size_t k = 0; k < count * width; k++) {
        bytes[k] = (char)(units[k / width] >> 8 * (big_endian ? width - 1 - k % width : k % width));
    }
    return count * width;
}

static void check_in_every_encoding(enum kind kind, const char *text, const double *expected,
                                    int32_t count) {
    static const char *const newlines[] = {"\n", "\r\n", "\r"};
    for (size_t form = 0; form < 36; form++) {
        check_context("form %zu of %s", form, text);
        char bytes[2048];
        const size_t size = encode(text, (size_t)1 << form % 3, form / 3 % 2, form / 6 % 2,
                                   newlines[form / 12], bytes);
        const struct outcome o = read_bytes(kind, bytes, size);
        check_values(&o, expected, count);
    }
}

static void check_decimal(const char *text, double expected) {
    double value = NAN;
    check_context("%.60s", text);
    CHECK(decimal_parse(text, &value) == text + strlen(text));
    CHECK(value == expected);
}

TEST(readers_round_decimals_correctly) {
    uint64_t seed = 1;
    char text[1200];
    for (int32_t k = 0; k < 60000; k++) {
        const int32_t decades = k % 4 == 0 ? 320 : 20;
        const double value = random_normal(&seed) * pow(10, 12 - random_below(&seed, decades));
        snprintf(text, sizeof text, "%.*e", (int)random_below(&seed, 22), value);
        check_decimal(text, strtod(text, NULL));
    }
    check_decimal("9007199254740993", 0x1p53); /* a tie goes to the even neighbour */
    check_decimal("9007199254740995", 0x1p53 + 4);
    check_decimal("4503599627370496.5", 0x1p52);
    check_decimal("4503599627370497.5", 0x1p52 + 2);
    snprintf(text, sizeof text, "9007199254740993.%01000d", 1);
    check_decimal(text, 0x1p53 + 2);
    snprintf(text, sizeof text, "0.%01000de1000", 5);
    check_decimal(text, 5);
    check_decimal("4.9406564584124654e-324", 0x1p-1074);
    check_decimal("1e99999999999999999999999", INFINITY);
    check_decimal("0e99999999999999999999999", 0);
}

static void check_spellings(void) {
    static const char *const spellings[] = {
        "1.5",     "+1.5",   ".15e1",    "15.E-1",
        "1.5D+00", "0.15d1", "0.15+001", "1.50000000000000000000000"};
    for (size_t k = 0; k < COUNT(spellings); k++) {
        check_decimal(spellings[k], 1.5);
    }
}

TEST(readers_take_every_spelling_of_a_number) {
    check_spellings();
}

TEST(readers_ignore_the_locale) {
    if (setlocale(LC_NUMERIC, "de_DE.UTF-8") == NULL) {
        skip_test("needs the locale de_DE.UTF-8");
        return;
    }
    check_spellings();
    setlocale(LC_NUMERIC, "C");
}

TEST(readers_take_every_form_of_a_matrix) {
    static const double expected[9] = {2, -1, 0, -1, 3, -4, 0, -4, 9};
    static const char *const forms[] = {
        GENERAL "3 3 7\n3 3 9\n1 1 2\n2 1 -1\n1 2 -1\n2 2 3\n3 2 -4\n2 3 -4\n",
        SYMMETRIC "3 3 5\n1 1 2\n2 1 -1\n2 2 3\n3 2 -4\n3 3 9",
        SYMMETRIC "3 3 5\n1 1 2\n1 2 -1\n2 2 3\n2 3 -4\n3 3 9\n",
        SYMMETRIC "3 3 7\n1 1 2\n1 2 -1\n2 1 0\n2 2 3\n3 2 -4\n3 3 5\n3 3 4\n",
        "\n %matrixmarket MATRIX\tCoordinate Integer HERMITIAN \n% note\n\n 3\t3\t5\n\n1 1 .2D1\n"
        "% note\n2 1 -1 % note\n2.0e+00 2 +3\n3 2 -4.\n3 3 9\n\n\x1a",
        ARRAY "3 3\n2\n-1\n0\n-1 3 -4\n0\n-4\n9\n",
        "%%MatrixMarket matrix array integer symmetric\n3 3\n2\n-1\n0\n3\n-4\n9\n",
    };
    for (size_t k = 0; k < COUNT(forms); k++) {
        check_in_every_encoding(MATRIX, forms[k], expected, 9);
    }
}

TEST(readers_take_every_form_of_a_right_hand_side) {
    static const double expected[6] = {1, 0, -3, 4, 5, 6};
    static const char *const forms[] = {
        "1\n0\n-3\n",
        "# load\n1 0\t-3",
        ARRAY "3 1\n1\n0\n-3\n",
        ARRAY "1 3\n1\n0\n-3\n",
        GENERAL "3 1 3\n3 1 -1\n1 1 1\n3 1 -2\n",
        "%%MatrixMarket vector array real general\n3\n1\n0\n-3\n",
        "%%MatrixMarket vector coordinate real general\n3 2\n1 1\n3 -3\n",
    };
    for (size_t k = 0; k < COUNT(forms); k++) {
        check_in_every_encoding(COLUMNS, forms[k], expected, 3);
    }
    check_in_every_encoding(COLUMNS, ARRAY "3 2\n1\n0\n-3\n4\n5\n6\n", expected, 6);
    const char typeset[] = "1\xc2\xa0 0\n\xe2\x88\x92\x33 % caf\xe9";
    const struct outcome o = read_bytes(COLUMNS, typeset, strlen(typeset));
    check_values(&o, expected, 3);
}

TEST(readers_remark_on_pairs_that_could_be_index_and_value) {
    static const char pairs[] = "1 5\n3 6\n";
    struct outcome o = {0};
    if (CHECK(text_from_memory(&o.text, "f", pairs, strlen(pairs)))) {
        read_loaded(&o, COLUMNS, 4);
    }
    check_values(&o, (double[]){1, 5, 3, 6}, 4);
    CHECK(strstr(o.text.remarks.text, "index value") != NULL);
    text_free(&o.text);
}

TEST(readers_take_every_form_of_a_field) {
    static const double expected[11] = {2, 2, 0.5, 7, 7, 7, 7, 7, 0, 0, 1e-3};
    static const char *const forms[] = {
        "2 2 2\n2 2 0.5\n7\n7\n7\n7\n7\n0\n0\n0.001\n",
        "-- grid\n3*2\n2*2.0 .5 ! feet\n5*7\t2*0 1D-3 /\n",
        "# grid\n2 2 2 2 2 5e-1 2*7 7 2*7 0 0 1*1e-3 // end",
    };
    for (size_t k = 0; k < COUNT(forms); k++) {
        check_in_every_encoding(FIELD, forms[k], expected, 11);
    }
}

static const struct refusal REFUSALS[] = {
    {MATRIX, "", "f: the file is empty"},
    {MATRIX, "\x1f\x8b\x08", "f: the gzip stream is damaged"},
    {MATRIX, "BZh9", "f: the file is compressed by bzip2"},
    {MATRIX, "1 1 1\n1 1 1\n", "f:1: not a Matrix Market file"},
    {MATRIX, "%%MatrixMarket matrix sparse", "f:1: expected coordinate or array, found 'sparse'"},
    {MATRIX, GENERAL "% only\n", "f:2: the file ends before the line of sizes"},
    {MATRIX, GENERAL "2 2\n1 1 1\n", "f:2: expected the number of entries"},
    {MATRIX, GENERAL "-2 2 0\n", "f:2: expected the number of rows"},
    {MATRIX, GENERAL "3000000000 3000000000 0\n", "f:2: expected the number of rows"},
    {MATRIX, GENERAL "2 2 2000000000\n1 1 1\n", "f:2: the header promises 2000000000 entries"},
    {MATRIX, GENERAL "2000000000 2000000000 1\n1 1 1\n",
     "f:2: the header promises 2000000000 rows"},
    {MATRIX, ARRAY "2000000000 2000000000\n1\n", "more than the file holds"},
    {MATRIX, GENERAL "2 2 2\n1 1 1.000000000\n",
     "f:3: the header promises 2 entries, but the file"},
    {MATRIX, GENERAL "2 2 1\n1 1 1\n2 2 1\n", "f:4: the header promises 1 entries, but more"},
    {MATRIX, GENERAL "2 2 1\r\n\r\n0 1 1\r\n",
     "f:4: expected a row index, a whole number from 1 to 2"},
    {MATRIX, GENERAL "2 2 1\n1 3 1\n", "f:3: expected a column index"},
    {MATRIX, GENERAL "2 2 1\n1.5 1 1\n", "f:3: expected a row index"},
    {MATRIX, GENERAL "2 2 2\n1 1\n2 2 1.000\n", "f:3: expected a finite value, found the end of"},
    {MATRIX, GENERAL "2 2 1\n1 1 1 0\n", "f:3: expected one entry a line"},
    {MATRIX, GENERAL "2 2 1\n1 1 1,5\n", "found '1,5'; write decimals with a point"},
    {MATRIX, GENERAL "2 2 1\n1 1 NaN\n", "f:3: expected a finite value, found 'NaN'"},
    {MATRIX, GENERAL "2 2 1\n1 1 1e999\n", "f:3: expected a number within the range"},
    {MATRIX, GENERAL "2 2 1\n1 1 1.5e\n", "found '1.5e'"},
    {MATRIX, GENERAL "2 2 1\n1 1 1-100\n", "found '1-100'"},
    {MATRIX, SYMMETRIC "2 2 3\n2 1 1\n1 2 1\n1 1 1\n", "f:4: entry (1, 2) and its mirror image"},
    {COLUMNS, "1\n2\n", "f:2: the matrix has 3 rows, but the right-hand side has only 2"},
    {COLUMNS, "1\n2\n3\n4\n", "f:4: the matrix has 3 rows, but the right-hand side has more"},
    {COLUMNS, ARRAY "2 1\n1\n2\n", "f:2: the matrix has 3 rows, but the right-hand side is 2 x 1"},
    {COLUMNS, GENERAL "3 2000000000 0\n", "f:2: the header promises 2000000000 columns"},
    {COLUMNS, "1\n#N/A\n2\n3\n", "f:2: expected a finite value, found '#N/A'"},
    {COLUMNS, "1\n1.#INF00\n3\n", "found '1.#INF00'"},
    {COLUMNS, "1 0.5\n2 0.5\n3 0.5\n", "the lines look like \"index value\""},
    {FIELD, "2 2 1\n5 6 7 8\n", "the line of cell sizes dx dy dz seems to be missing"},
    {FIELD, "2 2 1\n5 0 7 8\n", "the line of cell sizes dx dy dz seems to be missing"},
    {FIELD, "900 900 900\n1 1 1\n729000000*1\n", "limit of 306783378 active cells"},
    {FIELD, "2 0 1\n", "f:1: ny is 0"},
    {FIELD, "2 2\n0.5 0.5\n1 1 1 1\n", "f:2: nz is 0.5"},
    {FIELD, "2 1 1\n", "f:1: the file ends before the cell sizes"},
    {FIELD, "2 1 1\n1 -1 1\n1 1\n", "f:2: dy is -1"},
    {FIELD, "2 1 1\n5*1\n", "f:2: a repeat runs past"},
    {FIELD, "9999 9999 9999\n1 1 1\n1\n", "f:1: the header promises more than the limit"},
    {FIELD, "600 600 600\n1 1 1\n215999999*1\n", "but the file holds only 215999999"},
    {FIELD, "2 1 1\n1 1 1\n1\n99999999999999999999*1\n", "f:4: the header promises 2 x 1 x 1"},
    {FIELD, "2 1 1\n1 1 1\n1\n-1\n", "f:4: the permeability -1 is negative"},
    {FIELD, "2 1 1\n1 1 1\n2* 1\n", "f:3: expected N*value"},
    {FIELD, "2 1 1\n1 1 1\n0*1 1 1\n", "f:3: expected N*value"},
    {FIELD, "2 1 1\n1 1 1\n1 5%\n", "found '5%'"},
    {FIELD, "2 1 1\n1 1 1\n1 1 /\n1\n", "f:4: expected nothing after the closing /"},
};

TEST(readers_name_the_file_the_line_and_the_cause) {
    for (const struct refusal *r = REFUSALS; r < REFUSALS + COUNT(REFUSALS); r++) {
        const struct outcome o = read_bytes(r->kind, r->text, strlen(r->text));
        check_context("\"%s\", which gave \"%.150s\"", r->message, o.text.error);
        CHECK(!o.read && strstr(o.text.error, r->message) != NULL);
    }
    const struct outcome o = read_bytes(FIELD, "\x7f\x45LF\x02\x01\x01\0\0\0", 10);
    CHECK(!o.read && strstr(o.text.error, "binary") != NULL);
}

TEST(readers_answer_damaged_files_with_a_result_or_a_message) {
    static const char alphabet[] = "0123456789 \n\r*%-.e/\0\xff";
    uint64_t seed = 2;
    for (size_t k = 0; k < 20000; k++) {
        const struct refusal *r = &REFUSALS[k % COUNT(REFUSALS)];
        const int32_t size = (int32_t)strlen(r->text);
        /* One digit would make the large fields whole, and slow. */
        if (size == 0 || (r->kind == FIELD && r->text[0] != '2')) {
            continue;
        }
        char bytes[128];
        memcpy(bytes, r->text, (size_t)size);
        bytes[random_below(&seed, size)] = alphabet[random_below(&seed, sizeof alphabet - 1)];
        struct outcome o = {0};
        if (text_from_memory(&o.text, "f", bytes, (size_t)(size - random_below(&seed, 2)))) {
            read_loaded(&o, r->kind == MATRIX ? COLUMNS : r->kind, 2);
        }
        text_free(&o.text);
        CHECK(o.read == (o.text.error[0] == '\0'));
    }
}

/* The sum of value * (1 + place), which tells a matrix from its transpose. */
static double weighted_sum(const struct outcome *o) {
    double sum = 0;
    for (int32_t k = 0; k < o->count; k++) {
        sum += (k + 1) * o->values[k];
    }
    return sum;
}

TAGGED_TEST(readers_on_the_public_format_samples, "slow") {
    static const struct {
        const char *name;
        int32_t rhs_rows; /* 0 for a matrix */
        double sum;
        const char *refusal;
    } samples[] = {
        {"2col_array", 0, 0, "must be square"},
        {"2col_array", 3, 385, NULL},
        {"array_symmetric", 0, 1116, NULL},
        {"array_symmetric_general", 0, 1116, NULL},
        {"coordinate_hermitian_real_row", 0, 650, NULL},
        {"coordinate_pattern_symmetric_row", 0, 0, "holds no values"},
        {"coordinate_skew_symmetric_row", 0, 0, "skew-symmetric"},
        {"coordinate_symmetric_row", 0, 650, NULL},
        {"coordinate_symmetric_row_general", 0, 650, NULL},
        {"coordinate_symmetric_row_general_dup", 0, 920, NULL},
        {"coordinate_symmetric_row_general_zero", 0, 650, NULL},
        {"eye3", 0, 15, NULL},
        {"eye3_array", 0, 15, NULL},
        {"eye3_complex", 0, 0, "complex"},
        {"eye3_pattern", 0, 0, "holds no values"},
        {"kepner_gilbert_graph", 0, 308, NULL},
        {"matrix_double", 3, 9, NULL},
        {"nist_ex1", 0, 3.595, NULL},
        {"nist_ex1_freeformat", 0, 3.595, NULL},
        {"nist_ex1_more_freeformat", 0, 3.595, NULL},
        {"permissive_banner_leading_spaces_eye3", 0, 15, NULL},
        {"permissive_banner_one_percent_eye3", 0, 15, NULL},
        {"permissive_lines_indented", 0, 1, NULL},
        {"row_3by4", 0, 0, "must be square"},
        {"vector_array", 0, 0, "holds a vector"},
        {"vector_array", 4, 2121, NULL},
        {"vector_coordinate", 4, 2121, NULL},
        {"windows_lineendings_nist_ex1_more_freeformat", 0, 3.595, NULL},
    };
    for (size_t k = 0; k < COUNT(samples) && data_path("") != NULL; k++) {
        char name[128];
        snprintf(name, sizeof name, "mm-format/fmm_%s.mtx", samples[k].name);
        check_context("%s", name);
        FILE *file = fopen(data_path(name), "rb");
        if (!CHECK(file != NULL)) {
            continue;
        }
        struct outcome o = {0};
        if (CHECK(text_from_file(&o.text, "f", file))) {
            read_loaded(&o, samples[k].rhs_rows > 0 ? COLUMNS : MATRIX, samples[k].rhs_rows);
        }
        fclose(file);
        text_free(&o.text);
        CHECK(samples[k].refusal == NULL ? o.read
                                         : strstr(o.text.error, samples[k].refusal) != NULL);
        CHECK_NEAR(weighted_sum(&o), samples[k].sum, 1e-9);
    }
}
