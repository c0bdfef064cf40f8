#include "numbers.h"

#include "text/decimal.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Also passes commas and semicolons. */
static bool next_word_on_line(struct text *t) {
    while (text_word_on_line(t) && (*t->at == ',' || *t->at == ';')) {
        t->at++;
    }
    return text_word_on_line(t);
}

static bool next_word(struct text *t) {
    while (text_word(t)) {
        if (next_word_on_line(t)) {
            return true;
        }
    }
    return false;
}

static bool take_number(struct text *t, double *value) {
    const char *end = decimal_parse(t->at, value);
    const bool is_number = end != NULL && strchr(" \t\n,;/", *end) != NULL && isfinite(*value);
    t->at = is_number ? end : t->at;
    return is_number;
}

int32_t numbers_of_line(struct text *t, int32_t most, double *values) {
    int32_t count = 0;
    for (bool more = next_word(t); more; more = next_word_on_line(t)) {
        if (count == most || !take_number(t, &values[count++])) {
            t->at += strcspn(t->at, "\n");
            t->at += t->at < t->end && *t->at == '\0';
            return -1;
        }
    }
    return count;
}

/* Of every `period` values, keeps the one at `place`. With `values` NULL it only counts them all.
 */
struct picking {
    int64_t period, place, most;
    bool takes_gaps;
};

static bool read_values(struct text *t, struct picking pick, double *values, int64_t *count) {
    for (*count = 0; *count <= pick.most && next_word(t) && !text_accept(t, "/");) {
        const size_t digits = strspn(t->at, "0123456789");
        const bool repeats = digits > 0 && digits < 16 && t->at[digits] == '*';
        const int64_t copies = repeats ? strtoll(t->at, NULL, 10) : 1;
        double value = NAN;
        t->at += repeats ? digits + 1 : 0;
        if (!(pick.takes_gaps && text_accept(t, "nan")) && !take_number(t, &value)) {
            return TEXT_UNEXPECTED(t, "a number");
        }
        for (int64_t n = *count; values != NULL && n < *count + copies && n < pick.most; n++) {
            if (pick.period == 1 || n % pick.period == pick.place) {
                values[n / pick.period] = value;
            }
        }
        *count += copies;
    }
    return *count > pick.most || !next_word(t) || TEXT_UNEXPECTED(t, "nothing after the closing /");
}

/* Three times the cells' values are those along x, then y, then z, as SPE10 has them. */
static bool read_cells(struct text *t, const struct field_source *source, struct picking pick,
                       struct field *f) {
    const double all = (double)f->size[0] * f->size[1] * f->size[2];
    if (!source_allows(source, t, all, sizeof(double))) {
        return false;
    }
    const int64_t cells = field_cells(f);
    struct text trial = *t;
    int64_t count = 0;
    pick.most = cells * (pick.period > 1 ? pick.period : 3);
    if (!read_values(&trial, pick, NULL, &count)) {
        *t = trial;
        return false;
    }
    if (count != cells * pick.period && count != pick.most) {
        t->line = 0;
        return TEXT_FAIL(
            t, "the shape %d x %d x %d needs %" PRId64 " numbers, but the file has %s%" PRId64,
            (int)f->size[0], (int)f->size[1], (int)f->size[2], cells * pick.period,
            count > pick.most ? "at least " : "", count);
    }
    double *values = f->along[0].values = text_allocate(t, count / pick.period, sizeof *values);
    bool read = values != NULL && read_values(t, pick, values, &count);
    for (int32_t axis = 1; read && count > cells * pick.period && axis < 3; axis++) {
        read = (f->along[axis].values = text_allocate(t, cells, sizeof *values)) != NULL;
        if (read) {
            memcpy(f->along[axis].values, values + axis * cells, (size_t)cells * sizeof *values);
            text_remark(t, "its three runs of values are taken for those along x, y and z");
        }
    }
    return read;
}

bool numbers_read(struct text *t, const struct field_source *source, struct field *f) {
    *f = (struct field){.size = {source->shape[0], source->shape[1], source->shape[2]},
                        .spacing = {1, 1, 1}};
    return read_cells(t, source, (struct picking){.period = 1, .takes_gaps = source->is_signed}, f);
}

/* ---- GSLIB: a title, a line that starts with the number of variables, and a name a line ---- */

bool gslib_begins(struct text t) {
    const char *line = line_after(t.bytes);
    char *end = NULL;
    long names = *line >= '1' && *line <= '9' ? strtol(line, &end, 10) : 0;
    if (names == 0 || strchr(" \t\n", *end) == NULL) {
        return false;
    }
    for (line = line_after(line); names > 0 && is_letter(*line); names--) {
        line = line_after(line);
    }
    return names == 0 && *line != '\0' && !is_letter(*line);
}

/* Three whole numbers that end the text, in any dress, as in "grid (100x130x30)". */
static bool sizes_in(const char *text, const char *end, int32_t size[3]) {
    int32_t found[3] = {0, 0, 0};
    for (const char *p = text; p < end;) {
        const size_t digits = strspn(p, "0123456789");
        if (digits > 0) {
            memmove(found, found + 1, 2 * sizeof *found);
            found[2] = digits < 10 ? (int32_t)strtol(p, NULL, 10) : 0;
        } else if (strchr(" \t,xX()", *p) == NULL) {
            memset(found, 0, sizeof found);
        }
        p += digits > 0 ? digits : 1;
    }
    memcpy(size, found, sizeof found);
    return found[0] > 0 && found[1] > 0 && found[2] > 0;
}

