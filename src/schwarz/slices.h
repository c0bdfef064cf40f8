/* Schwarz sweeps over small disjoint blocks of rows.
 *
 * A slice holds LANES blocks that are not coupled to each other, one in each vector lane, so they
 * are solved together. Slices are swept in their order. They go in chunks, and the chunks of one
 * colour run side by side.
 *
 * A coupling between two slices is a link, and only the later slice stores it. When its turn comes
 * a slice pulls the values of earlier rows along its links, solves its blocks, and pushes its own
 * new values back along the same links. So the two directions of a sweep are one kernel. */
#ifndef EMCS_SLICES_H
#define EMCS_SLICES_H

#include "base/colouring.h"
#include "linear/flux.h"

/* Row k of the block in lane l has the slot k LANES + l of its slice. */
enum {
    BLOCK_ROWS = 8,
    SLOTS = BLOCK_ROWS * LANES,
    BLOCK_COUPLINGS = BLOCK_ROWS * (BLOCK_ROWS - 1) / 2
};

struct slice {
    int32_t row[SLOTS]; /* an idle slot repeats the first */

    /* The blocks as M = L D L^T. Floats suffice for L, but would not for an inverse: the block of
     * an island is as ill-conditioned as the contrast. Rounding gives the rows of M an excess over
     * their true sums. That would be noise on every stiff island, so the sweeps take it back. */
    float lower[BLOCK_COUPLINGS][LANES]; /* row by row */
    uint32_t inverse_pivot[SLOTS];       /* upper halves; 0 in an idle slot */
    uint32_t excess[SLOTS];              /* upper halves */
};

/* A link is the double -a_ij with the column j in place of its lower 32 bits. That changes it by up
 * to 1e-6, which is harmless as long as the diagonals change with it and each row keeps its sum. */
static ALWAYS_INLINE uint64_t link_bits(double weight, int32_t col) {
    return bits_of(weight) >> 32 << 32 | (uint32_t)col;
}

/* Reads the lower half by itself, which is quicker than taking it out of the double. */
static ALWAYS_INLINE ptrdiff_t link_col(const double *link) {
    const uint64_t one = 1;
    int32_t halves[2];
    memcpy(halves, &one, sizeof halves);
    memcpy(halves, (const char *)link + (size_t)halves[1] * sizeof *halves, sizeof *halves);
    return halves[0];
}

/* slices_fill writes the slots of so many links at a time, so each chunk has room for that many
 * more. */
enum { SLOTS_AT_ONCE = 16 };

/* Each chunk has arrays of its own, small enough for the holes that the set-up leaves. */
struct chunk {
    int32_t first, count; /* its slices, which are numbered in the order of the sweep */
    struct slice *slice;
    int32_t *first_link; /* of each slice, and the end of the last */
    double *link;
    uint8_t *link_slot; /* the row at the later end */
};

enum { WIDE_WORK_ROWS = 2 * SLOTS };

struct slices {
    struct colouring colouring;
    struct chunk *chunk;
    double *partial;   /* LANES sums for each chunk */
    double *wide_work; /* for LANES vectors, the caller gives each worker WIDE_WORK_ROWS of them */
};

/* Finds all that depends on the pattern alone. `blocks` lists each row of `a` once, in sets of at
 * most BLOCK_ROWS. */
EMCS_INTERNAL bool slices_arrange(struct arena *keep, const struct flux_matrix *a,
                                  const struct csr *blocks, struct slices *out);

/* Stores the values. Fails, or else gives *bad_row: -1, or a row whose block is not positive
 * definite. */
EMCS_INTERNAL bool slices_fill(struct env *env, const struct flux_matrix *a,
                               const struct slices *slices, int32_t *bad_row);

/* With A = D + L + U by blocks, and `pushed` for -U x:
 *   SWEEP_DOWN  x = (D + L)^-1 b, so that `pushed` is the residual
 *   SWEEP_UP    x = (D + U)^-1 (b - L x), with `pushed` zero at first; dots = b . x
 *   SWEEP_ADD   x += D^-1 b */
enum sweep { SWEEP_DOWN, SWEEP_UP, SWEEP_ADD };

struct sweep_vectors {
    int32_t width;
    const double *b;
    double *x, *pushed, *dots;
};

EMCS_INTERNAL void slices_sweep(struct env *env, const struct slices *slices, enum sweep sweep,
                                struct sweep_vectors v);

#endif
