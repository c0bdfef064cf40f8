/* The public sample files, saved again in other forms, read the same. */
#include "check.h"
#include "solver_fixture.h"
#include "tools/io/field_file.h"
#include "tools/io/load.h"
#include "tools/io/market/market.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum style {
    UPPER_CASE = 1,
    CRLF = 2,
    MARK = 4,
    UTF16 = 8,
    NOTES = 16,
    TABS = 32,
    D_EXPONENTS = 64,
    EVERY_STYLE = 127
};

enum layout { LOWER_HALF, UPPER_HALF, BOTH_HALVES, FULL_ARRAY, HALF_ARRAY, LAYOUT_COUNT };

/* Arrays of more rows than this would make the test slow. */
enum { MOST_ARRAY_ROWS = 300 };

/* Reads a text, and gives a digest of every value and its place. */
typedef uint64_t (*digester)(struct text *t);

/* Digests are sums of these, so the order of the entries does not matter. */
static uint64_t digest_of(int64_t place, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    for (int32_t round = 0; round < 2; round++) {
        bits = (bits ^ bits >> 31 ^ (uint64_t)place) * UINT64_C(0x9e3779b97f4a7c15);
    }
    return bits;
}

static uint64_t digest_of_values(int32_t count, const double *values) {
    uint64_t digest = 0;
    for (int32_t k = 0; k < count; k++) {
        digest += digest_of(k, values[k]);
    }
    return digest;
}

static uint64_t matrix_digest(struct text *t) {
    struct matrix a;
    bool mirrored = false;
    uint64_t digest = 0;
    CHECK(market_read_matrix(t, &a, &mirrored));
    for (int32_t i = 0; i < a.rows; i++) {
        for (int32_t p = a.ptr[i]; p < a.ptr[i + 1]; p++) {
            digest += digest_of((int64_t)i * a.rows + a.col[p], a.val[p]);
        }
    }
    matrix_free(&a);
    return digest;
}

static uint64_t field_digest(struct text *t) {
    struct field f;
    const uint64_t digest = CHECK(field_read(t, FIELD_MAX_CELLS, &f))
                                ? digest_of_values((int32_t)field_cells(&f), f.along[0].values) +
                                      digest_of_values(3, f.spacing) +
                                      digest_of(f.size[0], f.size[1])
                                : 0;
    field_free(&f);
    return digest;
}

/* The right-hand sides are the values of this field. */
static const char LOAD_FILE[] = "fields/spe10m1_k.txt";
enum { LOAD_ROWS = 2000 };

static uint64_t load_digest(struct text *t) {
    int32_t columns = 0;
    double *values = NULL;
    const uint64_t digest = CHECK(market_read_columns(t, LOAD_ROWS, &columns, &values))
                                ? digest_of_values(LOAD_ROWS * columns, values)
                                : 0;
    free(values);
    return digest;
}

static bool load_sample(struct text *t, const char *name) {
    const char *path = data_path(name);
    FILE *file = path == NULL ? NULL : fopen(path, "rb");
    check_context("%s", name);
    if (path == NULL || !CHECK(file != NULL)) {
        return false;
    }
    const bool loaded = CHECK(text_from_file(t, name, file));
    fclose(file);
    return loaded;
}

/* What stands in the style for the character at `c`, which is not the first; or NULL. */
static const char *replacement(const char *c, unsigned style) {
    if (*c == '\n' && (style & NOTES)) {
        return style & CRLF ? "\r\n\r\n% 1 2 3\r\n" : "\n\n% 1 2 3\n";
    }
    if (*c == '\n' && (style & CRLF)) {
        return "\r\n";
    }
    if ((*c == 'e' || *c == 'E') && (style & D_EXPONENTS) &&
        (isdigit((unsigned char)c[-1]) || c[-1] == '.')) {
        return "D";
    }
    return *c == ' ' && (style & TABS) ? "\t" : NULL;
}

