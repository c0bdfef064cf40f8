#include "json.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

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

static void write_vector(FILE *file, const double values[3]) {
    for (int32_t k = 0; k < 3; k++) {
        fputs(k == 0 ? "[" : ", ", file);
        write_number(file, values[k]);
    }
    fputc(']', file);
}

void json_vector(struct json *j, const char *key, const double values[3]) {
    write_key(j, key);
    write_vector(j->file, values);
}

void json_tensor(struct json *j, const char *key, const double (*rows)[3]) {
    write_key(j, key);
    for (int32_t k = 0; k < 3; k++) {
        fputs(k == 0 ? "[" : ", ", j->file);
        write_vector(j->file, rows[k]);
    }
    fputc(']', j->file);
}

void json_end(const struct json *j) {
    fputs("\n}\n", j->file);
}
