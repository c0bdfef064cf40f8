#include "market.h"

#include "../formats.h"
#include "entries.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Empty rows and columns take memory but no room in the file. So many are taken on trust. */
enum { UNLISTED_LIMIT = 1 << 20 };

static bool has_mirror(const struct market_header *h, const struct market_entry *e) {
    return h->symmetric && e->row != e->column;
}

static bool check_matrix_shape(struct text *t, const struct market_header *h) {
    if (h->vector) {
        return TEXT_FAIL(t, "the file holds a vector, where a square matrix is needed");
    }
    if (h->rows != h->columns) {
        return TEXT_FAIL(t, "the matrix is %" PRId64 " x %" PRId64 "; it must be square", h->rows,
                         h->columns);
    }
    if (h->rows > 2 * h->listed + UNLISTED_LIMIT) {
        return TEXT_FAIL(
            t, "the header promises %" PRId64 " rows, but only %" PRId64 " entries to fill them",
            h->rows, h->listed);
    }
    return true;
}

static bool allocate_matrix(struct text *t, int32_t rows, int64_t entries, struct matrix *a) {
    if (entries >= INT32_MAX) {
        return TEXT_FAIL(t, "the matrix has %" PRId64 " entries, too many for 32-bit indices",
                         entries);
    }
    *a = (struct matrix){rows, text_allocate(t, (int64_t)rows + 2, sizeof *a->ptr),
                         text_allocate(t, entries, sizeof *a->col),
                         text_allocate(t, entries, sizeof *a->val)};
    if (a->ptr == NULL || a->col == NULL || a->val == NULL) {
        matrix_free(a);
        return false;
    }
    return true;
}

static void place(struct matrix *a, int32_t row, int32_t column, double value) {
    const int32_t p = a->ptr[row + 1]++;
    a->col[p] = column;
    a->val[p] = value;
}

/* A counting sort. ptr[i + 1] runs from the start of row i to its end while the row fills. */
static bool compress(struct text *t, const struct market_header *h,
                     const struct market_entry *entries, size_t count, struct matrix *a) {
    int64_t total = 0;
    for (size_t k = 0; k < count; k++) {
        total += 1 + has_mirror(h, &entries[k]);
    }
    if (!allocate_matrix(t, (int32_t)h->rows, total, a)) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        a->ptr[entries[k].row + 2]++;
        a->ptr[entries[k].column + 2] += has_mirror(h, &entries[k]);
    }
    for (int32_t i = 0; i < a->rows; i++) {
        a->ptr[i + 1] += a->ptr[i];
    }
    for (const struct market_entry *e = entries; e < entries + count; e++) {
        place(a, e->row, e->column, e->value);
        if (has_mirror(h, e)) {
            place(a, e->column, e->row, e->value);
        }
    }
    return true;
}

bool market_read_matrix(struct text *t, struct matrix *a, bool *mirrored) {
    *a = (struct matrix){0};
    if (!market_accept_banner(t)) {
        return TEXT_FAIL(
            t, "not a Matrix Market file: %s",
            foreign_text_advice(t) != NULL
                ? foreign_text_advice(t)
                : "it must start with a line such as "
                  "%%MatrixMarket matrix coordinate real general; a field goes after --field");
    }
    struct market_header h;
    if (!market_read_header(t, &h) || !check_matrix_shape(t, &h)) {
        return false;
    }
    *mirrored = h.symmetric;
    size_t count = 0;
    struct market_entry *entries = market_read_entries(t, &h, &count);
    const bool done = entries != NULL && compress(t, &h, entries, count, a);
    free(entries);
    return done;
}

/* Two or more lines of two numbers could be "index value", if the first ones rise within the rows.
 */
