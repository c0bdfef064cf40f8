#include "coarse/modal_supports.h"

#include "coarse/bodies.h"
#include "coarse/matching.h"
#include "coarse/supports_found.h"
#include "linear/assembly.h"
#include "linear/product.h"
#include "linear/sets.h"

/* A core grows to about this many rows for each mode. More make the coarse level smaller, and the
 * iterations more. */
enum { ROWS_PER_MODE = 16 };

/* It may pass that by this factor, to take in what would be left over. */
#define CORE_SLACK 1.5

/* The bound on mu in the first pass of pairing; it grows with the groups' diameter. */
#define NODE_BOUND 7.0
#define NODE_BOUND_GROWTH 1.2

/* A coupling is strong for a node if it is this share of that node's strongest. A ring takes only
 * nodes for which the core is strong: so a soft core's functions stay off a stiff body. */
#define STRONG_SHARE 0.02

struct node_graph_job {
    const struct csr *a;
    const int32_t *node;
    const struct csr *rows_of_node;
};

/* A row of the nodes' graph: minus the Frobenius norm of each block. What the diagonal block has
 * beyond the others holds the node in place. */
static double node_graph_row(const void *context, int32_t row, int32_t worker,
                             struct accumulator *sum) {
    (void)worker;
    const struct node_graph_job *job = context;
    const struct csr *a = job->a;
    double own = 0;
    for (int32_t m = job->rows_of_node->ptr[row]; m < job->rows_of_node->ptr[row + 1]; m++) {
        const int32_t i = job->rows_of_node->col[m];
        for (int32_t p = a->ptr[i]; p < a->ptr[i + 1]; p++) {
            if (job->node[a->col[p]] == row) {
                own += a->val[p] * a->val[p];
            } else {
                accumulate(sum, job->node[a->col[p]], a->val[p] * a->val[p]);
            }
        }
    }
    double others = 0;
    for (int32_t k = 0; k < sum->count; k++) {
        double *value = &sum->value[sum->list[k]];
        *value = -sqrt(*value);
        others -= *value;
    }
    return own > 0 ? positive_part(sqrt(own) - others) : 1;
}

static bool nodes_group(struct env *env, const struct network *graph, double wanted,
                        struct groups *out) {
    const int32_t most = (int32_t)min_real(graph->rows, CORE_SLACK * wanted);
    struct match_rule rule = {NODE_BOUND, most, most, most};
    bool done = groups_start(env, graph, out);
    /* Each pass at best doubles a group, and one more gathers those that fell behind. */
    for (int64_t size = 1; done && size <= most; size *= 2) {
        done = groups_grow(graph, rule, out);
        rule.bound *= NODE_BOUND_GROWTH;
    }
    return done;
}

/* The graph of the nodes, and what is read from it. */
struct node_graph {
    struct network couplings;
    struct csr rows_of_node;
    double *strongest; /* coupling of each node */
    int32_t *hinged;   /* the body of each node that lies at a hinge, and -1 for the others */
};

static bool nodes_measure(struct arena *keep, struct node_graph *nodes) {
    const struct network *graph = &nodes->couplings;
    nodes->strongest = NEW_ZEROED(keep, double, graph->rows);
    for (int32_t i = 0; nodes->strongest != NULL && i < graph->rows; i++) {
        for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
            nodes->strongest[i] = max_real(nodes->strongest[i], -graph->val[p]);
        }
    }
    return nodes->strongest != NULL;
}

static bool coupling_is_strong(const struct node_graph *nodes, int32_t p, int32_t for_node) {
    return -nodes->couplings.val[p] > STRONG_SHARE * nodes->strongest[for_node];
}

/* Whether entry p of row i is strong for both its nodes. */
static bool coupling_is_tie(const struct node_graph *nodes, int32_t p, int32_t i) {
    return coupling_is_strong(nodes, p, i) && coupling_is_strong(nodes, p, nodes->couplings.col[p]);
}

/* Row i lists, in no order, the nodes that are tied to node i. Or, given the group of each node,
 * the groups whose supports hold node i, some more than once. */
