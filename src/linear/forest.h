/* A union-find forest whose members know, in a few bits, how they differ from their root. A member
 * holds its parent, and below that the bits in which the two differ. A root is its own parent, and
 * the first row of its tree. */
#ifndef EMCS_FOREST_H
#define EMCS_FOREST_H

#include "base/platform.h"

enum { FOREST_BITS = 3, FOREST_MASK = 7, MOST_FOREST_ROWS = (1 << (32 - FOREST_BITS)) - 1 };

/* The same member, as seen from its root. */
static ALWAYS_INLINE uint32_t forest_find(const uint32_t *forest, uint32_t member) {
    for (uint32_t up = forest[member >> FOREST_BITS]; up >> FOREST_BITS != member >> FOREST_BITS;
         up = forest[member >> FOREST_BITS]) {
        member = up ^ (member & FOREST_MASK);
    }
    return member;
}

/* Given one member as seen from two roots, joins their trees. Returns it as seen from the new root.
 * Within one tree, the first view stands. */
static ALWAYS_INLINE uint32_t forest_unite(uint32_t *forest, uint32_t one, uint32_t other) {
    const uint32_t early = other < one ? other : one;
    const uint32_t late = other < one ? one : other;
    if (early >> FOREST_BITS == late >> FOREST_BITS) {
        return one;
    }
    forest[late >> FOREST_BITS] = early ^ (late & FOREST_MASK);
    return early;
}

/* The bits of row i, once all earlier members have been replaced by theirs. */
static ALWAYS_INLINE uint32_t forest_bits(const uint32_t *forest, int32_t i) {
    const uint32_t parent = forest[i] >> FOREST_BITS;
    return parent == (uint32_t)i ? 0 : forest[parent] ^ (forest[i] & FOREST_MASK);
}

#endif
