/* Runs every test, or those that match one of the arguments: a word of the name, or @tag. -word and
 * -@tag leave out those that match. */
#include "check.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LISTED(name, tags) void test_##name(void);
#include "list.inc"
#undef LISTED

static const struct {
    const char *name, *tags;
    void (*run)(void);
} tests[] = {
#define LISTED(name, tags) {#name, tags, test_##name},
#include "list.inc"
};

enum { FAILURES_SHOWN = 10 };

static int failures;
static const char *skip_reason;
static char context[256];

void check_report(const char *file, int line, const char *what) {
    if (failures++ < FAILURES_SHOWN) {
        printf("%s:%d: %s%s%s\n", file, line, what, context[0] != '\0' ? ", at " : "", context);
    }
}

bool check_near(const char *file, int line, const char *what, double value, double expected,
                double tolerance) {
    if (fabs(value - expected) <= tolerance) {
        return true;
    }
    char text[256];
    snprintf(text, sizeof text, "%s is %.17g, not %.17g within %g", what, value, expected,
             tolerance);
    return check_failed(file, line, text);
}

bool check_at_most(const char *file, int line, const char *what, double value, double limit) {
    if (value <= limit) {
        return true;
    }
    char text[256];
    snprintf(text, sizeof text, "%s is %g, above %g", what, value, limit);
    return check_failed(file, line, text);
}

void check_context(const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(context, sizeof context, format, args);
    va_end(args);
}

void skip_test(const char *reason) {
    skip_reason = reason;
}

const char *data_path(const char *name) {
    static char path[4096];
    const char *folder = getenv("DATA");
    if (folder == NULL || folder[0] == '\0') {
        skip_test("needs DATA=");
        return NULL;
    }
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static bool matches(size_t test, const char *word) {
    return (word[0] == '@' ? strstr(tests[test].tags, word + 1) : strstr(tests[test].name, word)) !=
           NULL;
}

static bool chosen(size_t test, int argc, char **argv) {
    bool any_wanted = false;
    bool wanted = false;
    for (int k = 1; k < argc; k++) {
        if (argv[k][0] == '-' && matches(test, argv[k] + 1)) {
            return false;
        }
        any_wanted = any_wanted || argv[k][0] != '-';
        wanted = wanted || matches(test, argv[k]);
    }
    return wanted || !any_wanted;
}

int main(int argc, char **argv) {
    int passed = 0;
    int failed = 0;
    int skipped = 0;
    for (size_t k = 0; k < sizeof tests / sizeof tests[0]; k++) {
        if (!chosen(k, argc, argv)) {
            continue;
        }
        failures = 0;
        skip_reason = NULL;
        context[0] = '\0';
        tests[k].run();
        if (failures > 0) {
            printf("FAILED  %s\n", tests[k].name);
            failed++;
        } else if (skip_reason != NULL) {
            printf("skipped %s: %s\n", tests[k].name, skip_reason);
            skipped++;
        } else {
            printf("ok      %s\n", tests[k].name);
            passed++;
        }
        fflush(stdout);
    }
    if (skipped > 0) {
        printf("%d skipped\n", skipped);
    }
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0 || passed + skipped == 0;
}
