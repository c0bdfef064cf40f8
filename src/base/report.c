#include "base/env.h"

#include <stdarg.h>

/* A caller's string is cut at this length, so that the rest of the message survives. */
enum { REPORT_STRING_LIMIT = 120, REPORT_DIGITS = 6 };

struct text {
    char *at;
    const char *end;
};

static void text_char(struct text *text, char c) {
    if (text->at < text->end) {
        *text->at++ = c;
    }
}

static void text_string(struct text *text, const char *string) {
    for (int32_t k = 0; k < REPORT_STRING_LIMIT && string[k] != '\0'; k++) {
        text_char(text, string[k]);
    }
}

static void text_integer(struct text *text, int64_t value) {
    char digits[20];
    int32_t count = 0;
    uint64_t rest = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    do {
        digits[count++] = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest > 0);
    if (value < 0) {
        text_char(text, '-');
    }
    while (count > 0) {
        text_char(text, digits[--count]);
    }
}

/* The leading digits of a positive number, and the power of ten of the first. */
static int32_t leading_digits(double value, char digits[REPORT_DIGITS]) {
    int32_t exponent = 0;
    for (; value >= 10; exponent++) {
        value /= 10;
    }
    for (; value < 1; exponent--) {
        value *= 10;
    }
    int32_t whole = (int32_t)floor(value * 1e5 + 0.5);
    if (whole == 1000000) {
        whole /= 10;
        exponent++;
    }
    for (int32_t k = REPORT_DIGITS - 1; k >= 0; k--, whole /= 10) {
        digits[k] = (char)('0' + whole % 10);
    }
    return exponent;
}

static void text_real(struct text *text, double value) {
    if (!is_finite(value) && bits_of(value) << 12 != 0) {
        text_string(text, "NaN");
        return;
    }
    if (value < 0) {
        text_char(text, '-');
    }
    if (!is_finite(value) || value == 0) {
        text_string(text, value == 0 ? "0" : "infinity");
        return;
    }
    char digits[REPORT_DIGITS];
    const int32_t exponent = leading_digits(fabs(value), digits);
    const bool plain = exponent >= -3 && exponent < REPORT_DIGITS;
    const int32_t units = plain ? exponent : 0; /* the digit before the point */
    int32_t last = REPORT_DIGITS - 1;
    while (last > units && digits[last] == '0') {
        last--;
    }
    for (int32_t k = min_int(units, 0); k <= last; k++) {
        text_char(text, (char)(k < 0 ? '0' : digits[k]));
        if (k == units && k < last) {
            text_char(text, '.');
        }
    }
    if (!plain) {
        text_char(text, 'e');
        text_integer(text, exponent);
    }
}

static void text_format(char *buffer, size_t size, const struct report *report, const char *format,
                        va_list args) {
    struct text text = {buffer + strlen(buffer), buffer + size - 1};
    for (const char *c = format; *c != '\0'; c++) {
        if (*c != '%') {
            text_char(&text, *c);
        } else if (*++c == 's') {
            text_string(&text, va_arg(args, const char *));
        } else if (*c == 'g') {
            text_real(&text, va_arg(args, double));
        } else if (*c == 'D') {
            text_integer(&text, va_arg(args, int64_t));
        } else {
            const int32_t value = va_arg(args, int32_t);
            const bool renamed = *c == 'r' && report->user_row != NULL;
            text_integer(&text, (int64_t)(renamed ? report->user_row[value] : value) +
                                    (*c == 'd' ? 0 : report->base));
        }
    }
    *text.at = '\0';
}

EMCS_INTERNAL void text_append(const struct env *env, char *buffer, size_t size, const char *format,
                               ...) {
    va_list args;
    va_start(args, format);
    text_format(buffer, size, &env->report, format, args);
    va_end(args);
}

EMCS_INTERNAL bool fail(struct env *env, emcs_status status, const char *format, ...) {
    if (!failed(env)) {
        va_list args;
        va_start(args, format);
        report_clear(env);
        env->report.status = status;
        text_format(env->report.text, MESSAGE_SIZE, &env->report, format, args);
        va_end(args);
    }
    return false;
}

EMCS_INTERNAL void report_append(struct env *env, const char *format, ...) {
    va_list args;
    va_start(args, format);
    text_format(env->report.text, MESSAGE_SIZE, &env->report, format, args);
    va_end(args);
}

EMCS_INTERNAL void report_clear(struct env *env) {
    env->report.status = EMCS_OK;
    env->report.text[0] = '\0';
}

EMCS_INTERNAL emcs_status report_settle(struct env *env, emcs_status binding) {
    const emcs_status status = env->report.status;
    const bool is_dropped = env->report.is_tentative && status != binding;
    env->report.is_tentative = false;
    if (is_dropped) {
        report_clear(env);
    }
    return is_dropped ? status : EMCS_OK;
}
