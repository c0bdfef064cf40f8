/* What the programs that `make bench` times have in common. Each reads a matrix from a file, solves
 * for b = 1 from a zero start to a relative residual of 1e-8, and prints one result. */
#ifndef SPEED_CONTESTANT_H
#define SPEED_CONTESTANT_H

#include "tools/models/matrix.h"

#include <stdbool.h>
#include <stdio.h>

#define CONTEST_TOLERANCE 1e-8

/* A contestant prints the figures before COLD_TOTAL, and the race adds that one. */
enum { SETUP, SOLVE, TOTAL, ITERATIONS, RESIDUAL, MEGABYTES, PEAK_BYTES, COLD_TOTAL, FIGURES };

/* Times in seconds, the true relative residual, the peak resident memory, and emcs's reading
 * `peak_bytes`, which is 0 for a peer. */
struct result {
    double figure[FIGURES];
};

double seconds_now(void);

/* Ends the program with a message. */
_Noreturn void give_up(const char *what);

static inline void require(bool condition, const char *what) {
    if (!condition) {
        give_up(what);
    }
}

/* The arrays as they are in memory: the file serves one machine for one run. */
void matrix_save(const char *path, const struct matrix *a);
struct matrix matrix_load(const char *path);

/* On malloc, and already resident. */
double *constant_vector(int32_t n, double value);

/* The peak resident memory of this process so far. */
double peak_megabytes(void);

/* Prints the result of a solve for b = 1 that passed the three given moments. */
void result_print(const struct matrix *a, const double *x, const double moments[3],
                  double iterations, double peak_bytes);
bool result_read(FILE *from, struct result *result);

#endif
