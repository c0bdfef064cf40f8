#include "list.h"

#include "cell.h"

#include <stdlib.h>
#include <string.h>

enum { VALUE, X, Y, Z, ROLES, MOST_COLUMNS = 64 };

struct line {
    struct cell cells[MOST_COLUMNS];
    int32_t width; /* up to the last cell that is filled */
};

struct layout {
    char delimiter;
    int32_t column[ROLES]; /* or -1 */
    int32_t width;
    int32_t others; /* numbers in the first entry that the heading does not name */
};

/* The next one that is neither empty nor a comment. `t` stays at its end. */
static bool next_line(struct text *t, char delimiter, struct line *line) {
    for (line->width = 0; line->width == 0 && t->at < t->end;) {
        t->line += *t->at == '\n';
        t->at += *t->at == '\n' || *t->at == '\0';
        const char *at = t->at;
        bool more = text_word_on_line(t);
        for (int32_t k = 0; more && k < MOST_COLUMNS; k++) {
            more = take_cell(&at, delimiter, &line->cells[k]);
            line->width = line->cells[k].start < line->cells[k].end ? k + 1 : line->width;
        }
        t->at = at + strcspn(at, "\n");
    }
    return line->width > 0;
}

static bool is_number(struct cell cell) {
    double value = 0;
    return cell_number(cell, '.', &value) || cell_number(cell, ',', &value);
}

/* By the first word of a heading; ROLES if it has none. */
static int32_t role_of(struct cell cell) {
    static const char *const NAMES[ROLES] = {" label value rate q pressure head ",
                                             " x easting east lon long longitude col column ",
                                             " y northing north lat latitude row ", " z layer "};
    char word[16] = " ";
    size_t length = 1;
    for (const char *p = cell.start; p < cell.end && length + 2 < sizeof word && is_letter(*p);
         p++) {
        word[length++] = (char)(*p | 32);
    }
    word[length] = ' ';
    int32_t role = 0;
    while (role < ROLES && strstr(NAMES[role], word) == NULL) {
        role++;
    }
    return role;
}

static void take_heading(const struct line *line, struct layout *layout) {
    int32_t column[ROLES + 1] = {-1, -1, -1, -1};
    for (int32_t k = line->width - 1; k >= 0; k--) {
        column[role_of(line->cells[k])] = k;
    }
    if (column[X] >= 0 && column[Y] >= 0) {
        memcpy(layout->column, column, sizeof layout->column);
        layout->width = line->width;
    }
}

/* Moves `t` to just before the first entry, which is the first line of three cells with a number.
 */
static struct layout find_layout(struct text *t) {
    struct layout layout = {find_delimiter(t), {-1, -1, -1, -1}, 0, 0};
    struct line line;
    for (struct text rest = *t; next_line(&rest, layout.delimiter, &line); *t = rest) {
        int32_t numeric[MOST_COLUMNS];
        int32_t numbers = 0;
        for (int32_t k = 0; k < line.width; k++) {
            numeric[numbers] = k;
            numbers += is_number(line.cells[k]);
        }
        if (numbers == 0 || (line.width < 3 && layout.width == 0)) {
            take_heading(&line, &layout);
            continue;
        }
        const bool is_named = layout.width > 0;
        const bool has_value = layout.column[VALUE] >= 0;
        for (int32_t n = 0; n < numbers; n++) {
            const int32_t k = numeric[n];
            if (!is_named && numbers <= ROLES) {
                layout.column[n] = k;
            } else if (k < layout.width && !has_value && k != layout.column[X] &&
                       k != layout.column[Y] && k != layout.column[Z]) {
                layout.column[VALUE] = k;
                layout.others++;
            }
        }
        layout.width = is_named ? layout.width : line.width;
        break;
    }
    return layout;
}

bool list_begins(struct text t) {
    return find_layout(&t).column[Y] >= 0;
}

/* Counts the entries, and returns the decimal mark: 0 if no number tells it from that of thousands.
 */
static char survey(struct text t, const struct layout *layout, int64_t *count) {
    char mark = 0;
    struct line line;
    for (*count = 0; next_line(&t, layout->delimiter, &line); ++*count) {
        for (int32_t role = 0; role < ROLES && mark == 0; role++) {
            const int32_t k = layout->column[role];
            double value = 0;
            const bool is_there = k >= 0 && k < line.width;
            const bool by_point = is_there && cell_number(line.cells[k], '.', &value);
            const bool by_comma = is_there && cell_number(line.cells[k], ',', &value);
            mark = (char)(by_point == by_comma ? 0 : by_point ? '.' : ',');
        }
    }
    return mark;
}

static bool read_entry(struct text *t, const struct layout *layout, const struct line *line,
                       char mark, struct list_entry *entry) {
    static const char *const WHAT[ROLES] = {"its value", "x", "y", "z"};
    entry->line = t->line;
    for (int32_t role = 0; role < ROLES; role++) {
        const int32_t k = layout->column[role];
        double *number = role == VALUE ? &entry->value : &entry->at[role - X];
        if (k < 0) {
            continue;
        }
        const struct cell cell = k < line->width ? line->cells[k] : (struct cell){t->at, t->at};
        const size_t length = (size_t)(cell.end - cell.start);
        if (!cell_number(cell, (char)(mark == 0 ? '.' : mark), number)) {
            return TEXT_FAIL(t, "expected a number for %s in column %d, found '%.*s'", WHAT[role],
                             (int)k + 1, length < 40 ? (int)length : 40, cell.start);
        }
        if (mark == 0 && memchr(cell.start, ',', length) != NULL) {
            return TEXT_FAIL(t, "a comma before three digits may mark decimals or thousands; save "
                                "the list with decimal points");
        }
    }
    for (int32_t k = layout->width; k < line->width; k++) {
        if (is_number(line->cells[k])) {
            return TEXT_FAIL(t, "this line has a number in column %d, but the list has %d columns",
                             (int)k + 1, (int)layout->width);
        }
    }
    return true;
}

struct list_entry *list_read(struct text *t, int32_t axes, int64_t *count) {
    const struct layout layout = find_layout(t);
    const char mark = survey(*t, &layout, count);
    if (layout.column[VALUE] < 0 || layout.column[axes] < 0 || layout.others > 1 || *count == 0) {
        text_report(t,
                    "a list needs lines of one value with x, y%s; if it has more numbers, head "
                    "that column 'value'",
                    axes > 2 ? " and z" : "");
        return NULL;
    }
    struct list_entry *entries = text_allocate(t, *count, sizeof *entries);
    struct line line;
    for (int64_t n = 0; entries != NULL && next_line(t, layout.delimiter, &line); n++) {
        if (!read_entry(t, &layout, &line, mark, &entries[n])) {
            free(entries);
            return NULL;
        }
    }
    return entries;
}
