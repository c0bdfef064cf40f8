/* One JSON object, which is valid whatever its strings and numbers hold. */
#ifndef SOLVE_JSON_H
#define SOLVE_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct json {
    FILE *file;
    bool started;
};

/* Bytes that are not UTF-8 become U+FFFD. NULL becomes null. */
void json_string(struct json *j, const char *key, const char *value);

/* NaN and infinity become null. */
void json_number(struct json *j, const char *key, double value);

/* A list of three numbers, or a list of three such lists. */
void json_vector(struct json *j, const char *key, const double values[3]);
void json_tensor(struct json *j, const char *key, const double (*rows)[3]);

/* These write null for NULL. A table with no rows is one list of `columns` numbers. */
void json_table(struct json *j, const char *key, int32_t rows, int32_t columns,
                const double *values);
void json_named(struct json *j, const char *key, int32_t count, const char *const *names,
                const double *values);

/* A list of strings, from words that are each followed by a blank. */
void json_words(struct json *j, const char *key, const char *words);

/* Follows at least one member. */
void json_end(const struct json *j);

#endif
