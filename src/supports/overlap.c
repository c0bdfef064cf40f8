#include "supports/overlap.h"

#include "linear/assembly.h"
#include "linear/sets.h"
#include "supports/aggregate.h"

/* A positive coupling of this many soft scales is stiff. CG copes with so many such rows. */
#define STIFF_RATIO 3.0
enum { FEW_STIFF_ROWS = 20 };

/* A lower share saves iterations, and makes each one dearer. */
#define OVERLAP_SHARE 0.4

/* The sets may hold each coupling so many times, in the mean. */
enum { MOST_OVERLAP = 6 };

/* A stiff island may have more motions of little energy than the coarse space gives it. Aggregates
 * of up to so many rows hold a small one whole. */
enum { OVERLAPPED_ROWS = 64 };

static double *soft_scales(struct arena *keep, const struct flux_matrix *a) {
    double *soft = values_copy(keep, a->rows, a->diagonal);
    for (int32_t i = 0; soft != NULL && i < a->rows; i++) {
        for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
            soft[i] = min_real(soft[i], a->diagonal[a->col[p]]);
        }
    }
    return soft;
}

static bool constraints_are_stiff(const struct flux_matrix *a, const double *soft) {
    int32_t stiff_rows = 0;
    for (int32_t i = 0; i < a->rows; i++) {
        double largest = 0;
        for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
            largest = max_real(largest, a->val[p]);
        }
        stiff_rows += largest > STIFF_RATIO * soft[i];
    }
    return stiff_rows > FEW_STIFF_ROWS;
}

struct overlap_size {
    int64_t entries;
    int64_t couplings; /* of the rows of all sets */
};

/* Without out->col it only counts. A well gets no ring, and is in none. */
static struct overlap_size overlap_list(const struct flux_matrix *a, const double *soft,
                                        const struct csr *groups, struct accumulator sum,
                                        const struct csr *out) {
    const int64_t well = well_length(a->rows, a->couplings);
    int64_t at = 0;
    int64_t couplings = 0;
    for (int32_t g = 0; g < groups->rows; g++) {
        const int64_t first = at;
        sum.count = 0;
        for (int32_t m = groups->ptr[g]; m < groups->ptr[g + 1]; m++) {
            const int32_t i = groups->col[m];
            accumulate(&sum, i, HUGE_VAL);
            for (int32_t p = a->begin[i]; p < a->end[i] && a->end[i] - a->begin[i] <= well; p++) {
                accumulate(&sum, a->col[p], fabs(a->val[p]));
            }
        }
        for (int32_t k = 0; k < sum.count; k++) {
            const int32_t j = sum.list[k];
            const double least =
                a->end[j] - a->begin[j] <= well ? OVERLAP_SHARE * soft[j] : DBL_MAX;
            const bool joins = accumulator_take(&sum, k) > least;
            if (joins && out->col != NULL) {
                out->col[at] = j;
            }
            at += joins;
            couplings += joins ? a->end[j] - a->begin[j] : 0;
        }
        if (out->col != NULL) {
            sort_entries((int32_t)(at - first), out->col + first, NULL);
            out->ptr[g + 1] = (int32_t)at;
        }
    }
    return (struct overlap_size){at, couplings};
}

EMCS_INTERNAL bool overlap_find(struct arena *keep, const struct flux_matrix *a, bool always,
                                struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    struct aggregates aggregates = {0};
    const struct csr *groups = &aggregates.joined.members;
    const double *soft = soft_scales(&scratch, a);
    const struct accumulator *sums = accumulators_create(&scratch, a->rows, 1);
    *out = (struct csr){0};
    if (sums != NULL && (always || constraints_are_stiff(a, soft)) &&
        aggregates_find(keep->env, a, OVERLAPPED_ROWS, true, &aggregates)) {
        const struct overlap_size size = overlap_list(a, soft, groups, *sums, out);
        if (size.couplings <= MOST_OVERLAP * a->couplings &&
            csr_create(keep, groups->rows, a->rows, size.entries, false, out)) {
            (void)overlap_list(a, soft, groups, *sums, out);
        }
    }
    aggregates_release(&aggregates);
    arena_release(&scratch);
    return !failed(keep->env);
}
