#include "../text/decimal.h"
#include "parts.h"

#include <math.h>
#include <string.h>

static bool is_comment(const char *p) {
    return p[0] == '-' && p[1] == '-';
}

void deck_skip_line(struct text *t) {
    while (t->at < t->end && *t->at != '\n') {
        t->at++;
    }
}

static void skip_to_item(struct text *t) {
    while (t->at < t->end && ((unsigned char)*t->at <= ' ' || *t->at == ',' || is_comment(t->at))) {
        if (*t->at == '-') {
            deck_skip_line(t);
        } else {
            t->line += *t->at++ == '\n';
        }
    }
}

enum item_result deck_item(struct text *t, bool path, struct item *item) {
    skip_to_item(t);
    const char *p = t->at;
    *item = (struct item){p, p, 1};
    if (p >= t->end) {
        return END_OF_FILE;
    }
    if (*p == '/' && (!path || (unsigned char)p[1] <= ' ')) {
        deck_skip_line(t);
        return END_OF_RECORD;
    }
    int64_t copies = 0;
    for (; *p >= '0' && *p <= '9'; p++) {
        copies = copies < INT64_C(1) << 40 ? 10 * copies + (*p - '0') : copies;
    }
    if (*p == '*' && (copies > 0 || p == t->at)) {
        *item = (struct item){p + 1, p + 1, copies > 0 ? copies : 1};
    }
    p = item->start;
    if (*p == '\'' || *p == '"') {
        item->start = p + 1;
        item->end = item->start + strcspn(item->start, *p == '"' ? "\"\n" : "'\n");
        t->at = item->end + (*item->end == *p);
        return ITEM;
    }
    while ((unsigned char)*p > ' ' && (path ? *p != '/' || (unsigned char)p[1] > ' '
                                            : *p != '/' && *p != ',' && !is_comment(p))) {
        p++;
    }
    t->at = item->end = p;
    return ITEM;
}

int32_t item_among(struct item item, const char *list) {
    while (item.end > item.start && item.end[-1] == ' ') {
        item.end--; /* names in quotes are often padded to eight letters */
    }
    const size_t length = (size_t)(item.end - item.start);
    for (int32_t place = 0; *list != '\0'; place++, list = strchr(list, ' ') + 1) {
        size_t k = 0;
        while (k < length && list[k] != ' ' &&
               list[k] == (item.start[k] >= 'a' ? item.start[k] - 'a' + 'A' : item.start[k])) {
            k++;
        }
        if (k == length && list[k] == ' ') {
            return place;
        }
    }
    return -1;
}

bool item_number(struct text *t, struct item item, const char *keyword, double *value) {
    const int length = item.end - item.start < 40 ? (int)(item.end - item.start) : 40;
    return (decimal_parse(item.start, value) == item.end && isfinite(*value)) ||
           TEXT_FAIL(t, "expected a number or the closing / of %s, found '%.*s'", keyword, length,
                     item.start);
}

struct word item_word(struct item item) {
    struct word word = {""};
    while (item.end > item.start && item.end[-1] == ' ') {
        item.end--;
    }
    for (size_t k = 0; k + 1 < sizeof word.text && item.start + k < item.end; k++) {
        word.text[k] = (char)(item.start[k] >= ' ' && item.start[k] <= '~' ? item.start[k] : '?');
    }
    return word;
}

void deck_skip_remark(struct text *t, bool takes_words) {
    struct text line = {.at = t->at, .end = t->at + strcspn(t->at, "\n")};
    struct item item;
    enum item_result result = ITEM;
    bool is_data = true;
    bool is_quoted = false;
    while ((result = deck_item(&line, false, &item)) == ITEM) {
        double value = 0;
        is_data =
            is_data && (item_is_default(item) || decimal_parse(item.start, &value) == item.end);
        is_quoted = is_quoted || item.start[-1] == '\'' || item.start[-1] == '"';
    }
    if (!is_data && !(takes_words && (result == END_OF_RECORD || is_quoted))) {
        deck_skip_line(t);
    }
}

bool deck_record(struct text *t, const char *keyword, int32_t count, struct item *items,
                 int64_t *length) {
    struct item item;
    enum item_result result = ITEM;
    for (int32_t k = 0; k < count; k++) {
        items[k] = (struct item){t->end, t->end, 1};
    }
    for (*length = 0; (result = deck_item(t, false, &item)) == ITEM;) {
        for (int64_t k = *length; k < count && k - *length < item.copies; k++) {
            items[k] = item;
        }
        *length += *length < INT32_MAX ? item.copies : 0;
    }
    return result == END_OF_RECORD ||
           TEXT_FAIL(t, "the file ends before the / that closes %s; was it cut short?", keyword);
}