static uint64_t styled_digest(const char *plain, unsigned style, digester digest) {
    const size_t width = style & UTF16 ? 2 : 1;
    const size_t length = strlen(plain);
    size_t lines = 0;
    for (size_t k = 0; k < length; k++) {
        lines += plain[k] == '\n';
    }
    char *bytes = allocate_or_exit(width * (length + 12 * lines + 3), 1);
    size_t size = !(style & MARK) ? 0 : width == 2 ? 2 : 3;
    memcpy(bytes, width == 2 ? "\xff\xfe" : "\xef\xbb\xbf", size);
    for (const char *c = plain; *c != '\0'; c++) {
        const char same[2] = {(char)(style & UPPER_CASE ? toupper((unsigned char)*c) : *c), '\0'};
        const char *other = c > plain ? replacement(c, style) : NULL;
        for (const char *from = other != NULL ? other : same; *from != '\0'; from++) {
            bytes[size + width - 1] = '\0';
            bytes[size] = *from;
            size += width;
        }
    }
    struct text t;
    const uint64_t result = CHECK(text_from_memory(&t, "f", bytes, size)) ? digest(&t) : 0;
    text_free(&t);
    free(bytes);
    return result;
}

/* Each style alone, and all together. Gives the sample's digest. */
static uint64_t check_styles(const struct text *sample, digester digest) {
    struct text t = *sample;
    const uint64_t expected = digest(&t);
    for (unsigned style = 1; style < EVERY_STYLE; style *= 2) {
        check_context("%s in style %u", sample->name, style);
        CHECK(styled_digest(sample->bytes, style, digest) == expected);
    }
    CHECK(styled_digest(sample->bytes, EVERY_STYLE, digest) == expected);
    return expected;
}

/* Checks a text on malloc, as it is and in all styles together, and frees it. */
static void check_rewritten(char *plain, digester digest, uint64_t expected) {
    CHECK(styled_digest(plain, 0, digest) == expected);
    CHECK(styled_digest(plain, EVERY_STYLE, digest) == expected);
    free(plain);
}

static char *text_with_room(int32_t values) {
    return allocate_or_exit(100 + 50 * (size_t)values, 1);
}

static char *coordinate_text(const struct matrix *a, enum layout layout) {
    const int32_t entries = a->ptr[a->rows];
    char *plain = text_with_room(entries);
    char *at = plain + sprintf(plain, "%%%%MatrixMarket matrix coordinate real %s\n%d %d ",
                               layout == BOTH_HALVES ? "general" : "symmetric", a->rows, a->rows);
    char *count_at = at;
    int32_t count = 0;
    at += sprintf(at, "%10d\n", 0);
    for (int32_t i = a->rows - 1; i >= 0; i--) {
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            const int32_t j = a->col[p];
            if (j == i || layout != (j < i ? UPPER_HALF : LOWER_HALF)) {
                at += sprintf(at, "%d %d %.16e\n", i + 1, j + 1, a->val[p]);
                count++;
            }
        }
    }
    count_at[sprintf(count_at, "%10d", count)] = '\n';
    return plain;
}

/* Row j serves as column j, since the matrix is symmetric. */
static char *array_text(const struct matrix *a, bool half) {
    char *plain = text_with_room(a->rows * a->rows);
    bool whole_numbers = true;
    for (int32_t p = 0; p < a->ptr[a->rows]; p++) {
        whole_numbers &= a->val[p] == floor(a->val[p]);
    }
    char *at = plain + sprintf(plain, "%%%%MatrixMarket matrix array %s %s\n%d %d\n",
                               whole_numbers ? "integer" : "real", half ? "symmetric" : "general",
                               a->rows, a->rows);
    for (int32_t j = 0; j < a->rows; j++) {
        double column[MOST_ARRAY_ROWS] = {0};
        for (int32_t p = a->ptr[j]; p < a->ptr[j + 1]; p++) {
            column[a->col[p]] = a->val[p];
        }
        for (int32_t i = half ? j : 0; i < a->rows; i++) {
            at += sprintf(at, "%.17g%c", column[i], i % 4 == 0 ? '\n' : ' ');
        }
    }
    return plain;
}

static void check_layouts(struct text *sample, uint64_t expected) {
    struct matrix a;
    bool mirrored = false;
    CHECK(market_read_matrix(sample, &a, &mirrored));
    for (enum layout layout = LOWER_HALF; mirrored && layout < LAYOUT_COUNT; layout++) {
        check_context("%s in layout %d", sample->name, (int)layout);
        if (layout < FULL_ARRAY) {
            check_rewritten(coordinate_text(&a, layout), matrix_digest, expected);
        } else if (a.rows <= MOST_ARRAY_ROWS) {
            check_rewritten(array_text(&a, layout == HALF_ARRAY), matrix_digest, expected);
        }
    }
    matrix_free(&a);
}

