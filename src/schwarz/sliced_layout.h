/* The order of a multiplicative sweep over small blocks of rows.
 *
 * Blocks are packed into slices of LANES rows, and slices into coloured chunks. Slices are numbered
 * colour by colour: in the order of the sweep. */
#ifndef EMCS_SLICED_LAYOUT_H
#define EMCS_SLICED_LAYOUT_H

#include "base/colouring.h"
#include "linear/network.h"

struct slice_layout {
    int32_t slice_count;
    struct colouring colouring;
    struct span *chunks; /* their slices */
    uint32_t *row;       /* LANES for each slice; idle lanes repeat the first */
    /* For each row, how often the summed diagonal of its block must be halved to fall below what
     * ties that block to all outside its slice. */
    uint8_t *shelter;
};

/* The rows that slice s holds. */
static ALWAYS_INLINE int32_t layout_fill(const struct slice_layout *layout, int32_t s) {
    const uint32_t *row = layout->row + (size_t)s * LANES;
    int32_t count = 1;
    for (int32_t l = 1; l < LANES; l++) {
        count += row[l] != row[0];
    }
    return count;
}

/* Row l of slice s, in a loop over the slices that reads the rows of `a`. */
static ALWAYS_INLINE int32_t layout_visit(const struct slice_layout *layout,
                                          const struct network *a, int32_t s, int32_t l) {
    const int32_t *row = (const int32_t *)layout->row;
    network_fetch_listed(a, row, s * LANES + l, layout->slice_count * LANES);
    return row[s * LANES + l];
}

/* `blocks` lists each row of `a` once, in sets of at most LANES. */
EMCS_INTERNAL bool layout_create(struct arena *keep, const struct network *a,
                                 const struct csr *blocks, struct slice_layout *out);

#endif