static bool check_for_indices(struct text *t, int32_t rows) {
    struct text ahead = *t;
    double first = 0;
    double last = -1;
    int64_t lines = 0;
    for (; text_word(&ahead); lines++) {
        double index = 0;
        double value = 0;
        if (!text_number(&ahead, "", &index) || !text_number(&ahead, "", &value) ||
            text_word_on_line(&ahead) || index <= last || index > rows || index != floor(index)) {
            return true;
        }
        first = lines == 0 ? index : first;
        last = index;
    }
    if (lines >= 2 && first <= 1 && last == first + (double)(lines - 1)) {
        return TEXT_FAIL(t,
                         "the lines look like \"index value\"; give the %" PRId32
                         " values alone, one a line, or a Matrix Market vector",
                         rows);
    }
    if (lines >= 2) {
        text_remark(t, "both numbers of a line count as values, not as \"index value\"");
    }
    return true;
}

static bool read_plain_values(struct text *t, int32_t rows, double *values) {
    if (!check_for_indices(t, rows)) {
        return false;
    }
    int32_t count = 0;
    for (; count < rows && text_word(t); count++) {
        if (!text_number(t, "a finite value", &values[count])) {
            return false;
        }
    }
    if (count < rows || text_word(t)) {
        return TEXT_FAIL(
            t, "the matrix has %" PRId32 " rows, but the right-hand side has %s %" PRId32 " values",
            rows, count < rows ? "only" : "more than", count);
    }
    return true;
}

static double *read_plain_column(struct text *t, int32_t rows) {
    double *values = text_allocate(t, rows, sizeof *values);
    if (values != NULL && !read_plain_values(t, rows, values)) {
        free(values);
        return NULL;
    }
    return values;
}

/* A single row of the right length counts as a column: in memory they are the same. */
static bool check_columns_shape(struct text *t, const struct market_header *h, int32_t rows,
                                const char *what) {
    if (h->rows != rows && (h->rows != 1 || h->columns != rows)) {
        return TEXT_FAIL(t, "the matrix has %" PRId32 " rows, but %s is %" PRId64 " x %" PRId64,
                         rows, what, h->rows, h->columns);
    }
    if (h->rows == rows && (h->columns - 1 - 2 * h->listed) * rows > UNLISTED_LIMIT) {
        return TEXT_FAIL(
            t, "the header promises %" PRId64 " columns, but only %" PRId64 " entries to fill them",
            h->columns, h->listed);
    }
    return true;
}

static double *read_dense(struct text *t, const struct market_header *h) {
    size_t count = 0;
    struct market_entry *entries = market_read_entries(t, h, &count);
    double *values =
        entries == NULL ? NULL : text_allocate(t, h->rows * h->columns, sizeof *values);
    for (size_t k = 0; values != NULL && k < count; k++) {
        const struct market_entry *e = &entries[k];
        values[e->column * h->rows + e->row] += e->value;
        if (has_mirror(h, e)) {
            values[e->row * h->rows + e->column] += e->value;
        }
    }
    free(entries);
    return values;
}

/* What follows the banner. */
static double *read_columns(struct text *t, int32_t rows, const char *what, int32_t *columns) {
    struct market_header h;
    if (!market_read_header(t, &h) || !check_columns_shape(t, &h, rows, what)) {
        return NULL;
    }
    *columns = (int32_t)(h.rows * h.columns / rows);
    return read_dense(t, &h);
}

bool market_read_columns(struct text *t, int32_t rows, int32_t *columns, double **values) {
    *columns = 1;
    *values = market_accept_banner(t) ? read_columns(t, rows, "the right-hand side", columns)
                                      : read_plain_column(t, rows);
    return *values != NULL;
}

/* For messages: what a table holds, what it has a line for, and a column for. */
struct table_words {
    const char *content, *line, *column;
};

/* Counts the numbers on the first line, and goes back to its start. */
static bool count_table_columns(struct text *t, struct table_words words, int32_t *columns) {
    if (!text_word(t)) {
        return TEXT_FAIL(t, "there are no %s; give a line for each %s", words.content, words.line);
    }
    const char *start = t->at;
    for (*columns = 0; text_word_on_line(t); ++*columns) {
        double value = 0;
        if (!text_number(t, "a finite value", &value)) {
            return false;
        }
    }
    t->at = start;
    return true;
}

