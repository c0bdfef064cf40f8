#include "text.h"

#include "../../field/large.h"
#include "decimal.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { QUOTED_BYTES = 40 }; /* of a word in a message */

void text_report(struct text *t, const char *format, ...) {
    char cause[sizeof t->error / 3];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    char line[24] = "";
    if (t->line > 0) {
        snprintf(line, sizeof line, ":%" PRId64, t->line);
    }
    snprintf(t->error, sizeof t->error, "%.600s%s: %s", t->name, line, cause);
}

void *text_allocate(struct text *t, int64_t count, size_t size) {
    void *block =
        (uint64_t)count < PTRDIFF_MAX / size ? large_calloc((size_t)count + 1, size) : NULL;
    if (block == NULL) {
        t->no_memory = true;
        text_report(t, "no memory for %.0f bytes", (double)count * (double)size);
    }
    return block;
}

void text_remark(struct text *t, const char *format, ...) {
    char remark[sizeof t->error / 3];
    va_list args;
    va_start(args, format);
    vsnprintf(remark, sizeof remark, format, args);
    va_end(args);
    if (strstr(t->remarks.text, remark) == NULL) {
        notes_add(&t->remarks, EMCS_OK, "%.600s%s%s", t->remarks.text[0] == '\0' ? t->name : "",
                  t->remarks.text[0] == '\0' ? ": " : "", remark);
    }
}

void text_free(struct text *t) {
    free(t->bytes);
    t->bytes = NULL;
    t->at = t->end = NULL;
}

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

/* What spreadsheets write for a failed formula, and Microsoft's C library after "1." for NaN. */
static bool is_error_value(const char *p) {
    static const char *const values[] = {"#N/A",   "#DIV/0!", "#VALUE!", "#REF!",  "#NAME?",
                                         "#NUM!",  "#NULL!",  "#SPILL!", "#CALC!", "#NV",
                                         "#WERT!", "#ZAHL!",  "#BEZUG!", "#N/D",   "#VALEUR!",
                                         "#INF",   "#IND",    "#QNAN",   "#SNAN"};
    for (size_t k = 0; k < sizeof values / sizeof *values; k++) {
        const size_t length = strlen(values[k]);
        if (strncmp(p, values[k], length) == 0 && strchr(" \t\n,;|0e", p[length]) != NULL) {
            return true;
        }
    }
    return false;
}

static bool ends_line(const struct text *t, const char *p) {
    return p == t->end || *p == '\n' || *p == '%' || (*p == '#' && !is_error_value(p)) ||
           *p == '!' || ((*p == '-' || *p == '/') && p[1] == *p);
}

/* A comment that starts with % or -- needs a blank before it: 5% is not 5. */
static bool ends_word(const struct text *t, const char *p) {
    return is_blank(*p) || (*p != '-' && *p != '%' && ends_line(t, p));
}

bool text_word_on_line(struct text *t) {
    while (is_blank(*t->at)) {
        t->at++;
    }
    return !ends_line(t, t->at);
}

bool text_word(struct text *t) {
    while (!text_word_on_line(t)) {
        while (t->at < t->end && *t->at != '\n') {
            t->at++;
        }
        if (t->end - t->at <= 1) {
            return false;
        }
        t->at++;
        t->line++;
    }
    return true;
}

bool text_accept(struct text *t, const char *word) {
    const char *p = t->at;
    for (; *word != '\0'; word++, p++) {
        if ((*p >= 'A' && *p <= 'Z' ? *p - 'A' + 'a' : *p) != *word) {
            return false;
        }
    }
    if (!ends_word(t, p)) {
        return false;
    }
    t->at = p;
    return true;
}

void text_report_unexpected(struct text *t, const char *what) {
    if (!text_word_on_line(t)) {
        text_report(t, "expected %s, found the end of the %s", what,
                    t->at == t->end ? "file" : "line");
        return;
    }
    char word[QUOTED_BYTES + 1] = "";
    size_t length = 0;
    for (const char *p = t->at; length < QUOTED_BYTES && !ends_word(t, p); p++) {
        word[length++] = (char)(*p >= ' ' && *p <= '~' ? *p : '?');
    }
    text_report(t, "expected %s, found '%s%s'%s", what, word,
                ends_word(t, t->at + length) ? "" : "...",
                strpbrk(word, ",;") == NULL
                    ? ""
                    : "; write decimals with a point, and part numbers with spaces, not commas or "
                      "semicolons");
}

/* The end of the number at hand, which stays at hand for a message; or NULL and a message. */
static const char *peek_number(struct text *t, const char *what, double *value) {
    const char *end = text_word_on_line(t) ? decimal_parse(t->at, value) : NULL;
    if (end == NULL || !ends_word(t, end)) {
        text_report_unexpected(t, what);
        return NULL;
    }
    return end;
}

bool text_number(struct text *t, const char *what, double *value) {
    const char *end = peek_number(t, what, value);
    if (end == NULL) {
        return false;
    }
    if (isinf(*value)) {
        return TEXT_UNEXPECTED(t, "a number within the range of a double");
    }
    t->at = end;
    return true;
}

bool text_integer(struct text *t, const char *what, int64_t low, int64_t high, int64_t *value) {
    double number = 0;
    const char *end = peek_number(t, what, &number);
    if (end == NULL) {
        return false;
    }
    if (number < (double)low || number > (double)high || number != (double)(int64_t)number) {
        char range[160];
        snprintf(range, sizeof range, "%s, a whole number from %" PRId64 " to %" PRId64, what, low,
                 high);
        return TEXT_UNEXPECTED(t, range);
    }
    *value = (int64_t)number;
    t->at = end;
    return true;
}

int64_t text_most_words(const struct text *t) {
    return (t->end - t->at + 1) / 2;
}
