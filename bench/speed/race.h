/* Runs contestants on one matrix: each in a fresh process, in turn, several times. */
#ifndef SPEED_RACE_H
#define SPEED_RACE_H

#include "contestant.h"
#include "tools/models/problems.h"

/* On a virtual machine the first touch of memory is cheap only while the host still holds the
 * pages. A cold run follows a pause in which the host takes them back. A warm run comes straight
 * after one that has freed as much memory as it needs. */
enum timing { WARM, COLD, COLD_THEN_WARM };

struct bench {
    const char *folder; /* of the contestants, the matrix file and the plot */
    const char *data;   /* the public data, or NULL */
    int32_t rounds;
    enum timing timing;
    unsigned pause; /* seconds before each cold run */
};

struct entrant {
    const char *label, *program, *setting;
    bool two_ranks;
};

/* The medians of each entrant's figures. Under COLD_THEN_WARM all but COLD_TOTAL are warm. */
void race(const struct bench *bench, const struct matrix *a, int32_t count,
          const struct entrant *entrants, struct result *medians);

/* Given a peer's figures and emcs's. False for a residual that is not a number. */
bool has_converged(const double *figure, const double *ours);

/* The OPENBLAS_CORETYPE that the contestants get, or NULL if they get none. */
const char *openblas_core_type(void);

/* False if the problem needs data that was not given. */
bool bench_matrix(const struct bench *bench, struct problem problem, bool permuted,
                  struct matrix *a);

/* Sorts `values`. */
double median(int32_t count, double *values);

#endif