static bool nodes_neighbours(struct arena *keep, const struct node_graph *nodes,
                             const struct groups *groups, struct csr *out) {
    const struct network *graph = &nodes->couplings;
    if (!csr_create(keep, graph->rows, groups == NULL ? graph->rows : groups->members.rows,
                    graph->entries + graph->rows, false, out)) {
        return false;
    }
    for (int32_t i = 0, at = 0; i < graph->rows; out->ptr[++i] = at) {
        if (groups != NULL) {
            out->col[at++] = groups->of[i];
        }
        for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
            if (groups == NULL ? coupling_is_tie(nodes, p, i) : coupling_is_strong(nodes, p, i)) {
                out->col[at++] = groups == NULL ? graph->col[p] : groups->of[graph->col[p]];
            }
        }
    }
    return true;
}

/* Turns each tie between two bodies into a ground, so that no core or ring crosses it. */
static bool nodes_cut_hinges(struct arena *keep, const struct modes *modes,
                             struct node_graph *nodes) {
    const struct network *graph = &nodes->couplings;
    struct csr ties;
    const int32_t *body = modes->body;
    if (body == NULL && nodes_neighbours(keep, nodes, NULL, &ties)) {
        body = bodies_find(keep, &ties, &nodes->rows_of_node, modes);
    }
    nodes->hinged = arena_take_filled(keep, graph->rows, -1);
    if (body == NULL || nodes->hinged == NULL) {
        return false;
    }
    for (int32_t i = 0; i < graph->rows; i++) {
        for (int32_t p = graph->begin[i]; body[i] >= 0 && p < graph->end[i]; p++) {
            const int32_t other = body[graph->col[p]];
            if (other >= 0 && other != body[i] && coupling_is_tie(nodes, p, i)) {
                /* Only one coarse level inherits a cut: among many hinges the levels must shrink.
                 */
                nodes->hinged[i] = modes->body == NULL ? body[i] : -1;
                graph->row_sum[i] -= graph->val[p];
                graph->val[p] = 0;
            }
        }
    }
    return true;
}

/* Gives the supports their values, and the cores their bodies. */
static bool modal_supports_finish(struct arena *keep, const struct node_graph *nodes,
                                  const int32_t *node, struct modal_supports *out) {
    const struct csr *cores = &out->cores;
    out->supports.val = NEW_ZEROED(keep, double, csr_entries(&out->supports));
    out->body = arena_take_filled(keep, cores->rows, -1);
    for (int32_t j = 0; out->body != NULL && j < cores->rows; j++) {
        for (int32_t m = cores->ptr[j]; m < cores->ptr[j + 1]; m++) {
            out->supports.val[csr_find(&out->supports, j, cores->col[m])] = 1;
            out->body[j] = max_int(out->body[j], nodes->hinged[node[cores->col[m]]]);
        }
    }
    return out->body != NULL;
}

EMCS_INTERNAL bool modal_supports_find(struct arena *keep, const struct csr *a,
                                       const struct modes *modes, struct modal_supports *out) {
    struct arena scratch = arena_open(keep->env);
    struct node_graph nodes = {0};
    const struct node_graph_job job = {a, modes->node, &nodes.rows_of_node};
    struct groups groups = {.memory = arena_open(keep->env)};
    struct csr owners;
    struct csr held;
    const double wanted = (double)ROWS_PER_MODE * modes->count * modes->nodes / a->rows;
    const bool done =
        sets_from_labels(&scratch, a->rows, modes->node, modes->nodes, &nodes.rows_of_node) &&
        network_assemble(&scratch, modes->nodes, node_graph_row, &job, &nodes.couplings) &&
        graph_ready_for_cores(keep->env, &nodes.couplings) && nodes_measure(&scratch, &nodes) &&
        nodes_cut_hinges(&scratch, modes, &nodes) &&
        nodes_group(keep->env, &nodes.couplings, wanted, &groups) &&
        nodes_neighbours(&scratch, &nodes, &groups, &owners) &&
        csr_transpose(&scratch, &owners, &held) &&
        csr_product(keep, &groups.members, &nodes.rows_of_node, &out->cores) &&
        csr_product(keep, &held, &nodes.rows_of_node, &out->supports) &&
        modal_supports_finish(keep, &nodes, modes->node, out);
    arena_release(&groups.memory);
    arena_release(&scratch);
    return done;
}
