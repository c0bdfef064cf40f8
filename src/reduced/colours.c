/* A row's corner is its coordinates modulo 2, one bit for each axis, and the row is red if an odd
 * number of them is set. Every coupling flips one bit, so the colours come out right even where its
 * axis is guessed wrongly. Rows that fit no grid are black: wells, and the ends of faults and
 * seams. */
#include "reduced/colours.h"

#include "linear/forest.h"

/* One row in so many may have more couplings than the grid gives. */
enum { ROWS_PER_IRREGULAR = 50 };

/* The share of all couplings that may join two black rows. Those are not eliminated, and take a
 * scalar loop. */
#define BLACK_PAIR_SHARE 0.2

/* A prime, so that a sample of the rows does not lock onto a grid. */
enum { AXIS_SAMPLE_STRIDE = 61 };

/* In the forest, a row that is in no tree. */
#define IRREGULAR UINT32_MAX

/* The most couplings that a regular row has, or more than MOST_LINKS. */
static int32_t regular_length(const struct flux_matrix *a) {
    int32_t rows_of_length[MOST_LINKS + 2] = {0};
    for (int32_t i = 0; i < a->rows; i++) {
        rows_of_length[min_int(a->end[i] - a->begin[i], MOST_LINKS + 1)]++;
    }
    int32_t length = MOST_LINKS + 1;
    int32_t longer = rows_of_length[length];
    while (length > 0 && longer <= a->rows / ROWS_PER_IRREGULAR) {
        longer += rows_of_length[--length];
    }
    return length;
}

/* Neighbours along y lie at most so far apart in the numbering, and those along z further: twice
 * the geometric mean of both. */
static int32_t longest_line(const struct flux_matrix *a) {
    int64_t logarithms = 0; /* the upper half of a double is its logarithm, near enough */
    int64_t count = 0;
    for (int32_t i = 0; i < a->rows; i += AXIS_SAMPLE_STRIDE) {
        for (int32_t p = a->begin[i]; p < a->end[i] && a->col[p] < i - 1; p++) {
            logarithms += upper_half(i - a->col[p]);
            count++;
        }
    }
    return count == 0 ? 1 : 2 * (int32_t)real_of_half((uint32_t)(logarithms / count));
}

/* Puts row i into the forest. Each earlier neighbour proposes its corner, and two that agree
 * overrule a third, which may lie across a fault. */
static ALWAYS_INLINE void forest_join(const struct flux_matrix *a, int32_t i, int32_t line,
                                      uint32_t *forest) {
    uint32_t proposal[MOST_LINKS];
    uint32_t own = (uint32_t)i << FOREST_BITS;
    int32_t count = 0;
    bool unanimous = true;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end && a->col[p] < i; p++) {
        const int32_t j = a->col[p];
        if (forest[j] == IRREGULAR) {
            continue;
        }
        forest[j] = forest_find(forest, forest[j]);
        proposal[count] = forest[j] ^ (i - j == 1 ? 1 : i - j <= line ? 2 : 4);
        if (count == 0 || proposal[count] == proposal[count - 1]) {
            own = proposal[count];
        } else {
            unanimous = false;
        }
        count++;
    }
    for (int32_t k = 0; !unanimous && k < count; k++) {
        own = forest_unite(forest, own, forest_find(forest, proposal[k]));
    }
    forest[i] = own;
}

/* Leaves `may_be_red` false at the irregular rows and around wells. A well in a star would make the
 * threads that reach it wait for each other; only one that meets a large share of all rows stays
 * there. */
static void forest_grow(const struct flux_matrix *a, int32_t regular, uint32_t *forest,
                        bool *may_be_red) {
    const int32_t line = longest_line(a);
    memset(may_be_red, true, (size_t)a->rows * sizeof *may_be_red);
    for (int32_t i = 0; i < a->rows; i++) {
        const int32_t length = a->end[i] - a->begin[i];
        prefetch_past(a->col + a->begin[i], STREAM_AHEAD);
        if (length <= regular) {
            forest_join(a, i, line, forest);
            continue;
        }
        forest[i] = IRREGULAR;
        may_be_red[i] = false;
        if (length > MOST_LINKS && length <= a->rows / ROWS_PER_IRREGULAR) {
            for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
                may_be_red[a->col[p]] = false;
            }
        }
    }
}

/* Turns each member of the forest into its corner, and colours it. Returns the number of links. */
static int64_t colours_assign(const struct flux_matrix *a, uint32_t *corner, struct colours *out) {
    bool *is_red = out->is_red;
    uint16_t *box = out->box;
    int64_t links = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        const uint32_t own = corner[i] =
            corner[i] == IRREGULAR ? IRREGULAR : forest_bits(corner, i);
        bool red = is_red[i] & ((own ^ own >> 1 ^ own >> 2) & 1);
        int32_t tag = (int32_t)((uint32_t)i * UINT32_C(0x9e3779b1) >> 16);
        prefetch_past(a->col + a->begin[i], STREAM_AHEAD);
        for (int32_t p = a->begin[i], end = a->end[i]; p < end && a->col[p] < i; p++) {
            const int32_t j = a->col[p];
            red &= !is_red[j];
            tag = select_int((corner[j] & ~own) == 0, box[j], tag);
        }
        is_red[i] = red;
        box[i] = (uint16_t)tag;
        out->reds += red;
        links += red * (a->end[i] - a->begin[i]);
    }
    return links;
}

EMCS_INTERNAL bool colours_find(struct arena *keep, const struct flux_matrix *a,
                                struct colours *out) {
    const int32_t regular = regular_length(a);
    if (regular > MOST_LINKS || a->rows > MOST_FOREST_ROWS) {
        return false;
    }
    *out = (struct colours){NEW(keep, bool, a->rows), NEW(keep, uint16_t, a->rows), 0, 0};
    uint32_t *forest = NEW(keep, uint32_t, a->rows);
    if (forest == NULL) {
        return false;
    }
    forest_grow(a, regular, forest, out->is_red);
    const int64_t pairs = a->couplings / 2;
    out->black_pairs = (int32_t)(pairs - colours_assign(a, forest, out));
    arena_drop(keep, forest);
    return out->reds > 0 && out->black_pairs <= BLACK_PAIR_SHARE * (double)pairs;
}
