/* The parts of `make bench`. Each prints tables in Markdown. */
#ifndef SPEED_PARTS_H
#define SPEED_PARTS_H

#include "emcs.h"
#include "race.h"

/* Example 4 of the 2008 paper, as the part "supports" runs it. */
enum { EXAMPLE_SQUARES = 32, EXAMPLE_CELLS = 8 };
#define EXAMPLE_CONTRAST 1e6

static inline void succeed(const emcs *s, emcs_status status) {
    require(status >= 0, emcs_message(s));
}

static inline double reading(const emcs *s, const char *name) {
    double value = 0;
    succeed(s, emcs_get_number(s, name, &value));
    return value;
}

void part_standard(const struct bench *bench);
void part_pfmg(const struct bench *bench);
void part_others(const struct bench *bench);
void part_wells(const struct bench *bench);
void part_cores(const struct bench *bench);
void part_direct(const struct bench *bench);
void part_supports(const struct bench *bench);
void part_elasticity(const struct bench *bench);
void part_kinds(const struct bench *bench);
void part_kinds_growth(const struct bench *bench);
void part_growth(const struct bench *bench);
void part_steps(const struct bench *bench);
void part_methods(const struct bench *bench);
void part_subdomains(const struct bench *bench);

#endif
