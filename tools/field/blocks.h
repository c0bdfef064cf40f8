/* The connections of a coarse model: what the blocks cannot see, since it lies between them. */
#ifndef FIELD_BLOCKS_H
#define FIELD_BLOCKS_H

#include "field.h"

/* Gives `coarse`, which has its coefficients, a listing with the geometry of `fine`. All
 * connections on one high side of a block share a multiplier. False if there is no memory. */
bool connect_blocks(const struct field *fine, const int32_t block[3], struct field *coarse);

#endif
