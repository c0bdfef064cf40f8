/* An input file as words and numbers. Whatever fails leaves a message in `error` and gives false.
 */
#ifndef IO_TEXT_H
#define IO_TEXT_H

#include "../../field/notes.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

struct text {
    const char *name; /* for messages */
    char *bytes;      /* the whole file, with a zero at `end` */
    const char *at, *end;
    int64_t line; /* of `at`, from 1 */
    char error[1024];
    bool no_memory; /* the failure is not the fault of the file */
    struct notes remarks;
};

/* Leaves `error` and the remarks as they are. */
void text_free(struct text *t);

/* Sets `error` to "name:line: cause", with the cause in the manner of printf. */
void text_report(struct text *t, const char *format, ...);
#define TEXT_FAIL(t, ...) (text_report(t, __VA_ARGS__), false)

/* Adds "name: remark" to the remarks, in the manner of printf. */
void text_remark(struct text *t, const char *format, ...);

/* Where the next line has its first word. */
static inline const char *line_after(const char *line) {
    line += strcspn(line, "\n");
    line += *line == '\n';
    return line + strspn(line, " \t");
}

static inline bool is_letter(char c) {
    return (c | 32) >= 'a' && (c | 32) <= 'z';
}

/* Zeroed memory, or NULL and a message. */
void *text_allocate(struct text *t, int64_t count, size_t size);

/* Move to the next word, on this line or on any, and say whether there is one. Comments run from
 * %, #, !, -- or // to the end of the line. A spreadsheet's #N/A and its kin are words. */
bool text_word_on_line(struct text *t);
bool text_word(struct text *t);

/* Passes the word at hand if it is `word`, which is in lower case, in any letter case. */
bool text_accept(struct text *t, const char *word);

/* Fails with "expected `what`, found" the word at hand, and the remedy where one is known. */
void text_report_unexpected(struct text *t, const char *what);
#define TEXT_UNEXPECTED(t, what) (text_report_unexpected(t, what), false)

/* Read the next word of this line. `what` names it in a message. The number is finite. The integer
 * may be written like any number, such as 3.0e+00. */
bool text_number(struct text *t, const char *what, double *value);
bool text_integer(struct text *t, const char *what, int64_t low, int64_t high, int64_t *value);

/* No more words than this can follow. */
int64_t text_most_words(const struct text *t);

#endif
