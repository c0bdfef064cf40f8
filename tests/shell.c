#include "shell.h"

#include "check.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#define SCRATCH "\"${BUILD:-build}/tests/scratch\""

void shell_reset(void) {
    CHECK(system("rm -rf " SCRATCH " && mkdir -p " SCRATCH) == 0);
}

FILE *shell_open(const char *name, const char *mode) {
    const char *build = getenv("BUILD");
    char path[4096];
    snprintf(path, sizeof path, "%s/tests/scratch/%s", build != NULL ? build : "build", name);
    FILE *file = fopen(path, mode);
    CHECK(file != NULL);
    return file;
}

void shell_write(const char *name, const char *text) {
    FILE *file = shell_open(name, "wb");
    if (file != NULL) {
        fputs(text, file);
        fclose(file);
    }
}

static void read_back(const char *name, char *text, size_t size) {
    FILE *file = shell_open(name, "rb");
    text[0] = '\0';
    if (file != NULL) {
        text[fread(text, 1, size - 1, file)] = '\0';
        fclose(file);
    }
}

const struct shell_result *shell(const char *format, ...) {
    static struct shell_result result;
    char line[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    char script[2048];
    snprintf(script, sizeof script,
             "case $DATA in /*) ;; *) DATA=$PWD/$DATA ;; esac; cd " SCRATCH " || exit 99\n"
             "program() { name=$1; shift; $RUN \"../../$name\" \"$@\"; }\n"
             "solve() { program emcs-solve \"$@\"; }\n"
             "(%s) </dev/null >../stdout 2>../stderr",
             line);
    const int status = system(script);
    result.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    read_back("../stdout", result.out, sizeof result.out);
    read_back("../stderr", result.err, sizeof result.err);
    check_context("`%.100s`, which said \"%.130s\"", line, result.err);
    return &result;
}

bool contains(const char *text, const char *part) {
    return strstr(text, part) != NULL;
}

double number_after(const char *text, const char *label) {
    const char *found = strstr(text, label);
    if (found == NULL) {
        return NAN;
    }
    char *end = NULL;
    const double value = strtod(found + strlen(label), &end);
    return end != found + strlen(label) ? value : NAN;
}

void numbers_after(const char *text, const char *label, int count, double *values) {
    const char *p = contains(text, label) ? strstr(text, label) + strlen(label) : "";
    for (int k = 0; k < count; k++) {
        char *end = NULL;
        p += strspn(p, " [],");
        values[k] = strtod(p, &end);
        values[k] = end > p ? values[k] : NAN;
        p += strcspn(p, " [],");
    }
}
