#include "coarse/sweeps.h"

#include "linear/assembly.h"

_Static_assert(ROW_SUPPORTS == 3 && ROW_SUPPORTS <= (int)SPARE_COLUMNS,
               "a row has its own link and two others, and each idle one a column of its own");

/* A row joins another aggregate's support if their coupling is over this share of its diagonal. */
#define SUPPORT_SHARE 0.05

/* It also joins one that a single neighbour pulls it to by this share. */
#define REACH_SHARE 0.1

#define JACOBI_DAMPING (2.0 / 3)

/* A root gives the other functions less than half of its sum, which is at least the second figure.
 * The roots' rows are then diagonally dominant, so the functions are linearly independent. */
#define ROOT_GIVES 0.45
#define ROOT_LEAST 0.25

/* Adding and subtracting this rounds a weight to a multiple of 2^-20. A link holds that exactly. */
#define WEIGHT_GRID 0x1.8p32

struct sweeps_job {
    const struct network *a;
    const struct aggregates *aggregates;
    const struct slice_layout *layout;
    uint64_t *links;
    double *coupling; /* for each worker, one zero a column */
    bool *is_root;
};

/* Between 0 and 1. A NaN, which entries near the ends of the range can give, becomes 0. */
static ALWAYS_INLINE double on_grid(double weight) {
    return rounded_to_double(min_real(max_real(weight, 0), 1) + WEIGHT_GRID) - WEIGHT_GRID;
}

static ALWAYS_INLINE double *sweeps_scratch(const struct sweeps_job *job, int32_t worker) {
    return job->coupling + (size_t)worker * (size_t)(job->aggregates->count + SPARE_COLUMNS);
}

/* Stores a row's weights: the others as given, and the first so that they add up to `total`. */
static ALWAYS_INLINE void row_store(uint64_t *links, const int32_t *col, const double *weight,
                                    double total, int32_t none) {
    UNROLL
    for (int32_t k = 1; k < ROW_SUPPORTS; k++) {
        const double share = min_real(on_grid(weight[k]), total);
        links[k * LANES] = link_make(share, none + k + (share > 0) * (col[k] - none - k));
        total -= share;
    }
    links[0] = link_make(total, total > 0 ? col[0] : none);
}

/* Takes the two strongest couplings of row i out of `coupling`, as links, or else with column -1.
 * For positive weights the order of links is that of integers. */
static ALWAYS_INLINE void strongest_two(const struct sweeps_job *job, int32_t i, double *coupling,
                                        uint64_t *strongest) {
    const struct network *a = job->a;
    int64_t first = (int64_t)link_make(SUPPORT_SHARE * a->diagonal[i], -1);
    int64_t second = first;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        const int32_t g = job->aggregates->of[a->col[p]];
        const int64_t link = (int64_t)link_make(coupling[g], g);
        coupling[g] = 0;
        const int64_t lower = link < first ? link : first;
        first = link < first ? first : link;
        second = lower > second ? lower : second;
    }
    strongest[0] = (uint64_t)first;
    strongest[1] = (uint64_t)second;
}

static ALWAYS_INLINE void jacobi_row(const struct sweeps_job *job, int32_t i, double *coupling) {
    const struct network *a = job->a;
    const int32_t *of = job->aggregates->of;
    const int32_t none = job->aggregates->count;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        coupling[of[a->col[p]]] -= a->val[p];
    }
    const double reciprocal = 1 / a->diagonal[i];
    double total = of[i] == none ? 1 : on_grid(1 - (a->row_sum[i] + coupling[none]) * reciprocal);
    coupling[of[i]] = coupling[none] = 0;

    uint64_t strongest[2];
    strongest_two(job, i, coupling, strongest);
    const int32_t col[ROW_SUPPORTS] = {of[i], link_col(strongest[0]), link_col(strongest[1])};
    double weight[ROW_SUPPORTS] = {0};
    UNROLL
    for (int32_t k = 1; k < ROW_SUPPORTS; k++) {
        weight[k] = (col[k] >= 0) * JACOBI_DAMPING * link_weight(strongest[k - 1]) * reciprocal;
    }
    if (job->is_root[i]) {
        total = max_real(total, ROOT_LEAST);
        const double shrink =
            ROOT_GIVES * total / max_real(weight[1] + weight[2], ROOT_GIVES * total);
        weight[1] *= shrink;
        weight[2] *= shrink;
    }
    uint64_t *links = job->links + transfer_index(i);
    row_store(links, col, weight, total, none);
    if (of[i] == none) {
        links[0] = link_make(0, none);
    }
}

static void jacobi_rows(void *context, int32_t piece, int32_t worker) {
    const struct sweeps_job *job = context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->a->rows);
    double *coupling = sweeps_scratch(job, worker);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        network_stream(job->a, i);
        jacobi_row(job, i, coupling);
    }
    for (int32_t i = rows.end; i % LANES != 0; i++) {
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            job->links[transfer_index(i) + (size_t)k * LANES] =
                link_make(0, job->aggregates->count + k);
        }
    }
}

/* The largest diagonal of each aggregate keeps its start values. Otherwise the sweep would make
 * two functions on one island equal. */
