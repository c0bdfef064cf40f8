/* Builds a network row by row on the pool, when the lengths of the rows are not known ahead. */
#ifndef EMCS_ASSEMBLY_H
#define EMCS_ASSEMBLY_H

#include "linear/network.h"

/* A sparse vector that is being summed. Between uses, `value` and `seen` are all zero. */
struct accumulator {
    double *value;
    bool *seen;
    int32_t *list; /* the indices that have been seen */
    int32_t count;
};

/* One accumulator over `size` indices for each worker. */
EMCS_INTERNAL struct accumulator *accumulators_create(struct arena *keep, int32_t size);

/* Has no branch, since no pattern of first visits can be predicted. */
static ALWAYS_INLINE void accumulate(struct accumulator *sum, int32_t index, double value) {
    sum->list[sum->count] = index;
    sum->count += !sum->seen[index];
    sum->seen[index] = true;
    sum->value[index] += value;
}

/* Adds up the rows of `a` that set g lists, with each column j counted as label[j], and without the
 * label `own`. Most entries have that one; adding them up would be one long chain of dependent
 * loads, so they are sifted out first. */
static ALWAYS_INLINE void accumulate_rows(struct accumulator *sum, const struct network *a,
                                          const struct csr *sets, int32_t g, const int32_t *label,
                                          int32_t own) {
    enum { SIEVE = 64 };
    int32_t labels[SIEVE];
    double values[SIEVE];
    const int32_t *col = a->col;
    const double *val = a->val;
    int32_t count = 0;
    for (int32_t m = sets->ptr[g], last = sets->ptr[g + 1]; m < last; m++) {
        for (int32_t p = a->begin[sets->col[m]], end = a->end[sets->col[m]]; p < end;) {
            for (const int32_t stop = min_int(end, p + SIEVE - count); p < stop; p++) {
                PREFETCH_NEXT(label + col[p]);
                const int32_t found = labels[count] = label[col[p]];
                values[count] = val[p];
                count += found != own;
            }
            if (p < end || m + 1 == last) {
                for (int32_t k = 0; k < count; k++) {
                    accumulate(sum, labels[k], values[k]);
                }
                count = 0;
            }
        }
    }
}

/* Reads and clears the k-th index that was seen. */
static ALWAYS_INLINE double accumulator_take(const struct accumulator *sum, int32_t k) {
    const int32_t index = sum->list[k];
    const double value = sum->value[index];
    sum->value[index] = 0;
    sum->seen[index] = false;
    return value;
}

static ALWAYS_INLINE void accumulator_clear(const struct accumulator *sum) {
    for (int32_t k = 0; k < sum->count; k++) {
        (void)accumulator_take(sum, k);
    }
}

/* Columns past the last, where a row builder may put what belongs nowhere. */
enum { SPARE_COLUMNS = 3 };

/* Adds row `row` into *sum, and returns its row sum. It may be called more than once for a row. */
typedef double (*row_builder)(const void *job, int32_t row, int32_t worker,
                              struct accumulator *sum);

/* Each diagonal is set so that the row has the sum that its builder gave. Columns are unsorted. */
EMCS_INTERNAL bool network_assemble(struct arena *keep, int32_t rows, row_builder builder,
                                    const void *job, struct network *out);

/* The same matrix without gaps, and with sorted columns. */
EMCS_INTERNAL bool network_to_csr(struct arena *keep, const struct network *a, struct csr *out);

#endif
