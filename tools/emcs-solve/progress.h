/* The clock of a run, and the line that shows its progress when standard error is a terminal. */
#ifndef SOLVE_PROGRESS_H
#define SOLVE_PROGRESS_H

#include "run.h"

void progress_start(struct run *run);

/* An emcs_monitor, whose context is the run. */
int32_t progress_monitor(void *context, int32_t iteration, double residual);

/* Shows how much of a task is done. */
void progress_advance(void *context, const char *task, int64_t done, int64_t all);

/* Adds the time so far to the step that ends. */
void progress_enter(struct run *run, enum step step);

void progress_erase(const struct run *run);

/* Ends the last step, and erases the line. */
void progress_stop(struct run *run);

#endif