static void mark_roots(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct sweeps_job *job = context;
    const struct csr *members = &job->aggregates->joined.members;
    const double *diagonal = job->a->diagonal;
    const struct span span = piece_span(piece, ROWS_PER_PIECE, members->rows);
    for (int32_t g = span.begin; g < span.end; g++) {
        int32_t root = members->col[members->ptr[g]];
        for (int32_t m = members->ptr[g]; m < members->ptr[g + 1]; m++) {
            job->is_root[members->col[m]] = false;
            root = diagonal[members->col[m]] > diagonal[root] ? members->col[m] : root;
        }
        job->is_root[root] = true;
    }
}

/* Gives an idle link of row i to a function of the second ring: along a line of strong couplings,
 * one ring is too steep a ramp. */
static ALWAYS_INLINE void row_reach_further(const struct sweeps_job *job, int32_t i, int32_t *col) {
    const struct network *a = job->a;
    const double least = REACH_SHARE * a->diagonal[i];
    double best = least;
    int32_t found = -1;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        for (int32_t k = 1; - a->val[p] > 3 * least && k < ROW_SUPPORTS; k++) {
            const uint64_t link = job->links[transfer_index(a->col[p]) + (size_t)k * LANES];
            const double pull = -a->val[p] * link_weight(link);
            const int32_t j = link_col(link);
            if (pull > best && j != col[0] && j != col[1]) {
                best = pull;
                found = j;
            }
        }
    }
    if (found >= 0) {
        col[col[1] > job->aggregates->count ? 1 : 2] = found;
    }
}

/* `pull` needs no clearing, since only the three entries that are set to zero here are read. */
static ALWAYS_INLINE void relax_row(const struct sweeps_job *job, int32_t i, double *pull) {
    const struct network *a = job->a;
    const int32_t none = job->aggregates->count;
    uint64_t *links = job->links + transfer_index(i);
    int32_t col[ROW_SUPPORTS] = {link_col(links[0]), link_col(links[LANES]),
                                 link_col(links[2 * LANES])};
    if (job->is_root[i] || col[0] == none) {
        return;
    }
    if (col[2] > none) {
        row_reach_further(job, i, col);
    }
    if (col[1] > none) {
        return;
    }
    pull[col[0]] = pull[col[1]] = pull[col[2]] = 0;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        const uint64_t *other = job->links + transfer_index(a->col[p]);
        const double value = a->val[p];
        UNROLL
        for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
            pull[link_col(other[k * LANES])] -= value * link_weight(other[k * LANES]);
        }
    }
    const double reciprocal = 1 / a->diagonal[i];
    const bool three = col[2] < none;
    const double mean = (pull[col[0]] + pull[col[1]] + pull[col[2]]) / (2 + three);
    double weight[ROW_SUPPORTS];
    double total = 0;
    UNROLL
    for (int32_t k = 0; k < ROW_SUPPORTS; k++) {
        weight[k] = link_weight(links[k * LANES]);
        total += weight[k];
        weight[k] += (pull[col[k]] - mean) * reciprocal;
    }
    weight[2] *= three;
    row_store(links, col, weight, total, none);
}

static void relax_chunk(void *context, int32_t chunk, int32_t worker) {
    const struct sweeps_job *job = context;
    const struct slice_layout *layout = job->layout;
    const struct span span = layout->chunks[chunk];
    double *pull = sweeps_scratch(job, worker);
    for (int32_t s = span.begin; s < span.end; s++) {
        for (int32_t l = 0, fill = layout_fill(layout, s); l < fill; l++) {
            const int32_t soon = (int32_t)layout->row[min_int(s + 1, span.end - 1) * LANES + l];
            PREFETCH(job->a->diagonal + soon);
            transfer_fetch(job->links, job->a->col[job->a->begin[soon]]);
            transfer_fetch(job->links, job->a->col[job->a->end[soon] - 1]);
            relax_row(job, layout_visit(layout, job->a, s, l), pull);
        }
    }
}

EMCS_INTERNAL bool sweeps_basis(struct arena *keep, const struct network *a,
                                const struct aggregates *aggregates,
                                const struct slice_layout *layout, struct transfer *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    struct sweeps_job job = {a, aggregates, layout, NULL, NULL, NULL};
    out->rows = a->rows;
    out->coarse_rows = aggregates->count;
    out->by_row = job.links =
        NEW(keep, uint64_t, (int64_t)piece_count(a->rows, LANES) * LANES * ROW_SUPPORTS);
    job.coupling =
        NEW_ZEROED(&scratch, double, (int64_t)env->workers *(aggregates->count + SPARE_COLUMNS));
    job.is_root = NEW(&scratch, bool, a->rows);
    if (!failed(env)) {
        run_pieces(env, piece_count(aggregates->joined.members.rows, ROWS_PER_PIECE), mark_roots,
                   &job);
        run_pieces(env, piece_count(a->rows, ROWS_PER_PIECE), jacobi_rows, &job);
        colouring_run(env, &layout->colouring, false, relax_chunk, &job);
    }
    arena_release(&scratch);
    return !failed(env);
}
