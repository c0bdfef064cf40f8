/* The order of a multiplicative sweep over small blocks of rows.
 *
 * Blocks are packed into slices of LANES rows, and slices into chunks. Chunks of one colour have no
 * coupling between them, so they run at the same time with the same bits as in turn. Slices are
 * numbered colour by colour: in the order of the sweep. */
#ifndef EMCS_SLICED_LAYOUT_H
#define EMCS_SLICED_LAYOUT_H

#include "linear/network.h"

/* A chunk's neighbours are the bits of one word. */
enum { MOST_CHUNKS = 64 };

struct slice_layout {
    int32_t slice_count, chunk_count, colour_count;
    uint32_t *row;         /* LANES for each slice; idle lanes repeat the first */
    int32_t *position;     /* of each row in that array */
    int32_t *chunk_start;  /* the first slice of each chunk, and the end of the last */
    int32_t *colour_start; /* the first chunk of each colour, and the end of the last */
};

static ALWAYS_INLINE struct span layout_chunk(const struct slice_layout *layout, int32_t chunk) {
    const struct span slices = {layout->chunk_start[chunk], layout->chunk_start[chunk + 1]};
    return slices;
}

/* The rows that slice s holds. */
static ALWAYS_INLINE int32_t layout_fill(const struct slice_layout *layout, int32_t s) {
    const uint32_t *row = layout->row + (size_t)s * LANES;
    int32_t count = 1;
    for (int32_t l = 1; l < LANES; l++) {
        count += row[l] != row[0];
    }
    return count;
}

/* `blocks` lists each row of `a` once, in sets of at most LANES. */
EMCS_INTERNAL bool layout_create(struct arena *keep, const struct network *a,
                                 const struct csr *blocks, struct slice_layout *out);

/* Runs `function` with every chunk as its piece, colour after colour. */
EMCS_INTERNAL void layout_sweep(struct env *env, const struct slice_layout *layout, bool backward,
                                piece_function function, void *job);

#endif
