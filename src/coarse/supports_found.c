#include "coarse/supports_found.h"

#include "coarse/matching.h"
#include "linear/assembly.h"
#include "linear/wells.h"

/* Passes of pairing, and the bound on mu in the first; it grows with the groups' diameter. */
enum { CORE_PASSES = 5 };
#define CORE_BOUND 6.0
#define CORE_BOUND_GROWTH 1.4

/* Turns each coupling with a well into a ground. */
static void ground_wells(const struct network *graph) {
    const int64_t well = well_length(graph->rows, graph->entries);
    for (int32_t i = 0; i < graph->rows; i++) {
        for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
            const int32_t j = graph->col[p];
            if (j != i &&
                max_int(graph->end[i] - graph->begin[i], graph->end[j] - graph->begin[j]) > well) {
                graph->row_sum[i] -= graph->val[p];
                graph->val[p] = 0;
            }
        }
    }
}

/* The summed size of the couplings of row i. */
static double row_couplings(const struct network *graph, int32_t i) {
    double sum = 0;
    for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
        sum += graph->col[p] != i ? fabs(graph->val[p]) : 0;
    }
    return sum;
}

EMCS_INTERNAL bool graph_ready_for_cores(struct env *env, const struct network *graph) {
    struct arena scratch = arena_open(env);
    bool *held = NEW(&scratch, bool, graph->rows);
    ground_wells(graph);
    for (int32_t i = 0; held != NULL && i < graph->rows; i++) {
        held[i] = graph->row_sum[i] > row_couplings(graph, i);
    }
    for (int32_t i = 0; held != NULL && i < graph->rows; i++) {
        bool amid_held = held[i];
        for (int32_t p = graph->begin[i]; amid_held && p < graph->end[i]; p++) {
            amid_held = held[graph->col[p]] || graph->val[p] == 0;
        }
        const double couplings = amid_held ? row_couplings(graph, i) : 0;
        if (couplings > 0) {
            graph->diagonal[i] = couplings;
            graph->row_sum[i] = 0;
        }
    }
    arena_release(&scratch);
    return !failed(env);
}

/* Lists core g and its ring in *sum. A well has no ring, and lies in none. */
static void support_gather(const struct network *a, const struct csr *cores, int32_t g,
                           struct accumulator *sum) {
    const int64_t well = well_length(a->rows, a->entries);
    sum->count = 0;
    for (int32_t m = cores->ptr[g]; m < cores->ptr[g + 1]; m++) {
        const int32_t i = cores->col[m];
        accumulate(sum, i, 0);
        for (int32_t p = a->begin[i]; a->end[i] - a->begin[i] <= well && p < a->end[i]; p++) {
            if (a->end[a->col[p]] - a->begin[a->col[p]] <= well) {
                accumulate(sum, a->col[p], 0);
            }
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

static double *values_copy(struct arena *keep, int32_t count, const double *values) {
    double *copy = NEW(keep, double, count);
    return copy == NULL ? NULL : memcpy(copy, values, (size_t)count * sizeof *copy);
}

EMCS_INTERNAL bool supports_find(struct arena *keep, const struct network *a, int32_t cols,
                                 struct csr *out) {
    struct arena scratch = arena_open(keep->env);
    struct network graph = *a;
    struct groups cores = {.memory = arena_open(keep->env)};
    graph.val = values_copy(&scratch, a->end[a->rows - 1], a->val);
    graph.diagonal = values_copy(&scratch, a->rows, a->diagonal);
    graph.row_sum = values_copy(&scratch, a->rows, a->row_sum);
    bool done = !failed(keep->env) && graph_ready_for_cores(keep->env, &graph) &&
                groups_start(keep->env, &graph, &cores);
    struct match_rule rule = {CORE_BOUND, INT32_MAX, INT32_MAX, INT32_MAX};
    for (int32_t pass = 0; done && pass < CORE_PASSES; pass++) {
        done = groups_grow(&graph, rule, &cores);
        rule.bound *= CORE_BOUND_GROWTH;
    }
    struct accumulator *sum = accumulators_create(&cores.memory, a->rows);
    done = sum != NULL && supports_from_cores(keep, a, &cores.members, sum, cols, out);
    arena_release(&cores.memory);
    arena_release(&scratch);
    return done;
}
