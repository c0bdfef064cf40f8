#include "supports/bodies.h"

#include "linear/columns.h"
#include "linear/sets.h"

/* With fewer nodes than this to a body, in the mean, the stencil is too thin to show rigidity, and
 * all nodes count as one body. */
enum { LEAST_BODY_NODES = 8 };

struct bodies_job {
    const struct csr *ties, *rows_of_node;
    const struct modes *modes;
    int32_t *body;  /* -1 for a node that has none yet */
    int32_t *queue; /* a ring, of the nodes that have gained a tie to the growing body */
    bool *queued;
    int32_t head, waiting;
    int32_t *rows; /* on which a rank is taken */
    double *local;
};

static int32_t bodies_list_rows(const struct bodies_job *job, int32_t node, int32_t size) {
    const struct csr *sets = job->rows_of_node;
    memcpy(job->rows + size, sets->col + sets->ptr[node],
           (size_t)csr_row_length(sets, node) * sizeof *job->rows);
    return size + csr_row_length(sets, node);
}

/* The rank of the modes on the nodes of `body` that are tied to `node`, and perhaps on it too. */
static int32_t bodies_rank(const struct bodies_job *job, int32_t body, int32_t node, bool itself) {
    const struct modes *modes = job->modes;
    int32_t size = itself ? bodies_list_rows(job, node, 0) : 0;
    for (int32_t p = job->ties->ptr[node]; p < job->ties->ptr[node + 1]; p++) {
        if (job->body[job->ties->col[p]] == body) {
            size = bodies_list_rows(job, job->ties->col[p], size);
        }
    }
    for (int64_t k = 0; k < modes->count; k++) {
        for (int32_t m = 0; m < size; m++) {
            job->local[k * size + m] = modes->values[k * job->rows_of_node->cols + job->rows[m]];
        }
    }
    return columns_orthonormalize(size, modes->count, job->local, NULL);
}

static void bodies_enqueue(struct bodies_job *job, int32_t node) {
    if (job->body[node] < 0 && !job->queued[node]) {
        job->queued[node] = true;
        job->queue[((int64_t)job->head + job->waiting++) % job->ties->rows] = node;
    }
}

static void body_grow(struct bodies_job *job, int32_t seed, int32_t body) {
    int32_t rank = 0;
    for (bodies_enqueue(job, seed); job->waiting > 0;) {
        const int32_t node = job->queue[job->head];
        job->head = (job->head + 1) % job->ties->rows;
        job->waiting--;
        job->queued[node] = false;
        if (bodies_rank(job, body, node, false) < rank) {
            continue;
        }
        if (rank < job->modes->count) {
            rank = bodies_rank(job, body, node, true);
        }
        job->body[node] = body;
        for (int32_t p = job->ties->ptr[node]; p < job->ties->ptr[node + 1]; p++) {
            bodies_enqueue(job, job->ties->col[p]);
        }
    }
}

EMCS_INTERNAL int32_t *bodies_find(struct arena *keep, const struct csr *ties,
                                   const struct csr *rows_of_node, const struct modes *modes) {
    struct arena scratch = arena_open(keep->env);
    const int32_t nodes = ties->rows;
    const int64_t most_rows = (csr_longest_row(ties) + INT64_C(1)) * csr_longest_row(rows_of_node);
    struct bodies_job job = {.ties = ties, .rows_of_node = rows_of_node, .modes = modes};
    job.body = arena_take_filled(keep, nodes, -1);
    job.queue = NEW(&scratch, int32_t, nodes);
    job.queued = NEW_ZEROED(&scratch, bool, nodes);
    job.rows = NEW(&scratch, int32_t, most_rows);
    job.local = NEW(&scratch, double, most_rows * modes->count);
    int32_t count = 0;
    for (int32_t seed = 0; job.local != NULL && seed < nodes; seed++) {
        if (job.body[seed] < 0) {
            body_grow(&job, seed, count++);
        }
    }
    if (!failed(keep->env) && count > nodes / LEAST_BODY_NODES) {
        memset(job.body, 0, (size_t)nodes * sizeof *job.body);
    }
    arena_release(&scratch);
    return failed(keep->env) ? NULL : job.body;
}
