#include "supports/nodes.h"

#include "linear/assembly.h"
#include "linear/sets.h"
#include "supports/bodies.h"

/* A coupling ties two nodes if it is this share of the strongest at each. Less takes soft material
 * into a stiff body, and more breaks a uniform body up. */
#define TIE_SHARE 0.02

struct node_job {
    const struct flux_matrix *a;
    const struct csr *rows;
};

/* What the diagonal block has beyond the others holds the node in place. */
static double node_graph_row(const void *context, int32_t node, int32_t worker,
                             struct accumulator *sum) {
    (void)worker;
    const struct node_job *job = context;
    const struct flux_matrix *a = job->a;
    for (int32_t m = job->rows->ptr[node]; m < job->rows->ptr[node + 1]; m++) {
        const int32_t i = job->rows->col[m];
        accumulate(sum, node, a->diagonal[i] * a->diagonal[i]);
        for (int32_t p = a->begin[i]; p < a->end[i]; p++) {
            accumulate(sum, a->modes.node[a->col[p]], a->val[p] * a->val[p]);
        }
    }
    const double own = sqrt(sum->value[node]);
    double others = 0;
    sum->value[node] = 0;
    for (int32_t k = 0; k < sum->count; k++) {
        double *value = &sum->value[sum->list[k]];
        *value = -sqrt(*value);
        others -= *value;
    }
    return own > 0 ? positive_part(own - others) : 1;
}

EMCS_INTERNAL bool nodes_create(struct arena *keep, const struct flux_matrix *a,
                                struct nodes *out) {
    const struct node_job job = {a, &out->rows};
    (void)sets_from_labels(keep, a->rows, a->modes.node, a->modes.nodes, &out->rows);
    out->rows.val = NEW(keep, double, a->rows);
    for (int32_t i = 0; out->rows.val != NULL && i < a->rows; i++) {
        out->rows.val[i] = 1;
    }
    return flux_assemble(keep, a->modes.nodes, node_graph_row, &job, &out->graph);
}

/* Row i lists, in no order, the nodes that are tied to node i. tied[p] says so of each coupling. */
static bool nodes_ties(struct arena *keep, const struct flux_matrix *graph, bool *tied,
                       struct csr *out) {
    double *strongest = NEW_ZEROED(keep, double, graph->rows);
    if (!csr_create(keep, graph->rows, graph->rows, graph->couplings, false, out)) {
        return false;
    }
    for (int32_t p = 0; p < graph->couplings; p++) {
        strongest[graph->col[p]] = max_real(strongest[graph->col[p]], -graph->val[p]);
    }
    for (int32_t i = 0, at = 0; i < graph->rows; out->ptr[++i] = at) {
        for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
            tied[p] = -graph->val[p] > TIE_SHARE * max_real(strongest[i], strongest[graph->col[p]]);
            if (tied[p]) {
                out->col[at++] = graph->col[p];
            }
        }
    }
    return true;
}

EMCS_INTERNAL bool nodes_cut_hinges(struct arena *keep, const struct modes *modes,
                                    struct nodes *nodes) {
    const struct flux_matrix *graph = &nodes->graph;
    struct csr ties;
    bool *tied = NEW(keep, bool, graph->couplings);
    nodes->hinged = arena_take_filled(keep, graph->rows, -1);
    if (!nodes_ties(keep, graph, tied, &ties)) {
        return false;
    }
    const int32_t *body =
        modes->body != NULL ? modes->body : bodies_find(keep, &ties, &nodes->rows, modes);
    for (int32_t i = 0; body != NULL && i < graph->rows; i++) {
        for (int32_t p = graph->begin[i]; body[i] >= 0 && p < graph->end[i]; p++) {
            const int32_t other = body[graph->col[p]];
            if (other >= 0 && other != body[i] && tied[p]) {
                /* Only one coarse level inherits a cut: among many hinges the levels must shrink.
                 */
                nodes->hinged[i] = modes->body == NULL ? body[i] : -1;
                graph->row_sum[i] -= graph->val[p];
                graph->val[p] = 0;
            }
        }
    }
    return body != NULL;
}

EMCS_INTERNAL int32_t *nodes_bodies_of_sets(struct arena *keep, const struct nodes *nodes,
                                            const struct csr *sets) {
    int32_t *body = arena_take_filled(keep, sets->rows, -1);
    for (int32_t j = 0; body != NULL && j < sets->rows; j++) {
        for (int32_t m = sets->ptr[j]; m < sets->ptr[j + 1]; m++) {
            body[j] = max_int(body[j], nodes->hinged[sets->col[m]]);
        }
    }
    return body;
}
