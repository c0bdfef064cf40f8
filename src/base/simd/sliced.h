/* Kernels of the automatic hierarchy, on matrices cut into slices of LANES rows.
 *
 * A link is a weight and a column in 64 bits: the upper half of a double, and an index. Links are
 * stored in vectors of LANES, one for each row of a slice, and padded with zero weights. Each
 * kernel comes as a pair: index 0 is for one vector, and 1 for LANES interleaved. */
#ifndef EMCS_SIMD_SLICED_H
#define EMCS_SIMD_SLICED_H

#include "base/threads.h"

/* The nearest weight that a link can hold, in place for one. */
static ALWAYS_INLINE uint64_t link_rounded(double weight) {
    return (bits_of(weight) + (UINT64_C(1) << 31)) >> 32 << 32;
}

static ALWAYS_INLINE uint64_t link_make(double weight, int32_t col) {
    return link_rounded(weight) | (uint32_t)col;
}

static ALWAYS_INLINE double link_weight(uint64_t link) {
    return real_of(link >> 32 << 32);
}

static ALWAYS_INLINE int32_t link_col(uint64_t link) {
    return (int32_t)(uint32_t)link;
}

/* A symmetric block is stored as its cyclic diagonals: entry (l, (l + k) mod LANES) at k, l. */
enum { BLOCK_DIAGONALS = LANES / 2 + 1, BLOCK_STORAGE = BLOCK_DIAGONALS * LANES };

/* The couplings of each slice to one side, as weights -a_ij. */
struct couplings {
    int32_t *start; /* of each slice, and the end of the last, in vectors */
    uint64_t *links;
};

struct slices {
    uint32_t *row;   /* LANES for each slice; idle lanes repeat the first */
    double *inverse; /* of each slice's diagonal block, zero in idle lanes */
    struct couplings earlier, later;
};

/* Coarse functions that a row belongs to, at most. */
enum { ROW_SUPPORTS = 3 };

/* A basis, by fine row. Idle link k has a zero weight, and the column k past the last. */
struct transfer {
    int32_t rows, coarse_rows;
    uint64_t *by_row; /* ROW_SUPPORTS vectors for each LANES consecutive rows */
};

/* Where link k of row i is in `by_row`: at this index plus k LANES. */
static ALWAYS_INLINE size_t transfer_index(int32_t i) {
    return ROW_SUPPORTS * (size_t)i - (ROW_SUPPORTS - 1) * ((size_t)i % LANES);
}

static ALWAYS_INLINE void transfer_fetch(const uint64_t *by_row, int32_t i) {
    UNROLL
    for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
        PREFETCH(by_row + transfer_index(i) + (size_t)k * LANES);
    }
}

/* How far ahead the kernels ask for the entries of vectors, which they reach in no simple order. */
enum { SLICES_AHEAD = 8, WIDE_SLICES_AHEAD = 3 };

struct sliced_kernels {
    /* A multiplicative sweep from x = 0. */
    void (*forward[2])(const struct slices *a, struct span span, const double *b, double *x);
    /* What that sweep leaves of b. */
    void (*remainder[2])(const struct slices *a, struct span span, const double *x, double *r);
    /* A sweep in the opposite order, and sums = b . x by lane. */
    void (*backward[2])(const struct slices *a, struct span span, const double *b, double *x,
                        double *sums);
    /* coarse += P^T r, on a span of the fine rows that starts at a multiple of LANES. r can be read
     * to the next such multiple. */
    void (*gather[2])(const struct transfer *p, struct span span, const double *r, double *coarse);
    /* x += P coarse, on a span of the fine rows that starts at a multiple of LANES. */
    void (*spread[2])(const struct transfer *p, struct span span, const double *coarse, double *x);
    /* One step of the symmetric Gauss-Jordan sweep on LANES blocks, one in each lane: entry (i, j)
     * with j <= i is the vector at i LANES + j. After every k, they hold the negated inverses. */
    void (*eliminate)(double *blocks, int32_t k);
};

#endif
