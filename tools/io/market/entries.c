#include "entries.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool market_accept_banner(struct text *t) {
    struct text ahead = *t;
    /* Blank lines and comments may come first, and the banner looks like a comment. */
    while (!text_word_on_line(&ahead) && ahead.at < ahead.end) {
        if (*ahead.at == '%') {
            ahead.at += strspn(ahead.at, "% \t");
            if (text_accept(&ahead, "matrixmarket")) {
                *t = ahead;
                return true;
            }
        }
        const char *newline = memchr(ahead.at, '\n', (size_t)(ahead.end - ahead.at));
        ahead.at = newline != NULL ? newline + 1 : ahead.end;
        ahead.line++;
    }
    return false;
}

static bool accept_next(struct text *t, const char *word) {
    return text_word_on_line(t) && text_accept(t, word);
}

static bool read_value_type(struct text *t) {
    if (accept_next(t, "complex")) {
        return TEXT_FAIL(t, "the values are complex; only real systems can be solved");
    }
    if (accept_next(t, "pattern")) {
        return TEXT_FAIL(t, "a pattern file holds no values; save the matrix as real");
    }
    return accept_next(t, "real") || accept_next(t, "double") || accept_next(t, "integer") ||
           accept_next(t, "unsigned-integer") || TEXT_UNEXPECTED(t, "real or integer");
}

static bool read_symmetry(struct text *t, struct market_header *h) {
    if (accept_next(t, "skew-symmetric")) {
        return TEXT_FAIL(t, "the matrix is skew-symmetric; only symmetric ones can be solved");
    }
    h->symmetric = accept_next(t, "symmetric") || accept_next(t, "hermitian");
    if (!h->symmetric && !accept_next(t, "general")) {
        return TEXT_UNEXPECTED(t, "general or symmetric");
    }
    return !text_word_on_line(t) || TEXT_UNEXPECTED(t, "the end of the banner");
}

static bool read_banner(struct text *t, struct market_header *h) {
    h->vector = accept_next(t, "vector");
    if (!h->vector && !accept_next(t, "matrix")) {
        return TEXT_UNEXPECTED(t, "matrix or vector");
    }
    h->coordinate = accept_next(t, "coordinate");
    if (!h->coordinate && !accept_next(t, "array")) {
        return TEXT_UNEXPECTED(t, "coordinate or array");
    }
    return read_value_type(t) && read_symmetry(t, h);
}

static bool read_sizes(struct text *t, struct market_header *h) {
    if (!text_word(t)) {
        return TEXT_FAIL(t, "the file ends before the line of sizes");
    }
    if (!text_integer(t, "the number of rows", 1, INT32_MAX - 1, &h->rows) ||
        (!h->vector && !text_integer(t, "the number of columns", 1, INT32_MAX - 1, &h->columns))) {
        return false;
    }
    h->listed = h->symmetric ? h->rows * (h->rows + 1) / 2 : h->rows * h->columns;
    if (h->coordinate && !text_integer(t, "the number of entries", 0, INT32_MAX - 1, &h->listed)) {
        return false;
    }
    return !text_word_on_line(t) || TEXT_UNEXPECTED(t, "the end of the line of sizes");
}

double market_promised_values(struct text t) {
    struct market_header h = {.columns = 1};
    return market_accept_banner(&t) && read_banner(&t, &h) && read_sizes(&t, &h) ? (double)h.listed
                                                                                 : HUGE_VAL;
}

bool market_read_header(struct text *t, struct market_header *h) {
    *h = (struct market_header){.columns = 1};
    if (!read_banner(t, h) || !read_sizes(t, h)) {
        return false;
    }
    if (h->symmetric && h->rows != h->columns) {
        return TEXT_FAIL(t, "a symmetric matrix must be square, not %" PRId64 " x %" PRId64,
                         h->rows, h->columns);
    }
    const int64_t words_each = !h->coordinate ? 1 : h->vector ? 2 : 3;
    if (h->listed > text_most_words(t) / words_each) {
        return TEXT_FAIL(t,
                         "the header promises %" PRId64 " entries, more than the file holds; was "
                         "it cut short?",
                         h->listed);
    }
    return true;
}

