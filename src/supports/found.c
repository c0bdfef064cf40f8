#include "supports/found.h"

#include "linear/product.h"
#include "linear/sets.h"
#include "supports/nodes.h"
#include "supports/rings.h"

/* Turns each coupling with a well into a ground. */
static void ground_wells(const struct flux_matrix *graph) {
    const int64_t well = well_length(graph->rows, graph->couplings);
    for (int32_t i = 0; i < graph->rows; i++) {
        for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
            const int32_t j = graph->col[p];
            if (max_int(graph->end[i] - graph->begin[i], graph->end[j] - graph->begin[j]) > well) {
                graph->row_sum[i] -= graph->val[p];
                graph->val[p] = 0;
            }
        }
    }
}

/* Changes a graph so that matching makes aggregates of a useful size. A well is cut off, to stay
 * alone. Where a row and all its neighbours are held more by the ground than by each other, as in a
 * short time step, the row loses its ground: each would be an aggregate, and the coarse level no
 * smaller. */
static bool graph_prepare(struct env *env, const struct flux_matrix *graph) {
    struct arena scratch = arena_open(env);
    bool *held = NEW(&scratch, bool, graph->rows);
    ground_wells(graph);
    for (int32_t i = 0; held != NULL && i < graph->rows; i++) {
        held[i] = graph->row_sum[i] > flux_coupling_size(graph, i);
    }
    for (int32_t i = 0; held != NULL && i < graph->rows; i++) {
        bool amid_held = held[i];
        for (int32_t p = graph->begin[i]; amid_held && p < graph->end[i]; p++) {
            amid_held = held[graph->col[p]] || graph->val[p] == 0;
        }
        const double couplings = amid_held ? flux_coupling_size(graph, i) : 0;
        if (couplings > 0) {
            graph->diagonal[i] = couplings;
            graph->row_sum[i] = 0;
        }
    }
    arena_release(&scratch);
    return !failed(env);
}

/* Set j of `sets` lists the rows of support j, ascending, with the weights of each row scaled to a
 * sum of 1. */
static bool rings_list(struct arena *keep, const struct basis *rings, struct csr *sets) {
    struct arena scratch = arena_open(keep->env);
    struct csr by_row;
    if (csr_create(&scratch, rings->rows, rings->cols, (int64_t)rings->rows * SHORT_WIDTH, true,
                   &by_row)) {
        for (int32_t i = 0, at = 0; i < rings->rows; by_row.ptr[++i] = at) {
            const ptrdiff_t first = basis_first(rings, true, i);
            double total = 0;
            for (int32_t k = 0; k < SHORT_WIDTH; k++) {
                by_row.col[at] = rings->col[first + k * LANES];
                total += by_row.val[at] = max_int(rings->short_weight[first + k * LANES], k == 0);
                at += by_row.val[at] > 0;
            }
            for (int32_t p = by_row.ptr[i]; p < at; p++) {
                by_row.val[p] /= total;
            }
        }
        (void)csr_transpose(keep, &by_row, sets);
    }
    arena_release(&scratch);
    return !failed(keep->env);
}

EMCS_INTERNAL bool found_sets_create(struct arena *keep, const struct flux_matrix *a, int32_t rows,
                                     struct found_sets *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    const bool by_nodes = a->modes.count > 0;
    struct arena *lists = by_nodes ? &scratch : keep;
    struct nodes nodes = {.graph = *a};
    struct flux_matrix *graph = &nodes.graph;
    struct aggregates aggregates = {0};
    struct basis rings;
    *out = (struct found_sets){0};
    if (by_nodes) {
        (void)nodes_create(&scratch, a, &nodes);
        rows = (int32_t)min_real(a->modes.nodes, (double)rows * a->modes.nodes / a->rows + 1);
    } else {
        graph->val = values_copy(&scratch, a->end[a->rows - 1], a->val);
        graph->diagonal = values_copy(&scratch, a->rows, a->diagonal);
        graph->row_sum = values_copy(&scratch, a->rows, a->row_sum);
    }
    const bool found =
        !failed(env) && graph_prepare(env, graph) &&
        (!by_nodes || nodes_cut_hinges(&scratch, &a->modes, &nodes)) &&
        aggregates_find(env, graph, rows, true, &aggregates) &&
        rings_find(&scratch, graph, &aggregates, false, &rings) &&
        rings_list(lists, &rings, &out->supports) &&
        sets_from_labels(lists, graph->rows, aggregates.of, aggregates.count, &out->aggregates);
    if (found && by_nodes) {
        const struct found_sets of_nodes = *out;
        out->body = nodes_bodies_of_sets(keep, &nodes, &of_nodes.aggregates);
        (void)csr_product(keep, &of_nodes.aggregates, &nodes.rows, &out->aggregates);
        (void)csr_product(keep, &of_nodes.supports, &nodes.rows, &out->supports);
    } else if (found && rows == SMALL_AGGREGATES) {
        (void)csr_select(keep, &aggregates.blocks.members, a->rows, NULL, &out->blocks);
    }
    aggregates_release(&aggregates);
    arena_release(&scratch);
    return !failed(env);
}