static bool line_starts_with(const char *line, const char *word) {
    while (*word != '\0' && (*line | 32) == *word) {
        line++;
        word++;
    }
    return *word == '\0';
}

/* The grid may follow the number of variables: its sizes, its origin, and its spacing. */
static bool gslib_grid(struct text *t, const struct field_source *source, struct field *f) {
    struct text second = {.at = line_after(t->bytes), .end = t->end};
    double header[12];
    const int32_t count = numbers_of_line(&second, 12, header);
    bool is_known = count >= 4;
    *f = (struct field){.spacing = {1, 1, 1}};
    for (int32_t axis = 0; count >= 4 && axis < 3; axis++) {
        const double n = header[1 + axis];
        is_known = is_known && n >= 1 && n <= INT32_MAX && n == floor(n);
        f->size[axis] = is_known ? (int32_t)n : 0;
        f->spacing[axis] = count >= 10 && header[7 + axis] > 0 ? header[7 + axis] : 1;
    }
    if (source->shape != NULL) {
        memcpy(f->size, source->shape, sizeof f->size);
    }
    return source->shape != NULL || is_known ||
           sizes_in(t->bytes, t->bytes + strcspn(t->bytes, "\n"), f->size) ||
           TEXT_FAIL(t, "this GSLIB file does not tell the size of its grid; give it, as in "
                        "--shape 60x220x85");
}

bool gslib_read(struct text *t, const struct field_source *source, struct field *f) {
    const char *line = line_after(t->bytes);
    struct picking pick = {
        .period = strtol(line, NULL, 10), .place = -1, .takes_gaps = source->is_signed};
    const char *name = line_after(line);
    for (int64_t k = 0; k < pick.period; k++) {
        line = line_after(line);
        if ((line_starts_with(line, "x") &&
             (!is_letter(line[1]) || line_starts_with(line, "xloc"))) ||
            line_starts_with(line, "east")) {
            return TEXT_FAIL(t, "this GSLIB file lists points with their coordinates; keep only "
                                "the column of values, in the order of a grid");
        }
        if (pick.place < 0 && (line_starts_with(line, "perm") || line_starts_with(line, "cond") ||
                               line_starts_with(line, "k"))) {
            pick.place = k;
            name = line;
        }
    }
    pick.place = pick.place < 0 ? 0 : pick.place;
    if (pick.period > 1) {
        text_remark(t, "of its %" PRId64 " variables, '%.*s' is read", pick.period,
                    (int)fmin((double)strcspn(name, "\n"), 40), name);
    }
    if (!gslib_grid(t, source, f)) {
        return false;
    }
    t->at = line_after(line);
    t->line = pick.period + 3;
    return read_cells(t, source, pick, f);
}

/* ---- Lists of points ---- */

/* Over the lines of a list, a coordinate that changes fastest steps evenly, and then starts again.
 * The next one stays meanwhile. */
struct lattice {
    bool holds;
    double step, slow_step;
    int64_t steps, restarts;
};

static void lattice_follow(struct lattice *l, double fast, double slow) {
    if (slow == 0) {
        l->step = l->steps++ == 0 ? fast : l->step;
        const double multiple = fast / l->step;
        l->holds = l->holds && multiple > 0.99 && fabs(multiple - round(multiple)) < 0.01;
    } else {
        l->slow_step = l->restarts++ == 0 ? slow : l->slow_step;
        const double multiple = slow / l->slow_step;
        l->holds = l->holds && fabs(multiple - round(multiple)) < 0.01 &&
                   (l->steps == 0 || fast * l->step < 0 || fast == 0);
    }
}

/* Scattered points have no lattice, but on a map they have large coordinates that differ little. */
bool numbers_list_points(struct text t) {
    enum { MOST_COLUMNS = 6, LINES_SEEN = 100000, LEAST_SCATTERED = 10 };
    double row[MOST_COLUMNS];
    double last[MOST_COLUMNS];
    struct lattice by[2] = {{.holds = true}, {.holds = true}};
    int32_t columns = numbers_of_line(&t, MOST_COLUMNS, last);
    columns = columns < 0 ? numbers_of_line(&t, MOST_COLUMNS, last) : columns;
    bool is_on_map = true;
    int32_t count = 0;
    int32_t lines = 1;
    for (; columns >= 3 && lines < LINES_SEEN &&
           (count = numbers_of_line(&t, MOST_COLUMNS, row)) == columns;
         lines++) {
        for (int32_t k = 0; k < 2; k++) {
            lattice_follow(&by[k], row[k] - last[k], row[1 - k] - last[1 - k]);
            is_on_map = is_on_map && row[k] > 1e5 && fabs(row[k] / last[k] - 1) < 0.2;
        }
        is_on_map =
            is_on_map && (row[0] != last[0] || row[1] != last[1]) && fabs(row[2]) < row[0] / 10;
        memcpy(last, row, sizeof row);
    }
    bool is_lattice = false;
    for (int32_t k = 0; k < 2; k++) {
        is_lattice =
            is_lattice || (by[k].holds && by[k].restarts > 0 && by[k].steps > by[k].restarts);
    }
    return (count == 0 || lines == LINES_SEEN) &&
           (is_lattice || (is_on_map && lines >= LEAST_SCATTERED));
}
