/* Runs the built programs as a user does, in a scratch folder below $BUILD. */
#ifndef TESTS_SHELL_H
#define TESTS_SHELL_H

#include <stdbool.h>
#include <stdio.h>

struct shell_result {
    int exit_status;
    char out[8192], err[4096];
};

/* Empties the scratch folder. */
void shell_reset(void);

/* Runs a command line, given in the manner of printf. In it `program NAME` runs a built program,
 * under the emulator $RUN if there is one, and `solve` stands for `program emcs-solve`. $DATA is
 * absolute. The result is valid until the next call. */
const struct shell_result *shell(const char *format, ...);

/* A file of the scratch folder. */
FILE *shell_open(const char *name, const char *mode);
void shell_write(const char *name, const char *text);

bool contains(const char *text, const char *part);

/* The number that follows `label` in `text`, or NaN. */
double number_after(const char *text, const char *label);

/* So many numbers after `label`, whatever stands between them. null is NaN. */
void numbers_after(const char *text, const char *label, int count, double *values);

#endif
