/* What a run tells its user at the end. */
#ifndef SOLVE_SUMMARY_H
#define SOLVE_SUMMARY_H

#include "run.h"

/* For people, after a success. */
void print_summary(FILE *file, const struct run *run);

/* For programs, after any run. The keys are always the same. */
void print_json(FILE *file, const struct run *run);

#endif
