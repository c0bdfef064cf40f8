/* Placement of blocks in a fixed buffer. A handle on any allocator follows the same placement on
 * paper, which is how `peak_bytes` comes to include the holes. */
#ifndef EMCS_BUFFER_H
#define EMCS_BUFFER_H

#include "base/platform.h"

/* A used stretch of the buffer, in a list by ascending offset. */
struct extent {
    struct extent *next;
    size_t offset, size;
};

/* What the buffer needs for its own state and alignment. */
enum { BUFFER_OVERHEAD = 48 };

/* What a block of `size` bytes takes up. */
EMCS_INTERNAL size_t buffer_footprint(size_t size);

/* Sets extent->offset to the tightest hole, or else to the end, and returns the link at which the
 * extent belongs. The choice does not depend on the buffer's size. */
EMCS_INTERNAL struct extent **extent_find_gap(struct extent **first, struct extent *extent);
EMCS_INTERNAL void extent_link(struct extent **link, struct extent *extent);
EMCS_INTERNAL void extent_unlink(struct extent **first, const struct extent *extent);

/* False if `size` bytes cannot even hold the allocator's state. */
EMCS_INTERNAL bool buffer_allocator(emcs_allocator *out, void *memory, size_t size);

#endif
