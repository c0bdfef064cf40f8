/* New values for a stored matrix, without a second copy of it: the usual case in a time loop. */
#ifndef EMCS_VALUES_H
#define EMCS_VALUES_H

#include "input/stored.h"

/* Whether `val` is laid out like the stored values, and is finite, free of zeros and exactly
 * symmetric. Any other values take the full import, which also says what is wrong with them. */
EMCS_INTERNAL bool values_fit_in_place(const struct input_matrix *matrix, const double *val);

EMCS_INTERNAL void values_store(struct input_matrix *matrix, const double *val);

#endif