TAGGED_TEST(readers_take_the_public_matrices_in_other_forms, "slow") {
    static const char *const names[] = {"matrices/1138_bus.mtx",
                                        "matrices/gr_30_30.mtx",
                                        "matrices/nos7.mtx",
                                        "matrices/pyamg_airfoil.mtx",
                                        "matrices/pyamg_unit_square.mtx",
                                        "mm-format/fmm_array_symmetric.mtx",
                                        "mm-format/fmm_coordinate_hermitian_real_row.mtx",
                                        "mm-format/fmm_coordinate_symmetric_row_general_dup.mtx",
                                        "mm-format/fmm_eye3_array.mtx",
                                        "mm-format/fmm_nist_ex1_more_freeformat.mtx"};
    for (size_t k = 0; k < sizeof names / sizeof names[0]; k++) {
        struct text sample = {0};
        if (load_sample(&sample, names[k])) {
            check_layouts(&sample, check_styles(&sample, matrix_digest));
        }
        text_free(&sample);
    }
}

/* Seven words a line. With `repeats`, each run of equal values is one word, N*value. */
static char *values_text(const char *header, int32_t count, const double *values, bool repeats) {
    char *plain = text_with_room(count);
    char *at = plain + sprintf(plain, "%s", header);
    for (int32_t k = 0, words = 1; k < count; k++, words++) {
        const int32_t first = k;
        while (repeats && k + 1 < count && values[k + 1] == values[k]) {
            k++;
        }
        at += repeats ? sprintf(at, "%d*", k + 1 - first) : 0;
        at += sprintf(at, "%.16e%c", values[k], words % 7 == 0 ? '\n' : ' ');
    }
    return plain;
}

static void check_field_layouts(struct text *sample, uint64_t expected, bool only_repeats) {
    struct field f;
    char header[100];
    if (CHECK(field_read(sample, FIELD_MAX_CELLS, &f))) {
        snprintf(header, sizeof header, "%d %d %d %.17g %.17g %.17g ", f.size[0], f.size[1],
                 f.size[2], f.spacing[0], f.spacing[1], f.spacing[2]);
        for (int32_t repeats = only_repeats; repeats < 2; repeats++) {
            check_rewritten(
                values_text(header, (int32_t)field_cells(&f), f.along[0].values, repeats),
                field_digest, expected);
        }
    }
    field_free(&f);
}

TAGGED_TEST(readers_take_the_public_fields_in_other_forms, "slow") {
    static const char *const names[] = {"fields/spe10m1_k.txt", "fields/spe10m2_layer85_kx.txt",
                                        "fields/berea_128_pore.txt"};
    for (size_t k = 0; k < sizeof names / sizeof names[0]; k++) {
        const bool large = k == 2; /* and the one with long runs */
        struct text sample = {0};
        if (load_sample(&sample, names[k])) {
            struct text t = sample;
            check_field_layouts(&sample, large ? field_digest(&t) : check_styles(&t, field_digest),
                                large);
        }
        text_free(&sample);
    }
}

TAGGED_TEST(readers_take_public_values_as_a_right_hand_side_in_any_form, "slow") {
    static const char *const headers[] = {"", "%%MatrixMarket matrix array real general\n2000 1\n",
                                          "%%MatrixMarket vector array real general\n2000\n"};
    struct text sample = {0};
    struct field f = {0};
    if (load_sample(&sample, LOAD_FILE) && CHECK(field_read(&sample, LOAD_ROWS, &f)) &&
        CHECK(field_cells(&f) == LOAD_ROWS)) {
        const uint64_t expected = digest_of_values(LOAD_ROWS, f.along[0].values);
        const char *column = strchr(strchr(sample.bytes, '\n') + 1, '\n') + 1;
        CHECK(styled_digest(column, EVERY_STYLE, load_digest) == expected);
        for (size_t k = 0; k < sizeof headers / sizeof headers[0]; k++) {
            check_rewritten(values_text(headers[k], LOAD_ROWS, f.along[0].values, false),
                            load_digest, expected);
        }
    }
    field_free(&f);
    text_free(&sample);
}
