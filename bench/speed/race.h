/* Runs contestants on one matrix: each in a fresh process, in turn, several times. */
#ifndef SPEED_RACE_H
#define SPEED_RACE_H

#include "contestant.h"
#include "tools/models/problems.h"

struct bench {
    const char *folder; /* of the contestants, the matrix file and the plot */
    const char *data;   /* the public data, or NULL */
    int32_t rounds;
    unsigned pause; /* seconds before each run */
};

struct entrant {
    const char *label, *program, *setting;
    bool two_ranks;
};

/* The medians of each entrant's figures. */
void race(const struct bench *bench, const struct matrix *a, int32_t count,
          const struct entrant *entrants, struct result *medians);

/* False if the problem needs data that was not given. */
bool bench_matrix(const struct bench *bench, struct problem problem, bool permuted,
                  struct matrix *a);

/* Sorts `values`. */
double median(int32_t count, double *values);

#endif
