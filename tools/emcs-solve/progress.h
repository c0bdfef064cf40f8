/* The clock of a run, and the line that shows its progress when standard error is a terminal. */
#ifndef SOLVE_PROGRESS_H
#define SOLVE_PROGRESS_H

#include "run.h"

void progress_start(struct run *run);

/* Adds the time so far to the phase that ends. */
void progress_enter(struct run *run, enum phase phase);

void progress_erase(const struct run *run);

/* Ends the last phase, and erases the line. */
void progress_stop(struct run *run);

#endif
