/* The coarse functions of a level, Phi, stored by fine row.
 *
 * Rows go in slices of LANES. All rows of a slice have as many entries as its longest, and entry k
 * of its LANES rows is one vector. A row's idle entries come last, with the weight 0 and the column
 * of its first. */
#ifndef EMCS_BASIS_H
#define EMCS_BASIS_H

#include "base/colouring.h"
#include "linear/csr.h"

/* A short weight is a multiple of 1 / SHORT_ONE from 0 to 1, so that those of a row add up exactly.
 * A basis that has them has the same width, SHORT_WIDTH, in every slice. */
enum { SHORT_ONE = 128, SHORT_WIDTH = 3 };

struct basis {
    int32_t rows, cols;
    int32_t
        *start; /* of each slice, and the end of the last, in vectors; NULL with short weights */
    int32_t *col;
    double *weight;        /* or else */
    uint8_t *short_weight; /* these */

    /* From basis_finish. Runs of rows, such that those of one colour share no column. */
    struct colouring colouring;
    int32_t chunk_rows;
    int64_t entries; /* that are not zero */
    bool is_plain;   /* it is short, and each row uses only its first entry */
};

static ALWAYS_INLINE bool basis_is_short(const struct basis *phi) {
    return phi->short_weight != NULL;
}

/* A loop that is compiled for both kinds of basis passes `is_short` to these as a constant. The
 * entries of row i are at basis_first, and from there on in steps of LANES. */
static ALWAYS_INLINE ptrdiff_t basis_first(const struct basis *phi, bool is_short, int32_t i) {
    const ptrdiff_t slice = (ptrdiff_t)((uint32_t)i / LANES);
    return (is_short ? slice * SHORT_WIDTH : phi->start[slice]) * LANES +
           (ptrdiff_t)((uint32_t)i % LANES);
}

static ALWAYS_INLINE int32_t basis_width(const struct basis *phi, bool is_short, int32_t i) {
    return is_short ? SHORT_WIDTH : phi->start[i / LANES + 1] - phi->start[i / LANES];
}

/* The weight at a position, in units of basis_unit. */
static ALWAYS_INLINE double basis_weight(const struct basis *phi, bool is_short, ptrdiff_t at) {
    return is_short ? phi->short_weight[at] : phi->weight[at];
}

static ALWAYS_INLINE double basis_unit(bool is_short) {
    return is_short ? 1.0 / SHORT_ONE : 1;
}

/* Function j at row i. */
static ALWAYS_INLINE double basis_value(const struct basis *phi, bool is_short, int32_t i,
                                        int32_t j) {
    ptrdiff_t at = basis_first(phi, is_short, i);
    int32_t units = 0;
    for (int32_t k = basis_width(phi, is_short, i); k > 0; k--, at += LANES) {
        if (is_short) {
            units += (phi->col[at] == j) * phi->short_weight[at];
        } else if (phi->col[at] == j) {
            return phi->weight[at];
        }
    }
    return basis_unit(is_short) * units;
}

/* Room for a basis with short weights. The caller fills in the rows, and calls basis_finish. */
EMCS_INTERNAL bool basis_create_short(struct arena *keep, int32_t rows, int32_t cols,
                                      struct basis *out);
EMCS_INTERNAL void basis_finish(struct env *env, struct basis *phi);

/* An unfinished copy of a short basis, with full weights and room for `width` entries in each row.
 */
EMCS_INTERNAL bool basis_widen(struct arena *keep, const struct basis *phi, int32_t width,
                               struct basis *out);

/* The finished basis whose function j is row j of `functions`. Stored zeros keep their place, and a
 * pattern has the weight 1. */
EMCS_INTERNAL bool basis_from_functions(struct arena *keep, const struct csr *functions,
                                        struct basis *out);

/* The other way: lists the nonzero values of function j, in no order, in row j of `out`, which has
 * room for them. Without `val` it gets only their rows. */
EMCS_INTERNAL void basis_list(struct env *env, const struct basis *phi, const struct csr *out);

/* coarse = Phi^T fine, and fine += Phi coarse, for `width` interleaved vectors. */
EMCS_INTERNAL void basis_restrict(struct env *env, const struct basis *phi, int32_t width,
                                  const double *fine, double *coarse);
EMCS_INTERNAL void basis_prolong(struct env *env, const struct basis *phi, int32_t width,
                                 const double *coarse, double *fine);

#endif
