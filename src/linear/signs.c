#include "linear/signs.h"

#include "linear/forest.h"

/* The signs are taken if they leave at most this share of those couplings. */
#define SHARE_LEFT 0.25

/* Finite elements have small couplings of either sign, so the tree first takes those with this
 * share of the largest in their row. */
#define FIRST_SHARE 0.5

static void signs_join(const struct flux_matrix *a, int32_t rows, double share, uint32_t *forest) {
    for (int32_t i = 0; i < rows; i++) {
        double largest = 0;
        for (int32_t p = a->begin[i]; share > 0 && p < a->end[i]; p++) {
            largest = max_real(largest, fabs(a->val[p]));
        }
        uint32_t own = forest_find(forest, forest[i]);
        for (int32_t p = a->begin[i]; p < a->end[i] && a->col[p] < (share > 0 ? rows : i); p++) {
            const int32_t j = a->col[p];
            if (fabs(a->val[p]) >= share * largest) {
                forest[j] = forest_find(forest, forest[j]);
                own = forest_unite(forest, own,
                                   forest[j] ^ ((a->val[p] > 0) == (a->diagonal[i] > 0)));
            }
        }
    }
}

EMCS_INTERNAL bool *signs_find(struct arena *keep, const struct flux_matrix *a, int32_t rows) {
    struct arena scratch = arena_open(keep->env);
    uint32_t *forest = rows > MOST_FOREST_ROWS ? NULL : NEW(&scratch, uint32_t, rows);
    if (forest == NULL) {
        return NULL;
    }
    for (int32_t i = 0; i < rows; i++) {
        forest[i] = (uint32_t)i << FOREST_BITS;
    }
    signs_join(a, rows, FIRST_SHARE, forest);
    signs_join(a, rows, 0, forest);
    for (int32_t i = 0; i < rows; i++) {
        forest[i] = forest_bits(forest, i);
    }
    double before = 0;
    double after = 0;
    for (int32_t i = 0; i < rows; i++) {
        const double unit = 1 / a->diagonal[i];
        for (int32_t p = a->begin[i]; p < a->end[i] && a->col[p] < rows; p++) {
            const double share = a->val[p] * unit;
            before += positive_part(share);
            after += positive_part(share - 2 * value_if(forest[i] != forest[a->col[p]], share));
        }
    }
    bool *flipped = after <= SHARE_LEFT * before ? NEW(keep, bool, rows) : NULL;
    for (int32_t i = 0; flipped != NULL && i < rows; i++) {
        flipped[i] = forest[i] != 0;
    }
    arena_release(&scratch);
    return flipped;
}
