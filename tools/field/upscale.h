/* A coarse field whose cells are blocks of a fine one, with their effective coefficients. */
#ifndef FIELD_UPSCALE_H
#define FIELD_UPSCALE_H

#include "flow.h"

/* Each block of so many cells is solved alone along each axis, with the options and the boundary of
 * `job`; the last block along an axis takes the cells that are left. Call field_free on `coarse`
 * whether this succeeds or not. */
bool field_upscale(const struct field *fine, const int32_t block[3], struct flow_job job,
                   struct field *coarse, struct notes *notes);

#endif
