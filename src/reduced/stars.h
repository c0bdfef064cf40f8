/* A diffusion matrix of two colours, held once.
 *
 * A red row with its couplings is a star, and each coupling is a link of weight w = -a_ij. With the
 * row sums and a list of the few couplings between black rows, the stars are the whole matrix.
 *
 * Vectors are in star order: the black rows, and then the red ones, each in the matrix's order and
 * padded with idle rows. */
#ifndef EMCS_STARS_H
#define EMCS_STARS_H

#include "reduced/colours.h"

/* LANES stars make a slice, and a slot holds one link of each; an idle link has the weight 0. On a
 * grid a slice runs on: lane l of each slot has the black row col + l, so one column serves, and
 * plain loads. That may take more slots than a star has links. */
enum { SPARE_SLOTS = 2, MOST_SLOTS = MOST_LINKS + SPARE_SLOTS };

/* Both colours are padded to a multiple of this. */
enum { STAR_BLOCK = 4 * LANES };

/* Where a slice begins. Its first vector of values is the row sums, and the slots follow. */
struct star_slice {
    int32_t vector, col;
};

static ALWAYS_INLINE int32_t star_padded(int32_t rows) {
    return piece_count(rows, STAR_BLOCK) * STAR_BLOCK;
}

/* Doubles as their two halves, since the upper ones suffice for a preconditioner. */
struct halves {
    uint32_t *upper, *lower;
};

struct black_pair {
    int32_t black[2];
    int32_t offset; /* in the first one's row of the matrix */
    double weight;
};

struct stars {
    int32_t blacks, reds; /* with the idle rows */
    int32_t used_blacks;
    int32_t *row;             /* of the matrix, for each in star order; -1 if idle */
    struct star_slice *slice; /* and one for the end */
    int32_t *col;
    struct halves value, black_sum;
    int32_t pair_count;
    struct black_pair *pair;
};

static ALWAYS_INLINE double halves_get(struct halves values, ptrdiff_t at) {
    return real_of((uint64_t)values.upper[at] << 32 | values.lower[at]);
}

/* One slice, opened. */
struct slice_view {
    int32_t slots;
    bool runs_on;
    const int32_t *col;
    ptrdiff_t sums, weights; /* in `value` */
};

static ALWAYS_INLINE struct slice_view slice_view(const struct stars *stars, int32_t slice) {
    const struct star_slice *at = stars->slice + slice;
    const int32_t slots = at[1].vector - at->vector - 1;
    const ptrdiff_t sums = (ptrdiff_t)at->vector * LANES;
    return (struct slice_view){slots, at[1].col - at->col == slots, stars->col + at->col, sums,
                               sums + LANES};
}

static ALWAYS_INLINE int32_t link_black(struct slice_view view, int32_t slot, int32_t lane) {
    return view.runs_on ? view.col[slot] + lane : view.col[slot * LANES + lane];
}

/* Numbers the rows. `place` gets the inverse of stars->row. */
EMCS_INTERNAL bool stars_number(struct arena *keep, int32_t rows, const struct colours *colours,
                                int32_t *place, struct stars *out);

/* Stores the pattern of `a`, and makes room for its values. */
EMCS_INTERNAL bool stars_arrange(struct arena *keep, const struct flux_matrix *a,
                                 const int32_t *place, struct stars *stars);

/* Stores the values of a matrix with that pattern. */
EMCS_INTERNAL void stars_fill(struct env *env, const struct flux_matrix *a,
                              const struct stars *stars);

/* The other way: writes the couplings over `scale`, in ascending columns, from out->ptr[i] on in
 * each row. It uses up `next`, which has room for an index for each row. */
EMCS_INTERNAL void stars_expand(const struct stars *stars, double scale, const struct csr *out,
                                int32_t *next);

EMCS_INTERNAL void stars_row_sums(const struct stars *stars, double *row_sum);

/* Between x in the matrix's order and v in star order, for `width` interleaved vectors:
 *   MOVE_IN        v = x, and 0 in idle rows
 *   MOVE_OUT       x = v
 *   MOVE_ADD       x += v
 *   MOVE_EXCHANGE  x = v, and v becomes the change in x */
enum move { MOVE_IN, MOVE_OUT, MOVE_ADD, MOVE_EXCHANGE };
enum shade { BLACK_ROWS = 1, RED_ROWS = 2, BOTH_COLOURS = 3 };

struct move_vectors {
    int32_t width;
    const double *from;
    double *x, *v; /* MOVE_IN reads `from` in place of x */
};

EMCS_INTERNAL void stars_move(struct env *env, const struct stars *stars, enum move move,
                              enum shade shade, struct move_vectors vectors);

#endif