static bool read_coordinates(struct text *t, const struct market_header *h,
                             struct market_entry *e) {
    int64_t row = 1;
    int64_t column = 1;
    if (!text_integer(t, "a row index", 1, h->rows, &row) ||
        (!h->vector && !text_integer(t, "a column index", 1, h->columns, &column)) ||
        !text_number(t, "a finite value", &e->value)) {
        return false;
    }
    e->row = (int32_t)row - 1;
    e->column = (int32_t)column - 1;
    return !text_word_on_line(t) || TEXT_UNEXPECTED(t, "one entry a line");
}

/* Replaces *e by entry k, which follows it. An array runs down each column in turn, and a symmetric
 * one starts each at the diagonal. */
static bool read_entry(struct text *t, const struct market_header *h, int64_t k,
                       struct market_entry *e) {
    if (!text_word(t)) {
        return TEXT_FAIL(
            t, "the header promises %" PRId64 " entries, but the file holds only %" PRId64,
            h->listed, k);
    }
    if (h->coordinate) {
        return read_coordinates(t, h, e);
    }
    if (k > 0 && ++e->row == h->rows) {
        e->column++;
        e->row = h->symmetric ? e->column : 0;
    }
    return text_number(t, "a finite value", &e->value);
}

static bool read_all(struct text *t, const struct market_header *h, struct market_entry *entries,
                     size_t *count) {
    struct market_entry e = {0};
    *count = 0;
    for (int64_t k = 0; k < h->listed; k++) {
        if (!read_entry(t, h, k, &e)) {
            return false;
        }
        if (e.value != 0) {
            entries[(*count)++] = e;
        }
    }
    return !text_word(t) ||
           TEXT_FAIL(t, "the header promises %" PRId64 " entries, but more follow", h->listed);
}

/* The same for an entry and its mirror image. */
static int64_t pair_of(const struct market_entry *e) {
    return e->row < e->column ? (int64_t)e->row << 32 | e->column
                              : (int64_t)e->column << 32 | e->row;
}

static int compare_pairs(const void *a, const void *b) {
    return (pair_of(a) > pair_of(b)) - (pair_of(a) < pair_of(b));
}

/* An entry whose mirror image is listed too, or NULL. May reorder the entries. */
static const struct market_entry *find_mirrored(struct market_entry *entries, size_t count) {
    bool above = false;
    bool below = false;
    for (size_t k = 0; k < count; k++) {
        above |= entries[k].row < entries[k].column;
        below |= entries[k].row > entries[k].column;
    }
    if (!above || !below) {
        return NULL;
    }
    qsort(entries, count, sizeof *entries, compare_pairs);
    for (size_t k = 1; k < count; k++) {
        if (pair_of(&entries[k]) == pair_of(&entries[k - 1]) &&
            entries[k].row != entries[k - 1].row) {
            return &entries[k];
        }
    }
    return NULL;
}

/* Some programs would add the two and others keep one, so neither can be assumed. `t` is at the
 * first entry again, to find the line. */
static void report_mirrored(struct text *t, const struct market_header *h,
                            const struct market_entry *twice) {
    struct market_entry e = {0};
    bool seen[2] = {false, false};
    for (int64_t k = 0; !(seen[0] && seen[1]) && read_entry(t, h, k, &e); k++) {
        seen[e.row < e.column] |= pair_of(&e) == pair_of(twice);
    }
    text_report(t,
                "entry (%" PRId32 ", %" PRId32 ") and its mirror image are both listed; keep one "
                "triangle, or write general for symmetric in the banner",
                e.row + 1, e.column + 1);
}

struct market_entry *market_read_entries(struct text *t, const struct market_header *h,
                                         size_t *count) {
    const struct text start = *t;
    struct market_entry *entries = text_allocate(t, h->listed, sizeof *entries);
    if (entries != NULL && read_all(t, h, entries, count)) {
        const struct market_entry *twice = h->symmetric ? find_mirrored(entries, *count) : NULL;
        if (twice == NULL) {
            return entries;
        }
        *t = start;
        report_mirrored(t, h, twice);
    }
    free(entries);
    return NULL;
}
