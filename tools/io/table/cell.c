#include "cell.h"

#include "../text/decimal.h"

#include <math.h>
#include <string.h>

enum { LONGEST_NUMBER = 400 };

static bool is_padding(char c, char delimiter) {
    return c == ' ' || (c == '\t' && delimiter != '\t');
}

static const char *skip_padding(const char *p, char delimiter) {
    while (is_padding(*p, delimiter)) {
        p++;
    }
    return p;
}

bool take_cell(const char **at, char delimiter, struct cell *cell) {
    const char *p = cell->start = skip_padding(*at, delimiter);
    const char *closing = NULL;
    if (*p == '"') {
        for (closing = strchr(p + 1, '"'); closing != NULL && closing[1] == '"';) {
            closing = strchr(closing + 2, '"');
        }
        p = closing != NULL ? closing : p;
    }
    while (*p != '\0' && *p != '\n' && *p != delimiter && (delimiter != ' ' || *p != '\t')) {
        p++;
    }
    for (cell->end = p; cell->end > cell->start && is_padding(cell->end[-1], delimiter);) {
        cell->end--;
    }
    if (closing != NULL && cell->end == closing + 1) {
        cell->start = skip_padding(cell->start + 1, delimiter);
        for (cell->end = closing; cell->end > cell->start && cell->end[-1] == ' ';) {
            cell->end--;
        }
    }
    p = delimiter == ' ' ? skip_padding(p, delimiter) : p;
    const bool more = *p != '\0' && *p != '\n';
    *at = p + (more && delimiter != ' ');
    return more;
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool cell_number(struct cell cell, char decimal_mark, double *value) {
    char text[LONGEST_NUMBER + 1];
    size_t length = 0;
    const char *first = cell.start + (*cell.start == '-' || *cell.start == '+');
    const char *group = first; /* of the digits at hand; NULL once they are past */
    for (const char *p = cell.start; p < cell.end; p++) {
        if (*p != decimal_mark && strchr(",.' ", *p) != NULL) {
            const bool three = cell.end - p > 3 && is_digit(p[1]) && is_digit(p[2]) &&
                               is_digit(p[3]) && (cell.end - p == 4 || !is_digit(p[4]));
            if (group == NULL || p == group || p - group > 3 || *first == '0' || !three) {
                return false;
            }
            group = p + 1;
            continue;
        }
        if (length == LONGEST_NUMBER) {
            return false;
        }
        group = p < first || is_digit(*p) ? group : NULL;
        text[length++] = (char)(*p == decimal_mark ? '.' : *p);
    }
    text[length] = '\0';
    return decimal_parse(text, value) == text + length && isfinite(*value);
}

bool cell_is_missing_value(struct cell cell) {
    static const char *const words[] = {"NA",  "N/A", "n/a",  "NaN",  "nan",  "NAN",
                                        "inf", "Inf", "-inf", "null", "NULL", "None"};
    const size_t length = (size_t)(cell.end - cell.start);
    for (size_t k = 0; k < sizeof words / sizeof *words; k++) {
        if (length == strlen(words[k]) && memcmp(cell.start, words[k], length) == 0) {
            return true;
        }
    }
    return length > 1 && *cell.start == '#';
}

static char delimiter_of(const char *line, const char *end) {
    bool seen[128] = {false};
    bool quoted = false;
    while (end > line && (end[-1] == ' ' || end[-1] == '\t')) {
        end--;
    }
    for (const char *p = line; p < end; p++) {
        quoted = quoted != (*p == '"');
        /* A blank parts cells only between two numbers, and a tab after a comma is padding. */
        const bool parts =
            *p == ' ' ? p > line && is_digit(p[-1]) && strcspn(p, "0123456789") == strspn(p, " -.")
                      : *p != '\t' || p == line || p[-1] != ',';
        if (!quoted && (unsigned char)*p < 128 && parts) {
            seen[(size_t)*p] = true;
        }
    }
    const char *choice = ";|\t ,";
    while (*choice != '\0' && !seen[(size_t)*choice]) {
        choice++;
    }
    return (char)(*choice != '\0' ? *choice : ' ');
}

char find_delimiter(const struct text *t) {
    struct text rest = {.at = t->bytes, .end = t->end};
    const char *chosen = t->end;
    bool mostly = false;
    while (text_word(&rest)) {
        const char *line = rest.at;
        int64_t digits = 0;
        int64_t letters = 0;
        for (; *rest.at != '\n' && rest.at < rest.end; rest.at++) {
            digits += is_digit(*rest.at);
            letters += is_letter(*rest.at);
        }
        if (digits > 0 && (digits >= letters || !mostly)) {
            chosen = line;
            mostly = digits >= letters;
        }
    }
    return delimiter_of(chosen, chosen + strcspn(chosen, "\n"));
}
