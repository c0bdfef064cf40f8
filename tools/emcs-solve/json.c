#include "json.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The length of the character at `p`; 0 if it is cut short, overlong, a surrogate or beyond
 * Unicode. */
static size_t utf8_length(const unsigned char *p) {
    static const uint32_t least[5] = {0, 0, 0x80, 0x800, 0x10000};
    if (*p < 0x80) {
        return 1;
    }
    if (*p < 0xc0 || *p >= 0xf8) {
        return 0;
    }
    const size_t length = *p < 0xe0 ? 2 : *p < 0xf0 ? 3 : 4;
    uint32_t code = *p & 0x7fU >> length;
    for (size_t k = 1; k < length; k++) {
        if ((p[k] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (p[k] & 0x3fU);
    }
    return code >= least[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? length
                                                                                         : 0;
}

static void write_string(FILE *file, const char *text) {
    fputc('"', file);
    for (const unsigned char *p = (const unsigned char *)text; *p != '\0';) {
        const size_t length = utf8_length(p);
        if (length == 0 || *p < ' ') {
            fprintf(file, "\\u%04x", length == 0 ? 0xfffdU : *p);
        } else if (*p == '"' || *p == '\\') {
            fprintf(file, "\\%c", *p);
        } else {
            fwrite(p, 1, length, file);
        }
        p += length > 0 ? length : 1;
    }
    fputc('"', file);
}

static void write_key(struct json *j, const char *key) {
    fputs(j->started ? ",\n  " : "{\n  ", j->file);
    j->started = true;
    write_string(j->file, key);
    fputs(": ", j->file);
}

void json_string(struct json *j, const char *key, const char *value) {
    write_key(j, key);
    if (value == NULL) {
        fputs("null", j->file);
    } else {
        write_string(j->file, value);
    }
}

static void write_number(FILE *file, double value) {
    char text[32];
    snprintf(text, sizeof text, "%.15g", value);
    if (strtod(text, NULL) != value) {
        snprintf(text, sizeof text, "%.17g", value);
    }
    fputs(isfinite(value) ? text : "null", file);
}

void json_number(struct json *j, const char *key, double value) {
    write_key(j, key);
    write_number(j->file, value);
}

static void write_list(FILE *file, int32_t count, const double *values) {
    for (int32_t k = 0; k < count; k++) {
        fputs(k == 0 ? "[" : ", ", file);
        write_number(file, values[k]);
    }
    fputc(']', file);
}

void json_table(struct json *j, const char *key, int32_t rows, int32_t columns,
                const double *values) {
    write_key(j, key);
    if (values == NULL) {
        fputs("null", j->file);
        return;
    }
    for (int64_t k = 0; k == 0 || k < rows; k++) {
        fputs(rows == 0 ? "" : k == 0 ? "[" : ", ", j->file);
        write_list(j->file, columns, values + k * columns);
    }
    fputs(rows == 0 ? "" : "]", j->file);
}

void json_vector(struct json *j, const char *key, const double values[3]) {
    json_table(j, key, 0, 3, values);
}

void json_tensor(struct json *j, const char *key, const double (*rows)[3]) {
    double values[9];
    json_table(j, key, 3, 3, memcpy(values, rows, sizeof values));
}

void json_named(struct json *j, const char *key, int32_t count, const char *const *names,
                const double *values) {
    write_key(j, key);
    for (int32_t k = 0; values != NULL && k < count; k++) {
        fputs(k == 0 ? "{" : ", ", j->file);
        write_string(j->file, names[k]);
        fputs(": ", j->file);
        write_number(j->file, values[k]);
    }
    fputs(values == NULL ? "null" : "}", j->file);
}

void json_words(struct json *j, const char *key, const char *words) {
    write_key(j, key);
    fputc('[', j->file);
    for (const char *p = words; *p != '\0'; p += strcspn(p, " ") + 1) {
        char word[64];
        snprintf(word, sizeof word, "%.*s", (int)strcspn(p, " "), p);
        fputs(p == words ? "" : ", ", j->file);
        write_string(j->file, word);
    }
    fputc(']', j->file);
}

void json_end(const struct json *j) {
    fputs("\n}\n", j->file);
}
