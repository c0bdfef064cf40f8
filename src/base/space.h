/* The placement of blocks in one stretch of memory: each goes into the tightest hole, or else on
 * top. A fixed buffer is such a space. A handle on any allocator follows the same placement on
 * paper, which is how `peak_bytes` comes to include the holes. */
#ifndef EMCS_SPACE_H
#define EMCS_SPACE_H

#include "base/platform.h"

struct hole {
    struct hole *next; /* at a higher offset */
    size_t offset, size;
};

struct address_space {
    size_t capacity, top;
    struct hole *holes;
    char *memory;       /* each hole holds its own record; NULL on paper */
    struct hole *spare; /* records for a space on paper, which loses a hole if it has none left */
};

/* Blocks take up a multiple of the grain. A buffer also needs room for its state and alignment. */
enum { SPACE_GRAIN = 32, BUFFER_OVERHEAD = 64 };

/* The offset of a new block, or SIZE_MAX if there is no room. It does not depend on the capacity.
 */
EMCS_INTERNAL size_t space_take(struct address_space *space, size_t size);
EMCS_INTERNAL void space_give_back(struct address_space *space, size_t offset, size_t size);

/* False if `size` bytes cannot even hold the allocator's state. */
EMCS_INTERNAL bool buffer_allocator(emcs_allocator *out, void *memory, size_t size);

#endif
