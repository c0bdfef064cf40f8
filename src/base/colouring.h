/* An order for a few large chunks of work that touch each other's data. Chunks of one colour do
 * not, so they run at the same time with the same bits as in turn. */
#ifndef EMCS_COLOURING_H
#define EMCS_COLOURING_H

#include "base/threads.h"

/* A chunk's neighbours are the bits of one word. */
enum { MOST_CHUNKS = 64 };

struct colouring {
    int32_t count, colours;
    uint8_t order[MOST_CHUNKS];     /* the chunks, colour by colour */
    uint8_t start[MOST_CHUNKS + 1]; /* of each colour in that list, and the end of the last */
};

/* How many chunks a pass over that many entries is cut into: a power of two. */
EMCS_INTERNAL int32_t chunk_count(int64_t entries);

EMCS_INTERNAL void colouring_choose(int32_t count, const uint64_t *neighbours,
                                    struct colouring *out);

/* The same for chunks that each touch one range of indices, and conflict where those meet. */
EMCS_INTERNAL void colouring_of_ranges(int32_t count, const struct span *ranges,
                                       struct colouring *out);

/* Runs `function` with every chunk as its piece, colour after colour, or from the last colour back.
 */
EMCS_INTERNAL void colouring_run(struct env *env, const struct colouring *colouring, bool backward,
                                 piece_function function, void *job);

#endif
