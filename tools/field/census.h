/* What the samples of a field are, and what a user should hear about them. */
#ifndef FIELD_CENSUS_H
#define FIELD_CENSUS_H

#include "field.h"
#include "notes.h"

/* Fails if a sample can be no coefficient; with `gaps`, NaN is allowed. Remarks on a phase that no
 * cell has. If there are no phases, and `image` is set, it remarks on labels or grey levels, and
 * names `phases_flag` as the way to give them their coefficients. */
bool field_check_samples(const struct field *f, bool image, bool gaps, const char *phases_flag,
                         struct notes *notes);

/* The reciprocals of coefficients that are resistances, on malloc for the caller to free in any
 * case. Infinity is closed, and so is NaN with `gaps`. */
bool field_invert(const struct field *f, bool gaps, struct samples inverse[3], struct notes *notes);

#endif
