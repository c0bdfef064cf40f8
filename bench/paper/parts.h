/* The lists of parts, one for each file. A new list also goes into main.c. */
#ifndef PAPER_PARTS_H
#define PAPER_PARTS_H

#include "table.h"

extern const struct part CONSTRAINTS_2011_PARTS[];
extern const struct part AGGREGATION_2004_PARTS[];
extern const struct part COST_PARTS[];
extern const struct part ELASTICITY_PARTS[];
extern const struct part ENERGY_2008_PARTS[];
extern const struct part SPECTRAL_2011_PARTS[];

#endif
