/* The command line. */
#ifndef SOLVE_ARGUMENTS_H
#define SOLVE_ARGUMENTS_H

#include "run.h"

/* Fills the request and sets the library's options. It reads on after a fault, so that --json and
 * --help count wherever they stand. */
void parse_arguments(struct run *run, int argc, char **argv);

/* Whether the request makes sense as a whole, and its outputs can be written. */
bool check_request(struct run *run);

void print_help(const struct run *run);

#endif
