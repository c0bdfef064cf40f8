#include "supports/rings.h"

#include "schwarz/slices.h"

_Static_assert(SHORT_WIDTH == 3, "a row has its own entry and two others");

/* A row joins another aggregate's support if their coupling is over this share of its diagonal.
 * Less fills the coarse matrix, and more leaves steps in the functions. */
#define SUPPORT_SHARE 0.05

#define JACOBI_DAMPING (2.0 / 3)

/* A root gives the other functions less than half of its sum, which is at least the second figure.
 * The roots' rows are then diagonally dominant, so the functions are linearly independent. */
#define ROOT_GIVES 0.45
#define ROOT_LEAST 0.25

struct rings_job {
    const struct flux_matrix *a;
    const struct aggregates *aggregates;
    struct basis phi;
    double least_share;
    double *coupling; /* for each worker, a zero for each support and one for none */
};

/* Takes the two strongest couplings of row i out of `coupling`, as links, or else with the column
 * -1. Links of positive weight are ordered like integers. */
static ALWAYS_INLINE void strongest_two(const struct rings_job *job, int32_t i, double *coupling,
                                        uint64_t *strongest) {
    const struct flux_matrix *a = job->a;
    int64_t first = (int64_t)link_bits(job->least_share * a->diagonal[i], -1);
    int64_t second = first;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        const int32_t j = job->aggregates->of[a->col[p]];
        const int64_t link = (int64_t)link_bits(coupling[j], j);
        coupling[j] = 0;
        const int64_t lower = link < first ? link : first;
        first = link < first ? first : link;
        second = lower > second ? lower : second;
    }
    strongest[0] = (uint64_t)first;
    strongest[1] = (uint64_t)second;
}

/* `nearby` is a support for a row to point to if it is in none. Returns the row's first column. */
static ALWAYS_INLINE int32_t jacobi_row(const struct rings_job *job, int32_t i, int32_t nearby,
                                        double *coupling) {
    const struct flux_matrix *a = job->a;
    const int32_t *of = job->aggregates->of;
    const int32_t none = job->aggregates->count;
    for (int32_t p = a->begin[i], end = a->end[i]; p < end; p++) {
        coupling[of[a->col[p]]] -= a->val[p];
    }
    const double unit = SHORT_ONE / a->diagonal[i];
    int32_t total = short_rounded(SHORT_ONE - (a->row_sum[i] + coupling[none]) * unit, SHORT_ONE);
    coupling[of[i]] = coupling[none] = 0;
    uint64_t strongest[2];
    strongest_two(job, i, coupling, strongest);
    int32_t col[SHORT_WIDTH] = {of[i], (int32_t)strongest[0], (int32_t)strongest[1]};
    double weight[SHORT_WIDTH] = {0};
    UNROLL
    for (int32_t k = 1; k < SHORT_WIDTH; k++) {
        weight[k] =
            value_if(col[k] >= 0, JACOBI_DAMPING * real_of(strongest[k - 1] >> 32 << 32) * unit);
    }
    if (of[i] == none) {
        total = short_rounded(weight[1] + weight[2], SHORT_ONE);
        col[0] = col[1] >= 0 ? col[1] : nearby;
        weight[1] = 0;
    } else if (job->aggregates->is_root[i]) {
        total = max_int(total, (int32_t)(ROOT_LEAST * SHORT_ONE));
        const double shrink =
            ROOT_GIVES * total / max_real(weight[1] + weight[2], ROOT_GIVES * total);
        weight[1] *= shrink;
        weight[2] *= shrink;
    }
    short_row_store(&job->phi, basis_first(&job->phi, true, i), col, weight, total);
    return col[0];
}

static void jacobi_rows(void *context, int32_t piece, int32_t worker) {
    const struct rings_job job = *(const struct rings_job *)context;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job.a->rows);
    double *coupling = job.coupling + (ptrdiff_t)worker * (job.phi.cols + 1);
    int32_t nearby = (int32_t)((int64_t)rows.begin * job.phi.cols / job.a->rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        flux_prefetch(job.a, i);
        nearby = jacobi_row(&job, i, nearby, coupling);
    }
}

EMCS_INTERNAL bool rings_find(struct arena *keep, const struct flux_matrix *a,
                              const struct aggregates *aggregates, bool plain, struct basis *out) {
    struct env *env = keep->env;
    struct arena scratch = arena_open(env);
    (void)basis_create_short(keep, a->rows, aggregates->count, out);
    out->is_plain = plain;
    struct rings_job job = {
        a, aggregates, *out, plain ? HUGE_VAL : SUPPORT_SHARE,
        NEW_ZEROED(&scratch, double, env->workers *(aggregates->count + INT64_C(1)))};
    if (!failed(env)) {
        run_pieces(env, piece_count(a->rows, ROWS_PER_PIECE), jacobi_rows, &job);
    }
    arena_release(&scratch);
    return !failed(env);
}
