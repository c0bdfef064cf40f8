/* One JSON object, which is valid whatever its strings and numbers hold. */
#ifndef SOLVE_JSON_H
#define SOLVE_JSON_H

#include <stdbool.h>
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

/* Follows at least one member. */
void json_end(const struct json *j);

#endif