static bool read_table_values(struct text *t, struct table_words words, int32_t rows,
                              int32_t columns, double *values) {
    int32_t i = 0;
    for (; i < rows && text_word(t); i++) {
        for (int64_t k = 0; k < columns; k++) {
            if (!text_number(t, "as many values as on the first line", &values[k * rows + i])) {
                return false;
            }
        }
        if (text_word_on_line(t)) {
            return TEXT_UNEXPECTED(t, "as many values as on the first line");
        }
    }
    return (i == rows && !text_word(t)) ||
           TEXT_FAIL(t, "the matrix has %" PRId32 " %ss, but the %s have %s %" PRId32 " lines",
                     rows, words.line, words.content, i < rows ? "only" : "more than", i);
}

static double *read_table(struct text *t, struct table_words words, int32_t rows, int32_t columns) {
    if ((rows - INT64_C(1)) * columns > text_most_words(t)) {
        text_report(t,
                    "the file is too short for %" PRId32 " lines of %" PRId32
                    " values; give a line for each %s of the matrix, and a column for each %s",
                    rows, columns, words.line, words.column);
        return NULL;
    }
    double *values = text_allocate(t, (int64_t)rows * columns, sizeof *values);
    if (values != NULL && !read_table_values(t, words, rows, columns, values)) {
        free(values);
        return NULL;
    }
    return values;
}

bool market_read_vectors(struct text *t, int32_t rows, int32_t *columns, double **values) {
    const struct table_words words = {"near-null vectors", "row", "vector"};
    *values = NULL;
    if (market_accept_banner(t)) {
        *values = read_columns(t, rows, "the array of near-null vectors", columns);
    } else if (count_table_columns(t, words, columns)) {
        *values = read_table(t, words, rows, *columns);
    }
    return *values != NULL;
}

static bool check_dimension(struct text *t, int32_t unknowns, int64_t dimension) {
    return ((dimension == 2 || dimension == 3) && unknowns % dimension == 0) ||
           TEXT_FAIL(t,
                     "the coordinates have %" PRId64 " columns, and the matrix %" PRId32
                     " rows; give 2 or 3 columns, and as many unknowns for each node",
                     dimension, unknowns);
}

/* One axis after another. */
static double *read_axes(struct text *t, int32_t unknowns, int32_t *dimension) {
    const struct table_words words = {"coordinates", "node", "axis"};
    struct market_header h;
    if (!market_accept_banner(t)) {
        return count_table_columns(t, words, dimension) && check_dimension(t, unknowns, *dimension)
                   ? read_table(t, words, unknowns / *dimension, *dimension)
                   : NULL;
    }
    if (!market_read_header(t, &h) || !check_dimension(t, unknowns, h.columns)) {
        return NULL;
    }
    *dimension = (int32_t)h.columns;
    if (h.rows != unknowns / *dimension) {
        text_report(t,
                    "the matrix has %" PRId32 " nodes, but the coordinates have %" PRId64 " rows",
                    unknowns / *dimension, h.rows);
        return NULL;
    }
    return read_dense(t, &h);
}

bool market_read_coordinates(struct text *t, int32_t unknowns, int32_t *dimension,
                             double **values) {
    double *axes = read_axes(t, unknowns, dimension);
    *values = axes == NULL ? NULL : text_allocate(t, unknowns, sizeof **values);
    for (int32_t i = 0; *values != NULL && i < unknowns; i++) {
        (*values)[i] = axes[i % *dimension * (unknowns / *dimension) + i / *dimension];
    }
    free(axes);
    return *values != NULL;
}

void market_write_columns(FILE *file, int32_t rows, int32_t columns, const double *values) {
    fprintf(file, "%%%%MatrixMarket matrix array real general\n%" PRId32 " %" PRId32 "\n", rows,
            columns);
    for (size_t k = 0; k < (size_t)rows * (size_t)columns && !ferror(file); k++) {
        fprintf(file, "%.17g\n", values[k]);
    }
}
