#include "coarse/supports_found.h"

#include "coarse/matching.h"
#include "linear/assembly.h"

/* Passes of pairing, and the bound on mu in the first; it grows with the groups' diameter. */
enum { CORE_PASSES = 5 };
#define CORE_BOUND 6.0
#define CORE_BOUND_GROWTH 1.4

/* A row with more neighbours than this is a well, and does not draw them all into its support. */
enum { RING_LIMIT = 256 };

/* Lists core g and its ring in *sum. */
static void support_gather(const struct network *a, const struct csr *cores, int32_t g,
                           struct accumulator *sum) {
    sum->count = 0;
    for (int32_t m = cores->ptr[g]; m < cores->ptr[g + 1]; m++) {
        const int32_t i = cores->col[m];
        accumulate(sum, i, 0);
        for (int32_t p = a->begin[i]; a->end[i] - a->begin[i] <= RING_LIMIT && p < a->end[i]; p++) {
            accumulate(sum, a->col[p], 0);
        }
    }
    accumulator_clear(sum);
}

static bool supports_from_cores(struct arena *keep, const struct network *a,
                                const struct csr *cores, struct accumulator *sum, int32_t cols,
                                struct csr *out) {
    int64_t entries = 0;
    for (int32_t g = 0; g < cores->rows; g++) {
        support_gather(a, cores, g, sum);
        entries += sum->count;
    }
    if (!csr_create(keep, cores->rows, cols, entries, false, out)) {
        return false;
    }
    for (int32_t g = 0; g < cores->rows; g++) {
        support_gather(a, cores, g, sum);
        sort_entries(sum->count, sum->list, NULL);
        memcpy(out->col + out->ptr[g], sum->list, (size_t)sum->count * sizeof *out->col);
        out->ptr[g + 1] = out->ptr[g] + sum->count;
    }
    return true;
}

EMCS_INTERNAL bool supports_find(struct arena *keep, const struct network *a, int32_t cols,
                                 struct csr *out) {
    struct groups cores;
    bool done = groups_start(keep->env, a, &cores);
    struct match_rule rule = {CORE_BOUND, INT32_MAX, INT32_MAX, INT32_MAX};
    for (int32_t pass = 0; done && pass < CORE_PASSES; pass++) {
        done = groups_grow(a, rule, &cores);
        rule.bound *= CORE_BOUND_GROWTH;
    }
    struct accumulator *sum = accumulators_create(&cores.memory, a->rows);
    done = sum != NULL && supports_from_cores(keep, a, &cores.members, sum, cols, out);
    arena_release(&cores.memory);
    return done;
}
