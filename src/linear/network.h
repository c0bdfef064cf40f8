/* Matrices in flux form: the product with a vector. */
#ifndef EMCS_NETWORK_H
#define EMCS_NETWORK_H

#include "linear/csr.h"

/* A row whose couplings add up to more than this many diagonals is too badly scaled for the flux
 * form, which would lose the diagonal in rounding. */
#define FLUX_FORM_LIMIT 64.0

/* A diagonal this many times the rest of its row is a penalty. */
#define PENALTY_RATIO 1e4

/* Loops that take the rows from a list would miss the cache on most, so they ask for them early. */
enum { ROWS_AHEAD = 16, LINE_OF_DOUBLES = 8 };

static ALWAYS_INLINE void network_fetch(const struct network *a, int32_t i) {
    const int32_t first = a->begin[i];
    const int32_t last = a->end[i] - 1;
    PREFETCH_NEXT(a->begin + i);
    PREFETCH_NEXT(a->end + i);
    PREFETCH(a->col + first);
    PREFETCH(a->val + first);
    PREFETCH(a->col + last);
    PREFETCH(a->val + last);
    for (int32_t p = first + LINE_OF_DOUBLES; p < last; p += LINE_OF_DOUBLES) {
        PREFETCH(a->col + p);
        PREFETCH(a->val + p);
    }
}

/* For place `at` of a list of `count` rows. */
static ALWAYS_INLINE void network_fetch_listed(const struct network *a, const int32_t *list,
                                               int32_t at, int32_t count) {
    if (count - at > ROWS_AHEAD) {
        network_fetch(a, list[at + ROWS_AHEAD]);
    }
}

/* Points into `a`, which stores every diagonal entry. The row sums are only those of the entries.
 */
EMCS_INTERNAL bool network_from_csr(struct arena *keep, const struct csr *a, struct network *out);

/* The state of a linear_operator that multiplies by a network. */
struct network_product {
    struct env *env;
    const struct network *matrix;
    bool as_flux;
    double *partial;
};

EMCS_INTERNAL bool network_product_create(struct arena *keep, const struct network *matrix,
                                          bool as_flux, struct network_product *out);
EMCS_INTERNAL bool network_apply(void *product, int32_t width, const double *x, double *y,
                                 double *dots);

#endif
