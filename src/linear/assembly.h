/* Builds a symmetric matrix row by row on the pool, when the lengths of the rows are not known
 * ahead. */
#ifndef EMCS_ASSEMBLY_H
#define EMCS_ASSEMBLY_H

#include "linear/flux.h"

/* A sparse vector that is being summed. Between uses, every value is zero and unseen. */
struct accumulator {
    double *value;
    uint16_t *unseen; /* 1 or 0; not bytes, which the compiler must take to alias everything */
    int32_t *list;    /* the indices that have been seen */
    ptrdiff_t count;
};

/* One accumulator for each worker, over `size` indices with `width` values each. */
EMCS_INTERNAL struct accumulator *accumulators_create(struct arena *keep, int32_t size,
                                                      int32_t width);

/* Has no branch, since no pattern of first visits can be predicted. */
static ALWAYS_INLINE void accumulator_see(struct accumulator *sum, ptrdiff_t index) {
    sum->list[sum->count] = (int32_t)index;
    sum->count += sum->unseen[index];
    sum->unseen[index] = 0;
}

static ALWAYS_INLINE void accumulate(struct accumulator *sum, ptrdiff_t index, double value) {
    accumulator_see(sum, index);
    sum->value[index] += value;
}

/* Adds up the rows of `a` that set g lists, with each column j counted as label[j], and without the
 * label `own`. Most entries have that one; adding them up would be one long chain of dependent
 * loads, so they are sifted out first. */
static ALWAYS_INLINE void accumulate_rows(struct accumulator *sum, const struct flux_matrix *a,
                                          const struct csr *sets, int32_t g, const int32_t *label,
                                          int32_t own) {
    enum { SIEVE = 64 };
    int32_t labels[SIEVE];
    double values[SIEVE];
    const int32_t *col = a->col;
    const double *val = a->val;
    ptrdiff_t count = 0;
    for (int32_t m = sets->ptr[g], last = sets->ptr[g + 1]; m < last; m++) {
        ptrdiff_t p = a->begin[sets->col[m]];
        const ptrdiff_t end = a->end[sets->col[m]];
        do {
            for (const ptrdiff_t stop = end < p + SIEVE - count ? end : p + SIEVE - count; p < stop;
                 p++) {
                const int32_t found = labels[count] = label[col[p]];
                values[count] = val[p];
                count += found != own;
            }
            if (p < end || m + 1 == last) {
                for (ptrdiff_t k = 0; k < count; k++) {
                    accumulate(sum, labels[k], values[k]);
                }
                count = 0;
            }
        } while (p < end);
    }
}

/* Reads and clears the k-th index that was seen. */
static ALWAYS_INLINE double accumulator_take(const struct accumulator *sum, int32_t k) {
    const int32_t index = sum->list[k];
    const double value = sum->value[index];
    sum->value[index] = 0;
    sum->unseen[index] = 1;
    return value;
}

static ALWAYS_INLINE void accumulator_clear(const struct accumulator *sum) {
    for (int32_t k = 0; k < sum->count; k++) {
        (void)accumulator_take(sum, k);
    }
}

/* Adds row `row` into *sum, and returns its row sum. Only the diagonal and the columns before it
 * are read. It may be called more than once for a row, and may use one column past the last. */
typedef double (*row_builder)(const void *job, int32_t row, int32_t worker,
                              struct accumulator *sum);

/* The lower triangle of a matrix, without zeros. Its `diagonal` and `row_sum` are as the builder
 * gave them, and go to `keep`; the couplings go to `scratch`. */
EMCS_INTERNAL bool lower_assemble(struct arena *keep, struct arena *scratch, int32_t rows,
                                  row_builder builder, const void *job, struct flux_matrix *out);

/* Replaces that triangle by the whole matrix. With `keeps_sums` each diagonal is set so that its
 * row has the given sum. Otherwise the sums follow from the diagonals. */
EMCS_INTERNAL bool lower_mirror(struct arena *keep, bool keeps_sums, struct flux_matrix *a);

/* Both steps, keeping the sums. */
EMCS_INTERNAL bool flux_assemble(struct arena *keep, int32_t rows, row_builder builder,
                                 const void *job, struct flux_matrix *out);

#endif
